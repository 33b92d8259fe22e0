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
from interfaces.kernels.records import Array, Record
from interfaces.limits import MAX_THRUSTERS
from interfaces.vectors import ZERO, append, norm, vector

LEVELS = tuning.WINDOW_LEVELS
_NAVIGATED, _FELT, _TURNED, _LATE = 0, 3, 6, 9
_OVERDUE, _VARIANCE = 15, 18  # three columns each, for the three sensors in the order above
_UNMODELLED, _DOUBT, _THRUSTERS = 21, 22, 23
BLIND = 1e15  # the threshold of a sensor that says nothing over this window
_Lines = Annotated[Array, np.float64, (LEVELS, _THRUSTERS + 2 * MAX_THRUSTERS)]


class Windows(Record):
    ticks: int
    mean: _Lines
    partial: _Lines  # the next window so far
    middle: _Lines  # the last window's middle part
    outside: Annotated[Array, np.float64, (2,)]  # the sizes of a lasting wrench of no thruster's
    outside_level: int  # the windows that it is watched in
    outside_until: int  # when a large one is put to the thrusters again, and how often it has been
    outside_reviews: int


class Window(NamedTuple):
    level: int
    residual: Wrench  # accelerations at the wet mass, by the span's best sensor
    noise_m_s2: float  # what noise and unmodelled forces stay under, but for false alarms
    noise_rad_s2: float
    is_felt_alone: bool  # the acceleration is the accelerometer's, unconfirmed by the fixes
    lateness: float  # share of the window by which the acceleration trails the rest
    unseen: float  # share of the window that the residual may know nothing of yet
    doubt: float
    late: Wrench  # what one sigma of undeclared lag would take from the residual


@kernel
def restart(config: FlightConfig, state: Windows) -> None:
    """Forget the past, including what late fixes will yet bring of it."""
    late_ticks = (config.fix_interval_s + config.fix_latency_s) / config.period_s
    state.ticks = 1 - math.ceil(late_ticks - 1e-6)


@kernel
def fade_outside(state: Windows, level: int, rest: Wrench) -> None:
    """Take a calm window, and forget the outside wrench as far as it has gone."""
    for at, size in enumerate((norm(rest[:3]), norm(rest[3:]))):
        if level == state.outside_level and size < state.outside[at]:
            state.outside[at] = max(size, (1.0 - tuning.OUTSIDE_FADE) * state.outside[at])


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
    append(line, _LATE, evidence.thrust.late, 6)
    append(line, _OVERDUE, evidence.overdue_s, 3)
    append(line, _VARIANCE, evidence.variance, 3)
    line[_UNMODELLED], line[_DOUBT] = evidence.unmodelled_rad_s2, 2.0 * evidence.thrust.doubt
    width = append(line, _THRUSTERS, evidence.thrust.asked, count)
    width = append(line, width, evidence.thrust.claimed, count)

    for level in range(1, LEVELS):
        if state.ticks >> (level - 1) & 1:
            for at in range(width):
                latest, partial = state.mean[level - 1, at], state.partial[level, at]
                state.mean[level, at] = (state.middle[level, at] + latest) / 4.0 + 2.0 * partial
                state.partial[level, at], state.middle[level, at] = partial + 0.5 * latest, latest
            if is_hasty and state.ticks >= 2 << level:
                return level + 1
            return level if level == 1 or state.ticks > 1 << (level - 1) else level - 1
        if (1 << level) * config.period_s > tuning.LONGEST_WINDOW_S:
            return level
        for at in range(width):
            edge = 0.25 * state.mean[level - 1, at]
            state.mean[level, at], state.partial[level, at] = state.partial[level, at] + edge, edge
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
    line, ticks, period_s = state.mean[level], float(1 << level), config.period_s
    per_s, sigmas = 1.0 / (ticks * period_s), config.motion_sigmas
    fix_gap_s, felt_gap_s, turn_gap_s = vector(line[_OVERDUE:])
    then, now = vector(line[_VARIANCE:]), evidence.variance
    fix_variance, felt_variance = max(then[0], now[0]), max(then[1], now[1])
    turn_variance = max(then[2], now[2])
    # Gaps blur a window by this share of it.
    blur_per_s, most_blur = tuning.GAP_BLUR * per_s, tuning.MOST_LATENESS * min(ticks - 1.0, 1.0)

    # Differences of a velocity: the noise of the middle samples counts against that of the ends.
    lateness = (config.fix_interval_s - period_s + config.fix_latency_s) * per_s
    lateness += fix_gap_s * blur_per_s
    spread = (config.fix_interval_s + fix_gap_s) * (2.0 * per_s**2 + evidence.turn_rate_rad_s**2)
    wander = evidence.wander_variance * min(1.0 / tuning.FIX_WANDER_S, per_s / 2.0)
    noise_m_s2 = sigmas * math.sqrt((fix_variance * spread + wander) * per_s)
    force = vector(line[_NAVIGATED:])
    unseen, is_felt_alone = lateness + (fix_gap_s + felt_gap_s) / period_s, False
    if not lateness <= tuning.MOST_LATENESS:
        force, noise_m_s2, unseen = ZERO, BLIND, turn_gap_s / period_s

    if config.has_accelerometer and felt_gap_s * blur_per_s <= most_blur:
        felt_m_s2 = sigmas * math.sqrt(felt_variance * (2.0 + 1.0 / ticks**2) / (3.0 * ticks))
        felt_m_s2 += tuning.DOUBT_SIGMAS * evidence.accel_bias_sigma_m_s2
        if felt_m_s2 < noise_m_s2 * (1.0 + tuning.LATENESS_COST * lateness):
            felt = vector(line[_FELT:])
            is_felt_alone = norm(force) < max(noise_m_s2, norm(felt)) / 2.0
            force, noise_m_s2 = felt, felt_m_s2
            lateness, unseen = felt_gap_s * blur_per_s, felt_gap_s / period_s
    noise_m_s2 += tuning.DOUBT_SIGMAS * evidence.unmodelled_m_s2
    noise_m_s2 += tuning.OUTSIDE_TOLERANCE * state.outside[0]

    turn, noise_rad_s2 = ZERO, BLIND
    if config.is_rigid and turn_gap_s * blur_per_s <= most_blur:
        turn = vector(line[_TURNED:])
        noise_rad_s2 = sigmas * math.sqrt(turn_variance * 2.0 * (period_s + turn_gap_s) * per_s**3)
        noise_rad_s2 += tuning.DOUBT_SIGMAS * line[_UNMODELLED]
        noise_rad_s2 += tuning.OUTSIDE_TOLERANCE * state.outside[1]
        passed = min((2.0 * per_s / (evidence.ringing_rad_s + 1e-9)) ** 2, 1.0)
        noise_rad_s2 += tuning.RINGING_TOLERANCE * evidence.ringing_rad_s2 * passed
    doubts = min(lateness, 1.0), unseen, line[_DOUBT], wrenches.load(line[_LATE:])
    return Window(level, force + turn, noise_m_s2, noise_rad_s2, is_felt_alone, *doubts)


@kernel
def product(window: Window, a: Wrench, b: Wrench) -> float:
    """Return the inner product of two effects, in units of the window's noise."""
    linear = (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]) / window.noise_m_s2**2
    return linear + (a[3] * b[3] + a[4] * b[4] + a[5] * b[5]) / window.noise_rad_s2**2
