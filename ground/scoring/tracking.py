"""Tracking error and closest approach, accumulated block by block in flat memory."""

import math

import numpy as np

from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import Mode

_UNKNOWN = len(Mode)
_IS_JUDGED = np.ones(len(Mode) + 1, dtype=bool)
_IS_JUDGED[[Mode.STANDBY, Mode.CAPTURE, Mode.RETREAT, _UNKNOWN]] = False
_LONGEST_BRIDGE_S = 120.0
"""Across a longer silence of the flight process the reference is not interpolated."""

GOAL_WIDTH = 8
"""A goal row is the tick, the mode, and the reference's position and velocity."""


class Tracking:
    """Statistics of one source of positions: the truth, or the navigation estimate."""

    def __init__(self) -> None:
        self.seen = self.judged = self.unknown = 0
        self.error_sum_m = self.error_max_m = self.error_max_tick = 0.0
        self.range_min_m, self.range_min_tick = math.inf, 0.0

    def add(self, ticks: Array, position_m: Array, goals: Array) -> None:
        """Take positions with the goal row of each."""
        if not len(ticks):
            return
        self.seen += len(ticks)
        range_m = _lengths(position_m)
        if range_m.min() < self.range_min_m:
            self.range_min_m, self.range_min_tick = range_m.min(), ticks[range_m.argmin()]
        is_judged = _IS_JUDGED[goals[:, 1].astype(int)]
        error_m = _lengths(position_m - goals[:, 2:5]) * is_judged
        self.unknown += int((goals[:, 1] == _UNKNOWN).sum())
        self.judged += int(is_judged.sum())
        self.error_sum_m += error_m.sum()
        if error_m.max() > self.error_max_m:
            self.error_max_m, self.error_max_tick = error_m.max(), ticks[error_m.argmax()]


def goals_at(ticks: Array, goals: Array, period_s: float) -> Array:
    """Return a goal row for each tick, bridging ticks without a cycle by a cubic."""
    first = np.searchsorted(goals[:, 0], ticks[0])
    aligned = goals[first : first + len(ticks)]
    if np.array_equal(aligned[:, 0], ticks):
        return aligned
    index = np.clip(np.searchsorted(goals[:, 0], ticks, side="right") - 1, 0, len(goals) - 1)
    before, after = goals[index], goals[np.minimum(index + 1, len(goals) - 1)]
    span = np.maximum(after[:, :1] - before[:, :1], 1.0)
    s, span_s = (ticks[:, None] - before[:, :1]) / span, span * period_s
    bridged: Array = before.copy()
    bridged[:, 2:5] += s * s * (3 - 2 * s) * (after[:, 2:5] - before[:, 2:5])
    bridged[:, 2:5] += span_s * s * (1 - s) * ((1 - s) * before[:, 5:] - s * after[:, 5:])
    is_unknown = (span_s > _LONGEST_BRIDGE_S) | (after[:, 1:2] == Mode.SAFE) | (s < 0)
    bridged[(is_unknown & (s != 0))[:, 0], 1] = _UNKNOWN
    return bridged


def _lengths(vectors: Array) -> Array:
    lengths: Array = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return lengths
