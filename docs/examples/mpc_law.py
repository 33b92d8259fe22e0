"""A model-predictive law. Fly it with: standoff simulate --set flight.law=mpc_law.py:Mpc

Flight software has already predicted across the delay, and it cancels the rogue thrust. Over a few
seconds, the error that is left moves as a double integrator.
"""

import cvxpy as cp

STEPS = 8
STEP_S = 0.5


class Mpc:
    def __init__(self):
        """Build the problem once; each tick changes only its parameters."""
        self.error_m, self.error_m_s = cp.Parameter(3), cp.Parameter(3)
        self.limit_m_s2 = cp.Parameter(nonneg=True)
        self.accel = accel = cp.Variable((STEPS, 3))
        position, velocity = cp.Variable((STEPS + 1, 3)), cp.Variable((STEPS + 1, 3))
        constraints = [
            position[0] == self.error_m,
            velocity[0] == self.error_m_s,
            position[1:] == position[:-1] + STEP_S * velocity[:-1] + STEP_S**2 / 2 * accel,
            velocity[1:] == velocity[:-1] + STEP_S * accel,
            cp.norm(accel, axis=1) <= self.limit_m_s2,
        ]
        cost = cp.sum_squares(position) + 4 * cp.sum_squares(velocity) + cp.sum_squares(accel)
        self.problem = cp.Problem(cp.Minimize(cost), constraints)

    def __call__(self, situation, error_m, error_m_s):
        self.error_m.value, self.error_m_s.value = list(error_m), list(error_m_s)
        self.limit_m_s2.value = max(situation.authority_m_s2, 1e-4)
        self.problem.solve(cp.CLARABEL)
        return self.accel.value[0]
