"""The motion that the believed thrust leaves unexplained, averaged over every span of time at once.

A large fault shows within a tick, a slow leak only over minutes. Level l holds triangular means
over 2·2^l − 1 ticks, renewed every 2^l. Each level is made from the one below, so all of them cost
twice the first. In haste they are renewed twice as often. The throttles are averaged with the same
weights, so that in every window

    residual = Σ (given − believed)·(thruster's effect) + the data sheet's error + noise.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation.estimate import Evidence
from fsw.model import wrenches
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels.records import Array, Record, Vector
from interfaces.limits import MAX_THRUSTERS
from interfaces.vectors import ZERO, append, norm, vector

LEVELS = tuning.WINDOW_LEVELS
_NAVIGATED, _FELT, _TURNED, _SKEW, _LATE = 0, 3, 6, 9, 12
_OVERDUE, _VARIANCE = 18, 21
"""These have three columns each: for the fix, the accelerometer and the gyros."""
_UNMODELLED, _UNSEEN, _UNCERTAIN_AGE, _THRUSTERS = 24, 25, 26, 27
BLIND = 1e15
"""The noise of a sensor that says nothing over a window."""
_WIDTH = _THRUSTERS + 2 * MAX_THRUSTERS + 3
"""The last three are the angular acceleration that any wheels gave."""


class Windows(Record):
    ticks: int
    mean: Annotated[Array, np.float64, (LEVELS, _WIDTH)]
    """Each level's last window."""
    partial: Annotated[Array, np.float64, (LEVELS - 1, _WIDTH)]
    middle: Annotated[Array, np.float64, (LEVELS - 1, _WIDTH)]
    """What each level has given to the one above: of its next window, and in its last's middle."""
    outside: Annotated[Array, np.float64, (2,)]
    outside_level: int
    """The sizes of a lasting wrench of no thruster's, and the windows that it is watched in."""
    outside_until: int
    outside_reviews: int
    """When a large one is put to the thrusters again, and how often it has been."""


class Window(NamedTuple):
    level: int
    residual: Wrench
    """Accelerations at the wet mass, by the best sensor for the span."""
    noise_m_s2: float
    noise_rad_s2: float
    """What noise and unmodelled forces stay under, but for false alarms."""
    is_felt_alone: bool
    """The acceleration is the accelerometer's, and the fixes do not bear it out."""
    may_be_late: bool
    """It is the fixes', and they may only now be showing thrust from before the window."""
    lateness: float
    unseen: float
    """The shares of the window by which the acceleration trails, and that it may not yet show."""
    unseen_throttle: float
    """That may have been given otherwise than asked, by commands that no sample echoed."""
    late: Wrench
    skew: Vector
    """What one sigma of undeclared lag, and the most undeclared latency, would take from it."""


class _Push(NamedTuple):
    """One sensor's account of the acceleration over a window."""

    accel_m_s2: Vector
    noise_m_s2: float
    lateness: float
    unseen: float


@kernel
def restart(config: FlightConfig, state: Windows) -> None:
    """Forget the past, including what late fixes will yet bring of it."""
    late_ticks = (config.fix_interval_s + config.fix_latency_s) / config.period_s
    state.ticks = 1 - math.ceil(late_ticks - 1e-6)


@kernel
def review_outside(state: Windows, tick: int) -> None:
    if 0 < state.outside_until <= tick:
        state.outside[0], state.outside[1], state.outside_until = 0.0, 0.0, 0


@kernel
def fade_outside(state: Windows, level: int, rest: Wrench) -> None:
    """Take a calm window, and forget the outside wrench as far as it has gone."""
    for at, size in enumerate((norm(rest[:3]), norm(rest[3:]))):
        if level == state.outside_level and size < state.outside[at]:
            state.outside[at] = max(size, (1.0 - 1.0 / tuning.PATIENT_WINDOWS) * state.outside[at])


@kernel
def add(config: FlightConfig, state: Windows, evidence: Evidence, is_hasty: bool) -> int:
    """Take in one tick. Returns how many levels, from the first, have a new and whole window."""
    state.ticks += 1
    if state.ticks <= 0:
        return 0
    count, line = config.thruster_count, state.mean[0]
    append(line, _NAVIGATED, evidence.navigated_m_s2, 3)
    append(line, _FELT, evidence.felt_m_s2, 3)
    append(line, _TURNED, evidence.turned_rad_s2, 3)
    append(line, _SKEW, evidence.skew_m_s2, 3)
    append(line, _LATE, evidence.thrust.late, 6)
    append(line, _OVERDUE, evidence.overdue_s, 3)
    append(line, _VARIANCE, evidence.variance, 3)
    line[_UNMODELLED], line[_UNSEEN] = evidence.unmodelled_rad_s2, 2.0 * evidence.thrust.unseen
    line[_UNCERTAIN_AGE] = evidence.uncertain_age_s
    width = append(line, _THRUSTERS, evidence.thrust.asked, count)
    width = append(line, width, evidence.thrust.claimed, count)
    width = append(line, width, evidence.wheels.turn_rad_s2, 3 if config.wheels.count else 0)

    for level in range(1, LEVELS):
        if state.ticks >> (level - 1) & 1:
            for at in range(width):
                latest, partial = state.mean[level - 1, at], state.partial[level - 1, at]
                state.mean[level, at] = (state.middle[level - 1, at] + latest) / 4.0 + 2.0 * partial
                state.partial[level - 1, at] = partial + 0.5 * latest
                state.middle[level - 1, at] = latest
            if is_hasty and state.ticks >= 2 << level:
                return level + 1
            return level if level == 1 or state.ticks > 1 << (level - 1) else level - 1
        if (1 << level) * config.period_s > tuning.LONGEST_WINDOW_S:
            return level
        for at in range(width):
            edge = 0.25 * state.mean[level - 1, at]
            state.mean[level, at] = state.partial[level - 1, at] + edge
            state.partial[level - 1, at] = edge
    return LEVELS - 1


@kernel
def asked(state: Windows, level: int, index: int) -> float:
    throttle: float = state.mean[level, _THRUSTERS + index]
    return throttle


@kernel
def claimed(config: FlightConfig, state: Windows, level: int, index: int) -> float:
    return asked(state, level, config.thruster_count + index)


@kernel
def read(config: FlightConfig, state: Windows, evidence: Evidence, level: int) -> Window:
    """Return a level's latest window, with the noise to expect of it."""
    line = state.mean[level]
    push = _navigated(config, line, evidence, level)
    skew = vector(line[_SKEW:])
    is_felt_alone = False
    is_brief = (1 << level) * config.period_s < max(line[_UNCERTAIN_AGE], evidence.uncertain_age_s)
    may_be_late = is_brief and norm(push.accel_m_s2) > push.noise_m_s2 / 2.0
    if config.has_accelerometer:
        felt = _felt(config, line, evidence, level)
        if felt.noise_m_s2 < push.noise_m_s2:
            is_felt_alone = (
                norm(push.accel_m_s2) < max(push.noise_m_s2, norm(felt.accel_m_s2)) / 2.0
            )
            push, skew, may_be_late = felt, ZERO, False
    noise_m_s2 = push.noise_m_s2 + tuning.BOUND_SIGMAS * evidence.unmodelled_m_s2
    turn, noise_rad_s2 = _turned(config, line, evidence, level)
    return Window(
        level=level,
        residual=push.accel_m_s2 + turn,
        noise_m_s2=noise_m_s2 + tuning.OUTSIDE_TOLERANCE * state.outside[0],
        noise_rad_s2=noise_rad_s2 + tuning.OUTSIDE_TOLERANCE * state.outside[1],
        is_felt_alone=is_felt_alone,
        may_be_late=may_be_late,
        lateness=min(push.lateness, 1.0),
        unseen=push.unseen,
        unseen_throttle=line[_UNSEEN],
        late=wrenches.load(line[_LATE:]),
        skew=skew,
    )


@kernel
def _blur(config: FlightConfig, gap_s: float, level: int) -> float:
    """Return the share of a window by which a gap in the readings makes it late."""
    return tuning.GAP_BLUR * gap_s / ((1 << level) * config.period_s)


@kernel
def _is_blurred(config: FlightConfig, gap_s: float, level: int) -> bool:
    return _blur(config, gap_s, level) > (tuning.MOST_LATENESS if level > 0 else 0.0)


@kernel
def _navigated(config: FlightConfig, line: Array, evidence: Evidence, level: int) -> _Push:
    """Differences of a velocity: the noise of the middle readings offsets that of the ends."""
    period_s, turning = config.period_s, evidence.turn_rate_rad_s**2
    per_s = 1.0 / ((1 << level) * period_s)
    gap_s, felt_gap_s, turn_gap_s = vector(line[_OVERDUE:])
    late_s = config.fix_interval_s - period_s + config.fix_latency_s
    variance, interval_s = max(line[_VARIANCE], evidence.variance[0]), config.fix_interval_s + gap_s
    wander = evidence.wander_share * min(1.0 / tuning.FIX_WANDER_S, per_s / 2.0)
    if evidence.has_velocity:
        spread = variance * interval_s * (2.0 * per_s**2 + turning)
        spread += wander * config.velocity_sigma_m_s**2
    else:  # second differences of a position
        late_s += config.fix_interval_s / 2.0
        spread = variance * (6.0 * per_s**3 + interval_s * turning * (8.0 * per_s**2 + turning))
        spread += wander * variance * 12.0 * per_s**2
    lateness = late_s * per_s + _blur(config, gap_s, level)
    if not lateness <= tuning.MOST_LATENESS:
        return _Push(ZERO, BLIND, lateness, turn_gap_s / period_s)
    noise_m_s2 = config.motion_sigmas * math.sqrt(spread * per_s)
    return _Push(
        vector(line[_NAVIGATED:]), noise_m_s2, lateness, lateness + (gap_s + felt_gap_s) / period_s
    )


@kernel
def _felt(config: FlightConfig, line: Array, evidence: Evidence, level: int) -> _Push:
    gap_s, ticks = line[_OVERDUE + 1], float(1 << level)
    if _is_blurred(config, gap_s, level):
        return _Push(ZERO, math.inf, 0.0, 0.0)
    variance = max(line[_VARIANCE + 1], evidence.variance[1])
    noise_m_s2 = config.motion_sigmas * math.sqrt(variance * (2.0 + 1.0 / ticks**2) / (3.0 * ticks))
    noise_m_s2 += tuning.BOUND_SIGMAS * evidence.accel_bias_sigma_m_s2
    return _Push(
        vector(line[_FELT:]), noise_m_s2, _blur(config, gap_s, level), gap_s / config.period_s
    )


@kernel
def _turned(
    config: FlightConfig, line: Array, evidence: Evidence, level: int
) -> tuple[Vector, float]:
    gap_s, per_s = line[_OVERDUE + 2], 1.0 / ((1 << level) * config.period_s)
    if not config.is_rigid or _is_blurred(config, gap_s, level):
        return ZERO, BLIND
    variance = max(line[_VARIANCE + 2], evidence.variance[2])
    noise = config.motion_sigmas * math.sqrt(variance * 2.0 * (config.period_s + gap_s) * per_s**3)
    passed = min((2.0 * per_s / (evidence.ringing_rad_s + 1e-9)) ** 2, 1.0)
    noise += tuning.BOUND_SIGMAS * (line[_UNMODELLED] + evidence.ringing_rad_s2 * passed)
    if config.wheels.count:
        noise += tuning.INERTIA_TOLERANCE * norm(
            vector(line[_THRUSTERS + 2 * config.thruster_count :])
        )
    return vector(line[_TURNED:]), noise


@kernel
def has_moved(window: Window) -> bool:
    return norm(window.residual[:3]) > window.noise_m_s2 / 2.0


@kernel
def has_turned(window: Window) -> bool:
    return norm(window.residual[3:]) > window.noise_rad_s2 / 2.0


@kernel
def product(window: Window, a: Wrench, b: Wrench) -> float:
    """Return the inner product of two effects in nats, were noise the only error."""
    linear = (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]) / window.noise_m_s2**2
    angular = (a[3] * b[3] + a[4] * b[4] + a[5] * b[5]) / window.noise_rad_s2**2
    return tuning.ALARM_LOG_ODDS * (linear + angular)
