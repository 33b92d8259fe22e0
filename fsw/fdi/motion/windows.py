"""The motion that the believed thrust leaves unexplained, averaged over every span of time at once.

A large fault shows within a tick, a slow leak only over minutes. Level l holds triangular means
over 2·2^l − 1 ticks, renewed every 2^l. Each level is made from the one below, so all of them cost
twice the first. The throttles are averaged with the same weights, so that in every window

    residual = Σ (given − believed)·(thruster's effect) + the data sheet's error + noise.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation.estimate import Evidence
from fsw.model.wrenches import Wrench
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Array, Record, Vector
from interfaces.kernels.vectors import ZERO, append
from interfaces.limits import MAX_THRUSTERS

LEVELS = 17
_NAVIGATED, _FELT, _TURNED = 0, 3, 6
_FIX_OVERDUE, _SAMPLE_OVERDUE, _UNMODELLED, _DOUBT, _THRUSTERS = range(9, 14)
BLIND = 1e15
"""The threshold of a sensor that says nothing over this window."""


class Windows(Record):
    ticks: int
    mean: Annotated[Array, np.float64, (LEVELS, _THRUSTERS + 2 * MAX_THRUSTERS)]
    partial: Annotated[Array, np.float64, (LEVELS, _THRUSTERS + 2 * MAX_THRUSTERS)]


class Window(NamedTuple):
    level: int
    residual: Wrench
    """Acceleration at the wet mass, and angular acceleration, by the span's best sensor."""
    noise_m_s2: float
    noise_rad_s2: float
    """What noise and unmodelled forces stay under, but for the stated false alarms."""
    lateness: float
    """Share of the window by which the acceleration trails the rest."""
    unseen: float
    """Share of the window that the residual may know nothing of yet."""
    doubt: float


@kernel
def restart(config: FlightConfig, state: Windows) -> None:
    """Forget the past, including what late fixes will yet bring of it."""
    state.ticks = 1 - math.ceil(
        (config.fix_interval_s + config.fix_latency_s) / config.period_s - 1e-6
    )


@kernel
def add(config: FlightConfig, state: Windows, evidence: Evidence) -> int:
    """Take in one tick. Returns how many levels, from the first, have a new and whole window."""
    state.ticks += 1
    if state.ticks <= 0:
        return 0
    count, line = config.thruster_count, state.mean[0]
    append(line, _NAVIGATED, evidence.navigated_m_s2, 3)
    append(line, _FELT, evidence.felt_m_s2, 3)
    append(line, _TURNED, evidence.turned_rad_s2, 3)
    line[_FIX_OVERDUE], line[_SAMPLE_OVERDUE] = evidence.fix_overdue_s, evidence.sample_overdue_s
    line[_UNMODELLED], line[_DOUBT] = evidence.unmodelled_rad_s2, evidence.thrust.doubt
    width = append(line, _THRUSTERS, evidence.thrust.asked, count)
    width = append(line, width, evidence.thrust.claimed, count)

    for level in range(1, LEVELS):
        if state.ticks >> (level - 1) & 1:
            for at in range(width):
                state.partial[level, at] += 0.5 * state.mean[level - 1, at]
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
    span_s, sigmas = ticks * period_s, config.motion_sigmas
    per_s = 1.0 / span_s

    # Differences of a velocity: the noise of the middle samples counts against that of the ends.
    gap_s = line[_FIX_OVERDUE]
    lateness = (config.fix_interval_s - period_s + config.fix_latency_s + 3.0 * gap_s) * per_s
    spread = (
        (config.fix_interval_s + gap_s) * per_s * (2.0 * per_s**2 + evidence.turn_rate_rad_s**2)
    )
    at, noise_m_s2 = _NAVIGATED, sigmas * config.velocity_sigma_m_s * math.sqrt(spread)
    if lateness > 0.5:
        noise_m_s2 = BLIND

    gap_s = line[_SAMPLE_OVERDUE]
    is_sampled = 3.0 * gap_s * per_s <= 0.5 * min(ticks - 1.0, 1.0)
    if config.has_accelerometer and is_sampled:
        felt_m_s2 = (
            sigmas * config.accel_sigma_m_s2 * math.sqrt((2.0 + 1.0 / ticks**2) / (3.0 * ticks))
        )
        felt_m_s2 += tuning.DOUBT_SIGMAS * evidence.accel_bias_sigma_m_s2
        if felt_m_s2 < noise_m_s2 * (1.0 + 4.0 * lateness):
            at, noise_m_s2, lateness = _FELT, felt_m_s2, 3.0 * gap_s * per_s
    force: Vector = (line[at], line[at + 1], line[at + 2]) if noise_m_s2 < BLIND else ZERO
    noise_m_s2 += 3.0 * evidence.unmodelled_m_s2

    unseen = gap_s / period_s
    if at == _NAVIGATED and noise_m_s2 < BLIND:
        unseen += lateness + line[_FIX_OVERDUE] / period_s

    turn, noise_rad_s2 = ZERO, BLIND
    if config.is_rigid and is_sampled:
        turn = (line[_TURNED], line[_TURNED + 1], line[_TURNED + 2])
        noise_rad_s2 = (
            sigmas * config.rate_sigma_rad_s * math.sqrt(2.0 * (period_s + gap_s) * per_s**3)
        )
        noise_rad_s2 += 3.0 * line[_UNMODELLED]
    lateness = min(lateness, 1.0)
    return Window(level, force + turn, noise_m_s2, noise_rad_s2, lateness, unseen, line[_DOUBT])


@kernel
def product(window: Window, a: Wrench, b: Wrench) -> float:
    """Return the inner product of two effects, in units of the window's noise."""
    linear = (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]) / window.noise_m_s2**2
    return linear + (a[3] * b[3] + a[4] * b[4] + a[5] * b[5]) / window.noise_rad_s2**2
