"""Where the vehicle was meant to be, also on ticks that left no telemetry."""

from collections.abc import Collection, Sequence

import numpy as np

from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import Mode
from interfaces.reference import Reference

GOAL_CHANNELS = (
    "tick",
    "mode",
    "reference_position_m",
    "reference_velocity_m_s",
    "spinning",
    "reference_clock_s",
)
"""The flight channels that make a goal row."""
TICK, MODE, POSITION, VELOCITY, SPINNING, CLOCK = 0, 1, slice(2, 5), slice(5, 8), 8, 9

DOWN, UNKNOWN = len(Mode), len(Mode) + 1
"""In the place of a mode: the flight process was down and forgot its goal; there is no telling."""
IS_TRACKING = np.ones(UNKNOWN + 1, dtype=bool)
IS_TRACKING[[Mode.STANDBY, Mode.CAPTURE, Mode.RETREAT, Mode.ABORT, DOWN, UNKNOWN]] = False

_LONGEST_BRIDGE_S = 120.0
"""Across a longer silence of the flight process the reference is not interpolated."""


def goals_at(
    ticks: Array,
    goals: Array,
    period_s: float,
    references: Collection[Reference] = (),
    lost: Sequence[tuple[int, int]] = (),
) -> Array:
    """Return a goal row for each tick, with NaN for a position that cannot be known.

    A cubic bridges cycles that were skipped. Where telemetry was `lost`, or the silence is long,
    the goal is read off a reference, if the flight was on it both before and after.
    """
    first = np.searchsorted(goals[:, TICK], ticks[0])
    aligned = goals[first : first + len(ticks)]
    if np.array_equal(aligned[:, TICK], ticks):
        return aligned
    following = np.searchsorted(goals[:, TICK], ticks, side="right")
    before = goals[np.maximum(following - 1, 0)]
    after = goals[np.minimum(following, len(goals) - 1)]
    bridged, is_silent = _cubic(ticks, before, after, period_s), before[:, TICK] != ticks

    is_lost = np.zeros(len(ticks), bool)
    for first_tick, last_tick in lost:
        is_lost |= (ticks >= first_tick) & (ticks <= last_tick)
    is_long = (after[:, TICK] - before[:, TICK]) * period_s > _LONGEST_BRIDGE_S
    bridged[is_silent & (after[:, MODE] == Mode.SAFE), MODE] = DOWN
    bridged[following == 0, MODE] = Mode.STANDBY
    for silence in np.unique(following[is_silent & (is_lost | is_long)]):
        rows = np.flatnonzero(is_silent & (following == silence))
        ends = goals[max(silence - 1, 0) : silence + 1]
        duties = {(IS_TRACKING[int(end[MODE])], *end[SPINNING:CLOCK]) for end in ends}
        is_steady = len(duties) == 1
        states = _along_a_reference(ticks[rows], ends, period_s, references) if is_steady else None
        if states is not None:
            bridged[rows, MODE] = ends[-1, MODE]
            bridged[rows, POSITION], bridged[rows, VELOCITY] = states[:, :3], states[:, 3:]
        elif is_long[rows[0]] or not is_steady or not IS_TRACKING[int(bridged[rows[0], MODE])]:
            bridged[rows, MODE] = UNKNOWN
    bridged[bridged[:, MODE] >= DOWN, POSITION] = np.nan
    return bridged


def _cubic(ticks: Array, before: Array, after: Array, period_s: float) -> Array:
    span = np.maximum(after[:, :1] - before[:, :1], 1.0)
    s, span_s = (ticks[:, None] - before[:, :1]) / span, span * period_s
    slopes = (1 - s) * before[:, VELOCITY] - s * after[:, VELOCITY]
    bridged: Array = before.copy()
    bridged[:, TICK] = ticks
    bridged[:, POSITION] += s * s * (3 - 2 * s) * (after[:, POSITION] - before[:, POSITION])
    bridged[:, POSITION] += span_s * s * (1 - s) * slopes
    return bridged


def _along_a_reference(
    ticks: Array, ends: Array, period_s: float, references: Collection[Reference]
) -> Array | None:
    """Return the states of a reference that passes through `ends` with its clock never stopped."""
    for reference in references:
        clocks_s = ends[-1, CLOCK] + (np.append(ticks, ends[:, TICK]) - ends[-1, TICK]) * period_s
        if clocks_s.min() > -1e-6 and np.allclose(clocks_s[len(ticks) :], ends[:, CLOCK], 0, 1e-6):
            states = reference.states_at(np.maximum(clocks_s, 0.0))
            if np.allclose(states[len(ticks) :, :3], ends[:, POSITION], 0, 1e-6):
                return states[: len(ticks)]
    return None
