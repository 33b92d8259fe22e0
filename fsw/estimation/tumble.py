"""The target's attitude, rate and inertia: an extended Kalman filter for a body free of torque.

Its error state is the turn δθ from the estimate to the truth, the error δω of the rate, and the
six entries of the inertia's error δI, all in the target's axes:

    δθ' = δω − ω × δθ        I·δω' = −δω × Iω − ω × I·δω − δI·ω' − ω × δI·ω

No command moves the target, so the filter need keep no history. It stays at the time of its last
reading, and `sensors.pose` carries the result forward.
"""

import math
from typing import Annotated

import numpy as np

from fsw import tuning
from fsw.config import FlightConfig
from fsw.model import rigid_body, symmetric
from fsw.model.rigid_body import Body
from fsw.model.symmetric import Symmetric
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Floats3, Floats4, Matrix3, Quaternion, Record, Vector
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    cross,
    dot,
    norm,
    quaternion,
    row,
    scale,
    store,
    subtract,
    transform,
    vector,
)

TURN, RATE, _INERTIA, _STATES = 0, 3, 6, 12
"""Where each part of the error state begins, and its length."""
_ENTRIES = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
"""Of the inertia, in the order of a `Symmetric`."""
_LONGEST_STEP_RAD = 0.25
"""Of the covariance's prediction, which need not be as exact as the mean's."""
_MOST_STEPS = 8


class Tumble(Record):
    time_s: float
    """The mission time for which it holds."""
    attitude: Floats4
    rate_rad_s: Floats3
    inertia_kg_m2: Matrix3
    inverse_inertia: Matrix3
    covariance: Annotated[Array, np.float64, (_STATES, _STATES)]
    gain: Annotated[Array, np.float64, (_STATES, 3)]
    """Room for K·C, where C·Cᵀ = S."""


@kernel
def body(state: Tumble) -> Body:
    return Body(state.inertia_kg_m2, state.inverse_inertia)


@part
def start(
    config: FlightConfig, state: Tumble, time_s: float, attitude: Quaternion, variance: float
) -> None:
    """Start from one reading. The rate may be anything that the vehicle could follow."""
    declared, rate = config.target.inertia_kg_m2, vector(config.target.rate_rad_s)
    clear(state)
    state.time_s = time_s
    store(state.attitude, attitude)
    store(state.rate_rad_s, rate)
    _set_inertia(state, _entries(declared))
    widen(state, variance, max(norm(rate), config.slew_rad_s) ** 2)
    for at in range(6):
        i, j = _ENTRIES[at]
        spread = tuning.TARGET_INERTIA_ERROR**2 * declared[i, i] * declared[j, j]
        state.covariance[_INERTIA + at, _INERTIA + at] = spread


@kernel
def widen(state: Tumble, turn_variance: float, rate_variance: float) -> None:
    for axis in range(3):
        state.covariance[TURN + axis, TURN + axis] += turn_variance
        state.covariance[RATE + axis, RATE + axis] += rate_variance


@part
def predict(config: FlightConfig, state: Tumble, time_s: float) -> None:
    """Carry the estimate and its covariance to another time."""
    p, duration_s, state.time_s = state.covariance, time_s - state.time_s, time_s
    attitude, rate = quaternion(state.attitude), vector(state.rate_rad_s)
    steps = 1 + int(min(_MOST_STEPS - 1.0, norm(rate) * abs(duration_s) / _LONGEST_STEP_RAD))
    t = duration_s / steps
    for _ in range(steps):
        before = rate
        attitude, rate = rigid_body.tumble(config, body(state), attitude, rate, t)
        for _ in range(2):  # Φ·P·Φᵀ is Φ on every row, a transposition, and the same again
            for i in range(_STATES):
                _carry_error(body(state), scale(add(before, rate), 0.5), p[i], t)
            for i in range(_STATES):
                for j in range(i):
                    p[i, j], p[j, i] = p[j, i], p[i, j]
        walk = tuning.TARGET_RATE_WALK**2 * abs(t)
        widen(state, walk * t * t / 3.0, walk)
    store(state.attitude, attitude)
    store(state.rate_rad_s, rate)


@kernel
def _carry_error(model: Body, rate: Vector, error: Array, t: float) -> None:
    """Advance an error state in place, by the midpoint rule."""
    wrong, spin_up = symmetric.load(error[_INERTIA:]), rigid_body.spin_up(model, rate, ZERO)
    by_inertia = add(symmetric.times(wrong, spin_up), cross(rate, symmetric.times(wrong, rate)))
    momentum, turn, drift = (
        transform(model.inertia_kg_m2, rate),
        vector(error),
        vector(error[RATE:]),
    )
    at_turn, at_drift = turn, drift
    for span_s in (t / 2.0, t):
        torque = add(
            cross(at_drift, momentum), cross(rate, transform(model.inertia_kg_m2, at_drift))
        )
        at_turn = add_scaled(turn, subtract(at_drift, cross(rate, at_turn)), span_s)
        at_drift = add_scaled(
            drift, transform(model.inverse_inertia, add(torque, by_inertia)), -span_s
        )
    store(error, at_turn + at_drift)


@kernel
def block(state: Tumble, start: int) -> Symmetric:
    """Return the covariance of the turn or of the rate."""
    return _entries(state.covariance[start:, start:])


@kernel
def sigma(state: Tumble, start: int) -> float:
    """Return the sigma of the turn or of the rate, about the axis on which it is largest."""
    return math.sqrt(max(symmetric.largest(block(state, start)), 0.0))


@kernel
def factor(state: Tumble, variance: float) -> Symmetric:
    """Return C, for a reading of this variance on each axis."""
    spread = symmetric.add(block(state, TURN), symmetric.scale(symmetric.IDENTITY, variance))
    return symmetric.factor(spread, variance)


@part
def update(state: Tumble, innovation: Vector, variance: float) -> None:
    """Take in the turn from the estimate to a reading."""
    p, gain, c = state.covariance, state.gain, factor(state, variance)
    white = symmetric.whiten(c, innovation)
    for i in range(_STATES):
        store(gain[i], symmetric.whiten(c, row(p, i)))
    for i in range(_STATES):
        for j in range(_STATES):
            p[i, j] -= dot(row(gain, i), row(gain, j))
    turn = transform(gain[TURN:], white)
    store(state.attitude, quaternions.turned(quaternion(state.attitude), turn))
    store(state.rate_rad_s, add(vector(state.rate_rad_s), transform(gain[RATE:], white)))
    change = transform(gain[_INERTIA:], white) + transform(gain[_INERTIA + 3 :], white)
    _set_inertia(state, symmetric.add(_entries(state.inertia_kg_m2), change))


@kernel
def _entries(m: Array) -> Symmetric:
    return (m[0, 0], m[1, 1], m[2, 2], m[0, 1], m[0, 2], m[1, 2])


@part
def _set_inertia(state: Tumble, entries: Symmetric) -> None:
    """Keep the last inertia if no body could have this one."""
    if not symmetric.is_positive_definite(entries):
        return
    inertia = state.inertia_kg_m2
    for at in range(6):
        i, j = _ENTRIES[at]
        inertia[i, j] = inertia[j, i] = entries[at]
    for i in range(3):
        cofactors = cross(row(inertia, (i + 1) % 3), row(inertia, (i + 2) % 3))
        store(state.inverse_inertia[i], scale(cofactors, 1.0 / dot(cofactors, row(inertia, i))))
