"""The Clohessy-Wiltshire equations as matrices, in the orbit plane or in three dimensions."""

import numpy as np

from interfaces.kernels.records import Array
from interfaces.reference import propagate


def state_matrix(mean_motion_rad_s: float, axes: int) -> Array:
    """Return A for the state (position, velocity) along the first 2 or all 3 Hill axes."""
    n = mean_motion_rad_s
    stiffness = np.diag([3 * n**2, 0.0, -(n**2)])[:axes, :axes]
    coriolis = np.array([[0, 2 * n, 0], [-2 * n, 0, 0], [0, 0, 0]])[:axes, :axes]
    return np.block([[np.zeros((axes, axes)), np.eye(axes)], [stiffness, coriolis]])


def input_matrix(axes: int) -> Array:
    """Return the matrix through which an acceleration enters that state."""
    return np.eye(2 * axes)[:, axes:]


def step_effects(mean_motion_rad_s: float, step_s: float, count: int) -> Array:
    """Return the matrices (count, 6, 3) from each step's acceleration to the final state."""
    kicks = propagate(mean_motion_rad_s, np.zeros((3, 6)), np.eye(3), step_s)
    coasts_s = np.arange(count, dtype=float)[::-1, None] * step_s
    return propagate(mean_motion_rad_s, kicks, np.zeros(3), coasts_s).transpose(0, 2, 1)
