"""The one filter, which serves position and attitude alike.

Along each axis its states are a place, its rate, the acceleration that nobody commanded, and the
biases of the rate sensor and of the accelerometer. The sensors are equally noisy on each axis, and
the axes couple far below the filter's bandwidth, so one covariance serves all three. The caller
keeps the estimates, and takes the corrections.

The uncommanded acceleration is held nearly constant, which keeps noise out of it. When the
innovations show that it has jumped, the covariance is opened up as if that had been foreseen. A
jump that one sensor shows and the next more direct one does not may be that one's bias instead, so
both are opened up, and the readings that follow tell them apart. So too for a jump of the
accelerometer that lacks the turn which any one thruster would give.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from fsw import tuning
from fsw.estimation.thrust import Uncertainty
from interfaces.compiled import kernel
from interfaces.kernels.records import Array, Record, Vector
from interfaces.vectors import add_scaled, dot, norm, row

PLACE, RATE, DISTURBANCE, RATE_BIAS, ACCEL_BIAS = range(5)
"""The states. The first three also name the sensor that measures each."""

Row = tuple[float, float, float, float, float]
_STATES = 5
_MEMORIES = len(tuning.JUMP_MEMORIES)


class SensorError(NamedTuple):
    variance: float
    wander: float
    """The variances of its noise, and of an error that lasts over many readings."""
    readings: float
    """How many. Together they are worth no more than one, so each is given less weight."""


class Filter(Record):
    covariance: Annotated[Array, np.float64, (_STATES, _STATES)]
    correction: Annotated[Array, np.float64, (_STATES, 3)]
    """To be added to the estimates, by the measurements since `predict`."""
    drift: Annotated[Array, np.float64, (3 * _MEMORIES, 3)]
    """Running means of each sensor's innovations, in sigmas."""
    step_variance: float
    """Of the last step's own error of acceleration, which an accelerometer sees too."""
    jump: float
    """The size of the jump found since `predict`, if any."""
    strongest: float
    largest: float
    """The acceleration that one thruster can give: main engines aside, and at the very most."""
    explained: float
    hidden_impulse: float
    """What the gyros leave room to put down to a thruster: an acceleration, and a speed gained."""
    onset: float
    onset_age_s: float
    """The size and the age of the last step in the accelerations that older fixes know nothing of:
    the accelerometer's bias, or without one, the error of a thrust sensor's claim."""
    has_rate_sensor: bool
    has_accelerometer: bool
    """They are in use."""


@kernel
def start(state: Filter, sigmas: Row, strongest: float, largest: float) -> None:
    """Start from one measurement of the place and the rate, whose bias is not known."""
    p, state.strongest, state.largest = state.covariance, strongest, largest
    for i in range(_STATES):
        for j in range(_STATES):
            p[i, j] = sigmas[i] ** 2 if i == j else 0.0
    p[RATE, RATE] += p[RATE_BIAS, RATE_BIAS]
    p[RATE, RATE_BIAS] = p[RATE_BIAS, RATE] = -p[RATE_BIAS, RATE_BIAS]


@kernel
def predict(
    state: Filter, t: float, error: Uncertainty, memory_s: float, unmodelled: float, wander: float
) -> None:
    """Advance the covariance by t. `wander` is the variance that the disturbance gains a second."""
    p = state.covariance
    p[DISTURBANCE, DISTURBANCE] += (error.fresh**2 / memory_s + wander) * t + error.sudden**2
    for j in range(_STATES):
        p[PLACE, j] += t * (p[RATE, j] + t / 2.0 * p[DISTURBANCE, j])
        p[RATE, j] += t * p[DISTURBANCE, j]
    for i in range(_STATES):
        p[i, PLACE] += t * (p[i, RATE] + t / 2.0 * p[i, DISTURBANCE])
        p[i, RATE] += t * p[i, DISTURBANCE]
        for axis in range(3):
            state.correction[i, axis] = 0.0

    density = (error.fresh**2 + error.passing**2 + unmodelled**2) * max(memory_s, t)
    p[PLACE, PLACE] += density * t**3 / 3.0
    p[PLACE, RATE] = p[RATE, PLACE] = p[PLACE, RATE] + density * t * t / 2.0
    p[RATE, RATE] += density * t
    state.step_variance, state.jump = density / t, 0.0
    state.onset_age_s += t


@kernel
def innovation(state: Filter, h: Row, off: Vector) -> Vector:
    """Turn a measurement of Σ h·state, `off` from the prediction, into one off the estimate."""
    for i in range(_STATES):
        off = add_scaled(off, row(state.correction, i), -h[i])
    return off


@kernel
def doubt(state: Filter, sensor: int, h: Row) -> float:
    """Return the variance of the estimate of what a sensor measures."""
    variance = state.step_variance if sensor == DISTURBANCE else 0.0
    for i in range(_STATES):
        variance += h[i] * _times(state.covariance, i, h) if h[i] != 0.0 else 0.0
    return max(variance, 0.0)


@kernel
def observe(
    state: Filter,
    sensor: int,
    h: Row,
    off: Vector,
    error: SensorError,
    interval_s: float,
    age_s: float,
) -> None:
    """Take in an innovation."""
    p, correction = state.covariance, state.correction
    shared = state.step_variance if sensor == DISTURBANCE else 0.0
    for is_first in (True, False):
        link = (
            _times(p, PLACE, h) + shared * interval_s**2 / 2.0,
            _times(p, RATE, h) + shared * interval_s,
            _times(p, DISTURBANCE, h),
            _times(p, RATE_BIAS, h),
            _times(p, ACCEL_BIAS, h),
        )
        spread = error.variance + shared
        for i in range(_STATES):
            spread += h[i] * link[i]
        spread = max(spread, error.variance)
        if not is_first:
            break
        if not _has_jumped(state, sensor, off, spread, error.wander, interval_s, age_s):
            spread += error.wander * error.readings
            break

    inverse = 1.0 / spread
    for i in range(_STATES):
        for axis in range(3):
            correction[i, axis] += link[i] * inverse * off[axis]
        for j in range(_STATES):
            p[i, j] -= link[i] * link[j] * inverse
        p[i, i] = max(p[i, i], 0.0)


@kernel
def replace(state: Filter, which: int, off: Vector, variance: float) -> None:
    """Take a measurement of the place or the rate as it is, and forget what was known of that."""
    p = state.covariance
    for i in range(_STATES):
        p[which, i] = p[i, which] = 0.0
    p[which, which] = variance
    if which == RATE:
        p[RATE, RATE] += p[RATE_BIAS, RATE_BIAS]
        p[RATE, RATE_BIAS] = p[RATE_BIAS, RATE] = -p[RATE_BIAS, RATE_BIAS]
    for axis in range(3):
        state.correction[which, axis] += off[axis]


@kernel
def forget_disturbance(state: Filter, share: float) -> None:
    """Loosen by this share the ties between the accelerations and the motion so far."""
    kept = max(1.0 - share, 0.0)
    for fixed in (PLACE, RATE, RATE_BIAS):
        for turning in (DISTURBANCE, ACCEL_BIAS):
            state.covariance[fixed, turning] *= kept
            state.covariance[turning, fixed] *= kept


@kernel
def significance(state: Filter, disturbance: Vector) -> float:
    """Return the share of a disturbance that is worth thrust: none, if it may be noise."""
    noise: float = tuning.SIGNIFICANT_SIGMAS**2 * state.covariance[DISTURBANCE, DISTURBANCE]
    return max(1.0 - noise / (dot(disturbance, disturbance) + 1e-300), 0.0)


@kernel
def slow_chi_squared(state: Filter, readings: float) -> float:
    """Return the χ², of six, of the innovations of place and rate, over so many readings."""
    memory = _MEMORIES - 1 - (tuning.JUMP_MEMORIES[-1] > readings)
    place, rate = row(state.drift, memory), row(state.drift, _MEMORIES + memory)
    return (dot(place, place) + dot(rate, rate)) * (2.0 * tuning.JUMP_MEMORIES[memory] - 1.0)


@kernel
def expect_jump(state: Filter, size: float, since_s: float) -> None:
    """Add the covariance of a jump of about this size and age; neither is known well."""
    _widen(state, (since_s**2 / 2.0, since_s, 1.0, 0.0, 0.0), size, tuning.JUMP_LOOSENESS)


@kernel
def onset_error(state: Filter, age_s: float) -> float:
    """Return the error of speed in carrying a fix forward as if the last onset had preceded it."""
    return state.onset * max(age_s - state.onset_age_s, 0.0)


@kernel
def note_onset(state: Filter, size: float, age_s: float) -> None:
    """Take note of a step now, unless an earlier one matters more to a fix of this age."""
    if size * age_s > onset_error(state, age_s):
        state.onset, state.onset_age_s = size, 0.0


@kernel
def sigma(state: Filter, which: int) -> float:
    return math.sqrt(max(state.covariance[which, which], 0.0))


@kernel
def _times(p: Array, i: int, h: Row) -> float:
    total: float = p[i, 0] * h[0] + p[i, 1] * h[1] + p[i, 2] * h[2] + p[i, 3] * h[3]
    total += p[i, 4] * h[4]
    return total


@kernel
def _has_jumped(
    state: Filter,
    sensor: int,
    off: Vector,
    spread: float,
    wander: float,
    interval_s: float,
    age_s: float,
) -> bool:
    """Test the innovations for a jump of the disturbance, and allow for one that is found."""
    sigma = math.sqrt(spread)
    clipped = 1.0 / max(sigma, math.sqrt(dot(off, off)) / tuning.JUMP_CLIP_SIGMAS)
    for memory in range(sensor == PLACE, _MEMORIES):  # one place that is out is a bad fix
        count, at = tuning.JUMP_MEMORIES[memory], sensor * _MEMORIES + memory
        if wander > 0.0:  # which the mean does not lessen
            sigma = math.sqrt(spread + wander * (2.0 * count - 1.0))
            clipped = 1.0 / max(sigma, math.sqrt(dot(off, off)) / tuning.JUMP_CLIP_SIGMAS)
        per_sigma = clipped if memory else 1.0 / sigma
        for axis in range(3):
            state.drift[at, axis] += (off[axis] * per_sigma - state.drift[at, axis]) * (1.0 / count)
        squared = dot(row(state.drift, at), row(state.drift, at))
        if squared * (2.0 * count - 1.0) > tuning.JUMP_CHI_SQUARED:
            since_s = interval_s * (count + 1.0) / 2.0
            whole = math.sqrt(squared) * sigma * min(count, 2.0)  # a mean has only part of a step
            allow_jump(state, sensor, whole, since_s, age_s)
            if sensor == DISTURBANCE:
                doubt_accelerometer(state, min(norm(off), whole), whole, since_s)
            return True
    return False


@kernel
def allow_jump(state: Filter, sensor: int, off: float, since_s: float, age_s: float) -> None:
    """Add the covariance of a jump that has put a sensor this far off in about this time."""
    since_s *= tuning.PLACE_SLOWNESS if sensor == PLACE else 1.0
    size = off / (since_s**2 / 2.0, since_s, 1.0)[sensor]
    most = tuning.POSSIBLE_THRUSTERS * state.largest
    if size > most and sensor != DISTURBANCE:  # then it must have begun earlier
        since_s, size = since_s * (math.sqrt(size / most) if sensor == PLACE else size / most), most
    t = since_s + age_s
    expect_jump(state, size, t)
    if sensor == PLACE and state.has_rate_sensor:
        _widen(state, (t, 1.0, 0.0, -1.0, 0.0), off / since_s, 0.0)
    if sensor != DISTURBANCE and state.has_accelerometer:
        _widen(state, (t * t / 2.0, t, 1.0, 0.0, -1.0), size, 0.0)
    for at in range(len(state.drift)):
        for axis in range(3):
            state.drift[at, axis] = 0.0
    state.jump = max(state.jump, size)


@kernel
def doubt_accelerometer(state: Filter, seen: float, size: float, since_s: float) -> None:
    """Let a jump of this size be the bias, if what is seen of it is more than one thruster's."""
    if seen > state.explained + state.hidden_impulse / since_s:
        _widen(state, (0.0, 0.0, 0.0, 0.0, 1.0), tuning.BIAS_OVER_FORCE * size, 0.0)
        state.onset, state.onset_age_s = size, 0.0


@kernel
def _widen(state: Filter, trace: Row, size: float, looseness: float) -> None:
    for i in range(_STATES):
        for j in range(_STATES):
            state.covariance[i, j] += size**2 * trace[i] * trace[j] * (1.0 + looseness * (i == j))
