"""Proposition 2: with thruster 4 rogue and no delay, a 10 m offset is removed in finite time."""

import numpy as np

from ground.theory import plan_recovery, remaining_authority
from interfaces.reference import propagate
from interfaces.scenario import Vehicle

MEAN_MOTION_RAD_S = 0.00106

offset = np.array([6.0, -8.0, 0.0, 0.0, 0.0, 0.0])
authority = remaining_authority(Vehicle(), failed=[4])
recovery = plan_recovery(authority, MEAN_MOTION_RAD_S, offset, reference_accel_m_s2=0.0015)

step_s = recovery.duration_s / len(recovery.accels_m_s2)
for accel_m_s2 in recovery.accels_m_s2:
    offset = propagate(MEAN_MOTION_RAD_S, offset, accel_m_s2, step_s)
print(f"after {recovery.duration_s:.0f} s the offset is {np.linalg.norm(offset[:3]):.6f} m")
