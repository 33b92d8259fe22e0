"""Windows of onset in which one kind of fault ends one way, and the probes that find their edges.

An edge is held by the outermost bad case. The same fault is tried ever further out until it ends
otherwise, and the gap is then divided until it is narrow. Last, every other thruster or valve is
tried just outside, in case it is bad for longer.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ground.scoring.severity import Severity, is_safe, rank
from interfaces.scenario import Scenario
from launch.search.onsets import Onsets
from launch.search.trials import Trial

RESOLUTION_S = 0.1
"""Edges are found to this, or to a tick if that is longer."""
_STRIDES = (2, 10)
"""How far out an open edge is probed, in strides."""
_DANGEROUS_EFFORT, _SAFE_EFFORT = 0.5, 0.005
"""The most ticks that go into probing one window, as a share of those of all other cases."""
_LOOKS_ELSEWHERE = 20
_APART_SHARE = 0.2
"""Dangerous cases are in separate windows if this share of all onsets falls between them."""


class Bad(NamedTuple):
    case: int
    trial: Trial
    ticks_flown: int
    """From the onset on."""


@dataclass(eq=False)
class Edge:
    side: int
    """−1 for the start of the window, and 1 for its end."""
    holder: Bad
    stride: int = 1
    """The longest step, in ticks, by which the holder's fault has moved the edge."""
    clear_tick: int | None = None
    """The nearest tick beyond the holder's at which its fault ended otherwise."""
    cleared_parts: set[int] = field(default_factory=set)
    """The thrusters or valves that have ended otherwise just beyond this edge, or within it."""

    def beyond(self, tick: int) -> int:
        """Return by how many ticks this lies outside the window."""
        return self.side * (tick - self.holder.trial.tick)

    def take_bad(self, bad: Bad) -> None:
        if self.beyond(bad.trial.tick) <= 0:
            return
        is_same_fault = _is_same_fault(bad.trial, self.holder.trial)
        self.stride = max(self.stride, self.beyond(bad.trial.tick)) if is_same_fault else 1
        self.holder = bad
        if not is_same_fault or (self.clear_tick is not None and self.beyond(self.clear_tick) <= 0):
            self.clear_tick = None

    def take_other(self, trial: Trial) -> None:
        """Note that a probe of this edge did not end like the window."""
        nearest = math.inf if self.clear_tick is None else self.beyond(self.clear_tick)
        if trial.choice.part != self.holder.trial.choice.part:
            self.cleared_parts.add(trial.choice.part)
        elif _is_same_fault(trial, self.holder.trial) and 0 < self.beyond(trial.tick) < nearest:
            self.clear_tick = trial.tick


@dataclass(eq=False)
class Window:
    severity: Severity
    start: Edge
    end: Edge
    cases: int = 1
    ticks_probed: int = 0

    @property
    def ticks(self) -> tuple[int, int]:
        return self.start.holder.trial.tick, self.end.holder.trial.tick


class Probe(NamedTuple):
    trial: Trial
    window: Window
    edge: Edge | None
    """None if it looks for the same trouble elsewhere in the flight."""


class Windows:
    """All the windows of a search. Their number does not grow with that of the cases."""

    def __init__(self, scenario: Scenario, onsets: Onsets) -> None:
        self._scenario, self._onsets = scenario, onsets
        self._resolution = max(int(RESOLUTION_S * scenario.flight.rate_hz), 1)
        self._found: dict[tuple[str, Severity], list[Window]] = {}
        self._looks: Counter[str] = Counter()

    def worst_first(self) -> list[Window]:
        """Among windows of one severity, those with more cases come first, but orders come last."""
        windows = (window for of_a_row in self._found.values() for window in of_a_row)
        return sorted(windows, key=_precedence)

    def add(self, bad: Bad, severity: Severity, probed: Window | None = None) -> None:
        """Take a case that did not pass. A probe that ends like its window belongs to it."""
        windows = self._found.setdefault((bad.trial.name, severity), [])
        windows.append(Window(severity, Edge(-1, bad), Edge(1, bad)))
        joined = [w for w in windows if w is probed or self._is_near(w, bad.trial.tick)]
        kept = probed if probed in joined else joined[0]
        for window in joined:
            if window is not kept:
                windows.remove(window)
                kept.cases += window.cases
                kept.ticks_probed += window.ticks_probed
                kept.start.take_bad(window.start.holder)
                kept.end.take_bad(window.end.holder)

    def probes(self, ticks_surveyed: int) -> Iterator[Probe]:
        """Yield the next step of every edge that is not settled, worst window first."""
        for window in self.worst_first():
            is_dangerous = not is_safe(window.severity)
            share = _DANGEROUS_EFFORT if is_dangerous else _SAFE_EFFORT
            ticks_left = share * ticks_surveyed - window.ticks_probed
            for edge in (window.end, window.start):
                trials = self._further(edge)
                if is_dangerous and not trials:
                    trials = self._other_parts(edge)
                if (ticks_left := ticks_left - len(trials) * edge.holder.ticks_flown) >= 0:
                    yield from (Probe(trial, window, edge) for trial in trials)
            if is_dangerous:
                yield from self._elsewhere(window, ticks_left)

    def _elsewhere(self, window: Window, ticks_left: float) -> Iterator[Probe]:
        """Try a dangerous fault all through the flight, once. Thrusters' are tried often anyway."""
        _, trial, ticks = window.start.holder
        if trial.other is None and trial.choice.kind.group == "thruster":
            return
        while self._looks[trial.name] < _LOOKS_ELSEWHERE:
            if (ticks_left := ticks_left - ticks) < 0:
                return
            self._looks[trial.name] += 1
            tick = self._onsets.tick_at((self._looks[trial.name] - 0.5) / _LOOKS_ELSEWHERE)
            tick = max(tick, trial.earliest_tick(self._scenario))
            yield Probe(trial._replace(tick=tick), window, None)

    def is_settled(self, window: Window) -> bool:
        """Say whether both edges are known to the resolution, or are those of the flight."""
        return not any(self._further(edge) for edge in (window.start, window.end))

    def _further(self, edge: Edge) -> list[Trial]:
        """Return the holder's fault at the next onsets to try."""
        trial = edge.holder.trial
        if edge.clear_tick is None:
            bound = self._onsets.last_tick if edge.side > 0 else trial.earliest_tick(self._scenario)
            steps = {min(edge.stride * times, edge.beyond(bound)) for times in _STRIDES}
        elif (gap := edge.beyond(edge.clear_tick)) > self._resolution:
            steps = {gap // 3, 2 * gap // 3}
        else:
            steps = set()
        return [trial._replace(tick=trial.tick + edge.side * n) for n in sorted(steps) if n > 0]

    def _other_parts(self, edge: Edge) -> list[Trial]:
        trial, tick = edge.holder.trial, edge.clear_tick
        if tick is None or trial.other is not None:
            return []
        return [
            trial._replace(tick=tick, choice=trial.choice._replace(part=part))
            for part in range(1, trial.choice.kind.parts + 1)
            if part != trial.choice.part and part not in edge.cleared_parts
        ]

    def _is_near(self, window: Window, tick: int) -> bool:
        if is_safe(window.severity):
            return True
        first, last = map(self._onsets.share_before, window.ticks)
        return first - _APART_SHARE <= self._onsets.share_before(tick) <= last + _APART_SHARE


def _precedence(window: Window) -> tuple[int, bool, int]:
    """A mission that ground's own order ends is the least surprising."""
    is_ordered = is_safe(window.severity) and window.start.holder.trial.group == "command"
    return -rank(window.severity), is_ordered, -window.cases


def _is_same_fault(first: Trial, second: Trial) -> bool:
    return first._replace(tick=0) == second._replace(tick=0)
