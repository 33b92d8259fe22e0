"""Steps of relative motion as matrices, scaled so that a solver sees numbers near 1."""

import numpy as np
from scipy import sparse

from interfaces.kernels.records import Array, Integers
from interfaces.orbit.relative import Orbit


class ScaledGrid:
    """Knots at mission times. The unknowns are each knot's state, then each step's acceleration."""

    def __init__(self, orbit: Orbit, times_s: Array, length_m: float, time_s: float) -> None:
        self.orbit = orbit
        self.times_s = times_s
        self.steps = len(times_s) - 1
        self.state_unit = np.repeat([length_m, length_m / time_s], 3)
        self.accel_unit = length_m / time_s**2
        self.first_accel = 6 * len(times_s)
        self.size = self.first_accel + 3 * self.steps

    def states_at(self, times_s: Array) -> sparse.csr_array:
        """Return the matrix (6k, size) that gives the scaled state at each of k times."""
        steps = np.searchsorted(self.times_s, times_s, side="right") - 1
        steps = steps.clip(0, self.steps - 1)
        return self._advance(steps, times_s - self.times_s[steps])

    def defects(self) -> sparse.csr_array:
        """Return the matrix whose product is zero when each knot follows from the one before."""
        reached = self._advance(np.arange(self.steps), np.diff(self.times_s))
        return sparse.csr_array(reached - sparse.eye_array(6 * self.steps, self.size, k=6))

    def accelerations(self, unknowns: Array) -> Array:
        """Return the accelerations (steps, 3) in m/s²."""
        return unknowns[self.first_accel :].reshape(-1, 3) * self.accel_unit

    def _advance(self, steps: Integers, spans_s: Array) -> sparse.csr_array:
        units = np.diag([*self.state_unit, *[self.accel_unit] * 3])
        starts_s = self.times_s[steps, None]
        responses = self.orbit.propagate(units[:, :6], units[:, 6:], starts_s, spans_s[:, None])
        blocks = (responses / self.state_unit).transpose(0, 2, 1)
        columns = np.hstack(
            [
                6 * steps[:, None] + np.arange(6),
                self.first_accel + 3 * steps[:, None] + np.arange(3),
            ]
        )
        matrix = sparse.csr_array(
            (
                blocks.ravel(),
                np.repeat(columns, 6, axis=0).ravel(),
                9 * np.arange(6 * len(steps) + 1),
            ),
            shape=(6 * len(steps), self.size),
        )
        matrix.eliminate_zeros()
        return matrix


def step_responses(orbit: Orbit, times_s: Array) -> Array:
    """Return matrices (k, 9, 6) that take a row of state and acceleration to the next state."""
    starts_s, steps_s = times_s[:-1, None], np.diff(times_s)[:, None]
    return orbit.propagate(np.eye(9)[:, :6], np.eye(9)[:, 6:], starts_s, steps_s)


def fly(orbit: Orbit, times_s: Array, start: Array, accels: Array) -> Array:
    """Return the knots reached from a state under one acceleration per step."""
    responses = step_responses(orbit, times_s)
    knots = np.zeros((len(times_s), 10))
    knots[:, 0], knots[0, 1:7], knots[:-1, 7:] = times_s, start, accels
    for step, response in enumerate(responses):
        knots[step + 1, 1:7] = knots[step, 1:] @ response
    return knots


def follow(orbit: Orbit, times_s: Array, states: Array) -> Array:
    """Return knots that obey the dynamics, each step's thrust aimed at the next of the states."""
    steps_s = np.diff(times_s)
    responses = step_responses(orbit, times_s)
    to_metres = np.where(np.arange(6) < 3, 1.0, steps_s[:, None])
    aims = np.linalg.pinv(responses[:, 6:] * to_metres[:, None]) * to_metres[:, :, None]
    knots = np.zeros((len(times_s), 10))
    knots[:, 0], knots[0, 1:7] = times_s, states[0]
    leaves_plane = states[:, 2].any()
    for step, response in enumerate(responses):
        knots[step, 7:] = (states[step + 1] - knots[step, 1:7] @ response[:6]) @ aims[step]
        knots[step, 9] *= leaves_plane  # rounding must not lift a planar vehicle
        knots[step + 1, 1:7] = knots[step, 1:] @ response
    return knots + 0.0


def hover(orbit: Orbit, times_s: Array, point_m: Array) -> Array:
    """Return knots, for an odd number of times, that are at rest at a point at every other one."""
    rest, responses = np.append(point_m, np.zeros(3)), step_responses(orbit, times_s)
    first, second = responses[0::2], responses[1::2]
    effects = np.concatenate([first[:, 6:] @ second[:, :6], second[:, 6:]], axis=1)
    misses = rest - rest @ (first[:, :6] @ second[:, :6])
    accels = np.linalg.solve(effects.transpose(0, 2, 1), misses[..., None]).reshape(-1, 3)
    knots = np.zeros((len(times_s), 10))
    knots[:, 0], knots[:, 1:7], knots[:-1, 7:] = times_s, rest, accels
    knots[1::2, 1:7] = np.einsum("ki,kij->kj", knots[:-1:2, 1:], first)
    return knots + 0.0
