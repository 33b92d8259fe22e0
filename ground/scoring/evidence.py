"""What each tick was judged on: the truth, the navigation estimate, or nothing."""

from itertools import pairwise
from typing import Literal, TypedDict

import numpy as np
from numpy.typing import NDArray

from interfaces.kernels.records import Array
from interfaces.scenario import Scenario

Source = Literal["truth", "estimate", "none"]
Stretch = tuple[int, int]
"""A first and a last tick."""

_LONGEST_COAST_S = 5.0
"""How long the estimate stands as evidence once the next fix is overdue."""
_STRETCHES_NAMED = 3


class Span(TypedDict):
    first_tick: int
    last_tick: int
    source: Source


class Evidence:
    def __init__(self, scenario: Scenario) -> None:
        fix_period_s = 1.0 / (scenario.sensors.nav_rate_hz or scenario.flight.rate_hz)
        coast_s = _LONGEST_COAST_S + fix_period_s + scenario.sensors.nav_latency_s
        self.coast_ticks = round(coast_s * scenario.flight.rate_hz)
        self.lost: list[Stretch] = []
        """Telemetry that never arrived, as opposed to cycles that were never flown."""
        self._true: list[Stretch] = []
        self._fixed: list[Stretch] = [(0, self.coast_ticks - 1)]  # the wait for the first fix

    def add_truth(self, ticks: Array) -> None:
        _extend(self._true, ticks, 0)

    def add_fixes(self, ticks: Array) -> None:
        _extend(self._fixed, ticks, self.coast_ticks)

    def has_estimate(self, ticks: Array) -> NDArray[np.bool_]:
        return _covers(self._fixed, ticks) & ~_covers(sorted(self.lost), ticks)

    def spans(self, tick_count: int) -> list[Span]:
        """Return spans that cover every tick once, in order."""
        stretches = self._true + self._fixed + self.lost
        edges = {edge for first, last in stretches for edge in (first, last + 1)}
        starts = sorted(edge for edge in edges if 0 <= edge < tick_count)
        ticks = np.array(starts, dtype=float)
        is_true, is_estimated = _covers(self._true, ticks), self.has_estimate(ticks)
        spans: list[Span] = []
        for at, (first, end) in enumerate(pairwise([*starts, tick_count])):
            source: Source = "truth" if is_true[at] else "estimate" if is_estimated[at] else "none"
            if spans and spans[-1]["source"] == source:
                spans[-1]["last_tick"] = end - 1
            else:
                spans.append(Span(first_tick=first, last_tick=end - 1, source=source))
        return spans


def name_ticks(spans: list[Span], source: Source, period_s: float | None = None) -> str:
    """Spell the ticks that have one source, and their times if `period_s` is given."""
    found = [(span["first_tick"], span["last_tick"]) for span in spans if span["source"] == source]
    named = ", ".join(
        f"{first} to {last}"
        + (f" ({first * period_s:.1f} to {last * period_s:.1f} s)" if period_s else "")
        for first, last in found[:_STRETCHES_NAMED]
    )
    more = len(found) - _STRETCHES_NAMED
    return named and f"ticks {named}" + (f" and {more} more" if more > 0 else "")


def _extend(stretches: list[Stretch], ticks: Array, reach: int) -> None:
    """Add rising ticks, each of which also vouches for the `reach` ticks after it."""
    if not len(ticks):
        return
    firsts, lasts = ticks[:1], ticks[-1:] + reach
    if ticks[-1] - ticks[0] >= len(ticks):  # some are missing
        breaks = np.flatnonzero(np.diff(ticks) > reach + 1)
        firsts, lasts = ticks[np.append(0, breaks + 1)], ticks[np.append(breaks, -1)] + reach
    for first, last in zip(map(int, firsts), map(int, lasts), strict=True):
        if stretches and first <= stretches[-1][1] + 1:
            stretches[-1] = (stretches[-1][0], max(stretches[-1][1], last))
        else:
            stretches.append((first, last))


def _covers(stretches: list[Stretch], ticks: Array) -> NDArray[np.bool_]:
    firsts, lasts = np.array([(-2, -2), *stretches]).T
    is_inside: NDArray[np.bool_] = ticks <= lasts[np.searchsorted(firsts, ticks, side="right") - 1]
    return is_inside
