"""Proposition 2: without delay, an initial offset is removed exactly, in finite time."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ground.theory import hill
from ground.theory.authority import Authority
from interfaces.kernels.records import Array
from interfaces.reference import propagate

_STEPS = 60
_DURATION_TOLERANCE = 0.01
_MAX_DOUBLINGS = 30


@dataclass(frozen=True, eq=False)
class Recovery:
    """Hill-frame accelerations to add to the reference's, each held for an equal time."""

    duration_s: float
    accels_m_s2: Array

    def accel_at(self, time_s: float) -> Array:
        """Return p_ε at a time: zero once the offset is gone."""
        if not 0 <= time_s < self.duration_s:
            return np.zeros(3)
        step = int(time_s / self.duration_s * len(self.accels_m_s2))
        return np.array(self.accels_m_s2[min(step, len(self.accels_m_s2) - 1)])


def plan_recovery(
    authority: Authority, mean_motion_rad_s: float, offset: ArrayLike, reference_accel_m_s2: float
) -> Recovery:
    """Remove an offset (x, y, z, vx, vy, vz) about as fast as ε = ρ_max − ρ_ref allows.

    Raises ValueError if the reference leaves nothing to spare, or the thrusters cannot reach it.
    """
    state = np.array(offset, dtype=float)
    spare_m_s2 = authority.spare_accel_m_s2 - reference_accel_m_s2
    if state.shape != (6,) or not np.isfinite(state).all():
        raise ValueError("an offset is six finite numbers: position, then velocity")
    if spare_m_s2 <= 0:
        raise ValueError("the reference needs all the authority left, or more")
    if not authority.spans_its_axes or (authority.axes == 2 and state[2::3].any()):
        raise ValueError("the thrusters do not span the directions that the recovery needs")
    if not state.any():
        return Recovery(0.0, np.zeros((0, 3)))

    def attempt(duration_s: float) -> Recovery | None:
        accels = _gentlest(mean_motion_rad_s, state, duration_s)
        fits = np.linalg.norm(accels, axis=1).max() <= spare_m_s2
        return Recovery(duration_s, accels) if fits else None

    distance_m, speed_m_s = np.linalg.norm(state.reshape(2, 3), axis=1)
    too_short_s, trial_s = 0.0, float(math.sqrt(distance_m / spare_m_s2) + speed_m_s / spare_m_s2)
    for _ in range(_MAX_DOUBLINGS):
        if best := attempt(trial_s):
            break
        too_short_s, trial_s = trial_s, 2 * trial_s
    else:
        raise ValueError("found no recovery: the offset is too large for the authority left")
    while best.duration_s - too_short_s > _DURATION_TOLERANCE * best.duration_s:
        trial_s = (too_short_s + best.duration_s) / 2
        if shorter := attempt(trial_s):
            best = shorter
        else:
            too_short_s = trial_s
    return best


def _gentlest(mean_motion_rad_s: float, state: Array, duration_s: float) -> Array:
    """Return the accelerations of least peak that bring the state to zero in a given time."""
    import cvxpy  # takes a second to load, and nothing else in the package needs it

    effects = np.hstack(list(hill.step_effects(mean_motion_rad_s, duration_s / _STEPS, _STEPS)))
    needed = -propagate(mean_motion_rad_s, state, np.zeros(3), duration_s)
    # Orthonormal rows and a right-hand side of length one keep the solver well scaled.
    rows, triangle = np.linalg.qr(effects.T)
    wanted = np.linalg.solve(triangle.T, needed)
    unit = np.linalg.norm(wanted)
    accels = cvxpy.Variable((_STEPS, 3))
    peak = cvxpy.max(cvxpy.norm(accels, axis=1))
    arrives = rows.T @ cvxpy.vec(accels, order="C") == wanted / unit
    cvxpy.Problem(cvxpy.Minimize(peak), [arrives]).solve(solver=cvxpy.CLARABEL)
    found = unit * np.ravel(accels.value)
    exact: Array = found + rows @ (wanted - rows.T @ found)
    return exact.reshape(_STEPS, 3)
