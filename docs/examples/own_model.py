"""A plant model of your own: Clohessy-Wiltshire motion with differential drag.

standoff simulate --set plant.model=docs/examples/own_model.py:Drag
"""

import numpy as np
from scipy.linalg import expm

DRAG_M_S2 = np.array([0.0, -2e-6, 0.0])


class Drag:
    def __init__(self, scenario):
        n = scenario.orbit.mean_motion_rad_s
        rates = np.eye(9, k=3)  # of position, velocity and a constant acceleration
        rates[3, 0], rates[3, 4], rates[4, 3], rates[5, 2] = 3 * n**2, 2 * n, -2 * n, -(n**2)
        self.step = expm(rates * scenario.period_s)[:6]

    def advance(self, position_m, velocity_m_s, accel_m_s2):
        """Return the Hill-frame state one tick later, under this mean thrust acceleration."""
        state = self.step @ np.concatenate([position_m, velocity_m_s, accel_m_s2 + DRAG_M_S2])
        return state[:3], state[3:]
