"""Lets the filter follow an uncommanded acceleration that jumps.

The filter holds that acceleration nearly constant, which keeps noise out of it. When the
innovations show that it has jumped, the covariance is opened as if the jump had been foreseen. The
statistic is the running mean m of the whitened innovations over about N readings: in noise, (2N −
1)·|m|² is χ² with three degrees of freedom.

A jump that one sensor shows and a more direct one does not may be the second sensor's bias instead.
Both are then opened, and the readings that follow tell them apart.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from fsw import tuning
from fsw.estimation import kalman
from fsw.estimation.kalman import ACCEL_BIAS, DISTURBANCE, POSITION, RATE, Filter
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Record, Vector
from interfaces.vectors import dot, limited, row

_MEMORIES = len(tuning.JUMP_MEMORIES)


class Jump(NamedTuple):
    kind: int
    """Of the sensor that shows it: POSITION, RATE or DISTURBANCE."""
    size: float
    """How far off it has put that sensor; zero for no jump."""
    since_s: float
    age_s: float
    """How long before the reading it began, and how old the reading is."""


class Jumps(Record):
    means: Annotated[Array, np.float64, (3 * _MEMORIES, 3)]
    """For each kind of sensor, and each memory."""
    found: float
    """The acceleration of the largest jump in this cycle."""
    strongest: float
    largest: float
    """The acceleration that one thruster can give: main engines aside, and at the very most."""
    has_rate_sensor: bool
    has_accelerometer: bool
    """They are in use."""
    explained: float
    hidden_impulse: float
    """What the gyros leave room for one thruster to give: an acceleration, and a speed gained."""
    onset: float
    onset_age_s: float
    """The size and the age of the last step in the accelerations that older fixes know nothing of:
    the accelerometer's bias, or without one, the error of a thrust sensor's claim."""


@kernel
def detect(state: Jumps, kind: int, white: Vector) -> tuple[float, float]:
    """Take in a whitened innovation. Returns the sigmas of any jump, and its age in readings."""
    clipped = limited(white, tuning.GATE_SIGMAS)
    for memory in range(_MEMORIES):
        count, at = tuning.JUMP_MEMORIES[memory], kind * _MEMORIES + memory
        if kind == POSITION and count == 1.0:  # one position that is out is a bad fix
            continue
        latest = white if count == 1.0 else clipped
        for axis in range(3):
            state.means[at, axis] += (latest[axis] - state.means[at, axis]) * (1.0 / count)
        squared = dot(row(state.means, at), row(state.means, at))
        if squared * (2.0 * count - 1.0) > tuning.JUMP_CHI_SQUARED:
            whole = math.sqrt(squared) * min(count, 2.0)  # a mean has only part of a step
            return whole, (count + 1.0) / 2.0
    return 0.0, 0.0


@kernel
def slow_chi_squared(state: Jumps, readings: float) -> float:
    """Return the χ², of six, of the means of position and rate over at most so many readings."""
    memory = _MEMORIES - 1 if tuning.JUMP_MEMORIES[-1] <= readings else _MEMORIES - 2
    position, rate = row(state.means, memory), row(state.means, _MEMORIES + memory)
    return (dot(position, position) + dot(rate, rate)) * (2.0 * tuning.JUMP_MEMORIES[memory] - 1.0)


@part
def allow(state: Jumps, estimator: Filter, jump: Jump) -> None:
    """Open the covariance for a jump."""
    since_s = jump.since_s * (tuning.POSITION_SLOWNESS if jump.kind == POSITION else 1.0)
    accel = jump.size / (since_s**2 / 2.0, since_s, 1.0)[jump.kind]
    t = since_s + jump.age_s
    expect(estimator, accel, t)
    if jump.kind == POSITION and state.has_rate_sensor:
        rate = jump.size / since_s
        kalman.widen(estimator, (rate * t, rate, 0.0, -rate, 0.0), 0.0)
    if jump.kind != DISTURBANCE and state.has_accelerometer:
        kalman.widen(estimator, (accel * t * t / 2.0, accel * t, accel, 0.0, -accel), 0.0)
    for at in range(len(state.means)):
        for axis in range(3):
            state.means[at, axis] = 0.0
    state.found = max(state.found, accel)


@kernel
def expect(estimator: Filter, accel: float, since_s: float) -> None:
    """Open the covariance for a jump of about this size and age."""
    error = (accel * since_s**2 / 2.0, accel * since_s, accel, 0.0, 0.0)
    kalman.widen(estimator, error, tuning.JUMP_LOOSENESS)


@kernel
def suspect_accelerometer(state: Jumps, estimator: Filter, seen: float, jump: Jump) -> None:
    """Let the accelerometer's jump be its bias, if it lacks the turn that a thruster would give."""
    if seen > state.explained + state.hidden_impulse / jump.since_s:
        kalman.add_variance(estimator, ACCEL_BIAS, (tuning.BOUND_SIGMAS * jump.size) ** 2)
        state.onset, state.onset_age_s = jump.size, 0.0


@kernel
def onset_error(state: Jumps, age_s: float) -> float:
    """Return the error of speed in treating a fix as if the last onset had preceded it."""
    return state.onset * max(age_s - state.onset_age_s, 0.0)


@kernel
def note_onset(state: Jumps, size: float, age_s: float) -> None:
    """Take note of a step now, unless an earlier one matters more to a fix of this age."""
    if size * age_s > onset_error(state, age_s):
        state.onset, state.onset_age_s = size, 0.0


@kernel
def reach(state: Jumps, kind: int, t: float) -> tuple[float, float]:
    """Return how far one thruster, and a main engine, could put a sensor off in this time."""
    span = t * t if kind == POSITION else t if kind == RATE else 1.0
    return state.strongest * span, state.largest * span
