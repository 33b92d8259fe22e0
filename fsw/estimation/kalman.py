"""The Kalman filter, which serves translation and rotation alike.

Along each axis the state is x = (p, v, d, b_v, b_a): a position or an angle, its rate, the
acceleration that nobody commanded, and the biases of the rate sensor and of the accelerometer. A
reading is z = h·x + noise on each of three axes, with a 3 × 3 covariance R.

    predict:  P ← F·P·Fᵀ + Q,  where F is the step of p' = v, v' = d
    update:   S = H·P·Hᵀ + R,  K = P·Hᵀ·S⁻¹,  δx = K·ν,  P ← P − K·S·Kᵀ

P is 15 × 15, held as a 5 × 5 block for each pair of axes. While every R has been a multiple of the
identity, the three diagonal blocks are equal and the others zero, so only one is worked on. The
orbit couples the axes too, but far below the filter's bandwidth, so F leaves that out.

The caller keeps the mean, which follows the full equations of motion, and applies δx to it.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from fsw import tuning
from fsw.model import symmetric
from fsw.model.symmetric import Symmetric
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Record, Vector
from interfaces.vectors import add_scaled, dot, row

POSITION, RATE, DISTURBANCE, RATE_BIAS, ACCEL_BIAS = range(5)
"""The states. The first three also name the kind of sensor that measures each."""
STATES = 5

Row = tuple[float, float, float, float, float]


class ProcessNoise(NamedTuple):
    density: float
    """Of white noise in the acceleration: the variance that the rate gains in a second."""
    disturbance: float
    """The variance that the disturbance gains in this step."""


class Observation(NamedTuple):
    h: Row
    variance: float
    """Of the noise that is the same on every axis."""
    shared: float
    interval_s: float
    """Of an error of acceleration over this interval, which is in the reading and in the state."""


class Filter(Record):
    axes: int
    """For how many the covariance is kept: 1 while all are alike, and then 3."""
    covariance: Annotated[Array, np.float64, (3, 3, STATES, STATES)]
    correction: Annotated[Array, np.float64, (STATES, 3)]
    """δx, summed over the updates since `predict`."""
    step_variance: float
    """Of the last step's own error of acceleration, which an accelerometer sees too."""
    gain: Annotated[Array, np.float64, (3 * STATES, 3)]
    """Room for K·C, where C·Cᵀ = S."""


@kernel
def start(state: Filter, sigmas: Row) -> None:
    """Start from one measurement of the position and the rate, whose bias is not known."""
    state.axes, p = 1, state.covariance[0, 0]
    for i in range(STATES):
        for j in range(STATES):
            p[i, j] = sigmas[i] ** 2 if i == j else 0.0
    _tie_rate_to_bias(p)


@kernel
def _tie_rate_to_bias(p: Array) -> None:
    p[RATE, RATE] += p[RATE_BIAS, RATE_BIAS]
    p[RATE, RATE_BIAS] = p[RATE_BIAS, RATE] = -p[RATE_BIAS, RATE_BIAS]


@part
def tell_axes_apart(state: Filter) -> None:
    """Keep the full covariance from now on."""
    p, state.axes = state.covariance, 3
    for a in range(3):
        for b in range(3):
            for i in range(STATES):
                for j in range(STATES):
                    p[a, b, i, j] = p[0, 0, i, j] if a == b else 0.0


@part
def predict(state: Filter, t: float, noise: ProcessNoise) -> None:
    add_variance(state, DISTURBANCE, noise.disturbance)
    for a in range(state.axes):
        for b in range(state.axes):
            p = state.covariance[a, b]
            for j in range(STATES):
                p[POSITION, j] += t * (p[RATE, j] + t / 2.0 * p[DISTURBANCE, j])
                p[RATE, j] += t * p[DISTURBANCE, j]
            for i in range(STATES):
                p[i, POSITION] += t * (p[i, RATE] + t / 2.0 * p[i, DISTURBANCE])
                p[i, RATE] += t * p[i, DISTURBANCE]
        p = state.covariance[a, a]
        p[POSITION, POSITION] += noise.density * t**3 / 3.0
        p[POSITION, RATE] = p[RATE, POSITION] = p[POSITION, RATE] + noise.density * t * t / 2.0
        p[RATE, RATE] += noise.density * t
    for i in range(STATES):
        for axis in range(3):
            state.correction[i, axis] = 0.0
    state.step_variance = noise.density / t


@kernel
def corrected(state: Filter, h: Row, innovation: Vector) -> Vector:
    """Turn an innovation against the prediction into one against the estimate so far."""
    for i in range(STATES):
        innovation = add_scaled(innovation, row(state.correction, i), -h[i])
    return innovation


@kernel
def predicted_variance(state: Filter, h: Row) -> float:
    """Return the mean of the diagonal of H·P·Hᵀ."""
    if state.axes == 1:
        return max(_between(state, 0, 0, h), 0.0)
    return max(symmetric.mean_diagonal(_predicted(state, h)), 0.0)


@part
def whitened(state: Filter, seen: Observation, own: Symmetric, innovation: Vector) -> Vector:
    """Return C⁻¹·ν, whose length is the innovation ratio. R is `own` plus the even noise."""
    return symmetric.whiten(_factor(state, seen, own), innovation)


@kernel
def update_alike(state: Filter, seen: Observation, innovation: Vector) -> None:
    """Take in an innovation while the axes are alike, and S is a number."""
    p, h = state.covariance, seen.h
    link = (
        _link(state, seen, 0, 0, POSITION),
        _link(state, seen, 0, 0, RATE),
        _link(state, seen, 0, 0, DISTURBANCE),
        _link(state, seen, 0, 0, RATE_BIAS),
        _link(state, seen, 0, 0, ACCEL_BIAS),
    )
    predicted = seen.shared
    for i in range(STATES):
        predicted += h[i] * link[i]
    inverse = 1.0 / (max(predicted, 0.0) + seen.variance)
    for i in range(STATES):
        for axis in range(3):
            state.correction[i, axis] += link[i] * inverse * innovation[axis]
        for j in range(STATES):
            p[0, 0, i, j] -= link[i] * link[j] * inverse
        p[0, 0, i, i] = max(p[0, 0, i, i], 0.0)


@part
def update_apart(state: Filter, seen: Observation, own: Symmetric, innovation: Vector) -> None:
    """Take in an innovation with the full covariance. R is `own` plus the even noise."""
    factor = _factor(state, seen, own)
    white = symmetric.whiten(factor, innovation)
    for at in range(3 * STATES):
        a, i = divmod(at, STATES)
        link = (
            _link(state, seen, a, 0, i),
            _link(state, seen, a, 1, i),
            _link(state, seen, a, 2, i),
        )
        gain = symmetric.whiten(factor, link)
        state.gain[at, 0], state.gain[at, 1], state.gain[at, 2] = gain
        state.correction[i, a] += dot(gain, white)
    for at in range(3 * STATES):
        a, i = divmod(at, STATES)
        for other in range(3 * STATES):
            b, j = divmod(other, STATES)
            state.covariance[a, b, i, j] -= dot(row(state.gain, at), row(state.gain, other))
        state.covariance[a, a, i, i] = max(state.covariance[a, a, i, i], 0.0)


@part
def replace(state: Filter, which: int, innovation: Vector, variance: float) -> None:
    """Take a reading of the position or the rate as it is, and forget what was known of that."""
    p = state.covariance
    for a in range(state.axes):
        for b in range(state.axes):
            for i in range(STATES):
                p[a, b, which, i] = p[a, b, i, which] = 0.0
        p[a, a, which, which] = variance
        if which == RATE:
            _tie_rate_to_bias(p[a, a])
    for axis in range(3):
        state.correction[which, axis] += innovation[axis]


@kernel
def add_variance(state: Filter, which: int, variance: float) -> None:
    for a in range(state.axes):
        state.covariance[a, a, which, which] += variance


@part
def widen(state: Filter, error: Row, looseness: float) -> None:
    """Allow for this error on each axis. `looseness` is the share by which its parts may differ."""
    for a in range(state.axes):
        for i in range(STATES):
            for j in range(STATES):
                state.covariance[a, a, i, j] += error[i] * error[j]
            state.covariance[a, a, i, i] += looseness * error[i] ** 2


@kernel
def forget_disturbance(state: Filter, share: float) -> None:
    """Loosen by this share the ties between the accelerations and the motion so far."""
    kept = max(1.0 - share, 0.0)
    for a in range(state.axes):
        for b in range(state.axes):
            for fixed in (POSITION, RATE, RATE_BIAS):
                for turning in (DISTURBANCE, ACCEL_BIAS):
                    state.covariance[a, b, fixed, turning] *= kept
                    state.covariance[a, b, turning, fixed] *= kept


@kernel
def variance(state: Filter, which: int) -> float:
    """Return the variance of a state in the direction in which it is least well known."""
    p, i = state.covariance, which
    if state.axes == 1:
        return float(max(p[0, 0, i, i], 0.0))
    return symmetric.largest(_block(state, which))


@kernel
def sigma_across(state: Filter, which: int, way: Vector) -> float:
    """Return the sigma of a state on each of the two axes across a unit vector."""
    if state.axes == 1:
        return sigma(state, which)
    block = _block(state, which)
    across = 3.0 * symmetric.mean_diagonal(block) - dot(way, symmetric.times(block, way))
    return math.sqrt(max(across, 0.0) / 2.0)


@kernel
def _block(state: Filter, i: int) -> Symmetric:
    p = state.covariance
    return (
        p[0, 0, i, i],
        p[1, 1, i, i],
        p[2, 2, i, i],
        p[0, 1, i, i],
        p[0, 2, i, i],
        p[1, 2, i, i],
    )


@kernel
def sigma(state: Filter, which: int) -> float:
    return math.sqrt(variance(state, which))


@kernel
def significance(state: Filter, disturbance: Vector) -> float:
    """Return the share of a disturbance that is worth thrust: none, if it may be noise."""
    noise = tuning.SIGNIFICANT_SIGMAS**2 * variance(state, DISTURBANCE)
    return max(1.0 - noise / (dot(disturbance, disturbance) + 1e-300), 0.0)


@kernel
def _times_h(state: Filter, a: int, b: int, i: int, h: Row) -> float:
    p = state.covariance
    total: float = p[a, b, i, 0] * h[0] + p[a, b, i, 1] * h[1] + p[a, b, i, 2] * h[2]
    total += p[a, b, i, 3] * h[3] + p[a, b, i, 4] * h[4]
    return total


@kernel
def _link(state: Filter, seen: Observation, a: int, b: int, i: int) -> float:
    """Return the covariance of state i on axis a with the reading on axis b."""
    link = _times_h(state, a, b, i, seen.h)
    if a == b and i == POSITION:
        return link + seen.shared * seen.interval_s**2 / 2.0
    if a == b and i == RATE:
        return link + seen.shared * seen.interval_s
    return link


@kernel
def _between(state: Filter, a: int, b: int, h: Row) -> float:
    total = 0.0
    for i in range(STATES):
        if h[i] != 0.0:
            total += h[i] * _times_h(state, a, b, i, h)
    return total


@part
def _predicted(state: Filter, h: Row) -> Symmetric:
    diagonal = (_between(state, 0, 0, h), _between(state, 1, 1, h), _between(state, 2, 2, h))
    return (*diagonal, _between(state, 0, 1, h), _between(state, 0, 2, h), _between(state, 1, 2, h))


@kernel
def _factor(state: Filter, seen: Observation, own: Symmetric) -> Symmetric:
    even = symmetric.scale(symmetric.IDENTITY, seen.variance + seen.shared)
    spread = symmetric.add(symmetric.add(_predicted(state, seen.h), own), even)
    return symmetric.factor(spread, max(seen.variance, tuning.MIN_SIGMA**2))
