"""What the cases of a search add up to, in memory that does not grow with their number."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ground.scoring.severity import rank
from launch.campaign.results import Result
from launch.search.definition import Search
from launch.search.trials import Trial

UNTRIED = -1
_CELLS = 100
_LAST_SECONDS_S = 10.0
_LISTED_CASES = 10


class Strip:
    """For each row of the map, the worst rank of severity in each cell of a stretch of ticks."""

    def __init__(self, first_tick: int, last_tick: int) -> None:
        self.first_tick, self.last_tick = first_tick, last_tick
        self.worst: dict[str, NDArray[np.int64]] = defaultdict(lambda: np.full(_CELLS, UNTRIED))
        self.ticks: dict[str, NDArray[np.int64]] = defaultdict(lambda: np.zeros(_CELLS, np.int64))
        """The onset of a case of that rank."""

    def add(self, trial: Trial, badness: int) -> None:
        if self.first_tick <= trial.tick <= self.last_tick:
            cell = (trial.tick - self.first_tick) * _CELLS // (self.last_tick + 1 - self.first_tick)
            if badness > self.worst[trial.name][cell]:
                self.worst[trial.name][cell], self.ticks[trial.name][cell] = badness, trial.tick


@dataclass
class Counts:
    by_severity: Counter[str] = field(default_factory=Counter)
    docked: int = 0

    def add(self, result: Result) -> None:
        self.by_severity[str(result.severity)] += 1
        if result.summary.get("approach_outcome") == "docked":
            self.docked += 1


class Tally:
    def __init__(self, search: Search) -> None:
        last_tick = search.timeline.last_tick
        last_seconds = max(round(_LAST_SECONDS_S * search.base.flight.rate_hz), 10)
        self.whole = Strip(0, last_tick)
        self.end = Strip(max(last_tick + 1 - last_seconds, 0), last_tick)
        self.all = Counts()
        self.by_group: dict[str, Counts] = defaultdict(Counts)
        """Without the probes of edges, which would bias it towards the bad cases."""
        self.parts: dict[str, set[int]] = defaultdict(set)
        """The thrusters or valves that were tried, by row."""
        self.probes = self.stopped_early = 0
        self.first_not_flown: list[Result] = []
        self.builds: set[str] = set()

    def add(self, trial: Trial, result: Result, is_probe: bool) -> None:
        self.builds.add(result.build)
        if result.severity is None:
            self.first_not_flown = [*self.first_not_flown, result][:_LISTED_CASES]
            return
        self.all.add(result)
        if "stop_after_s" in result.summary:
            self.stopped_early += 1
        self.parts[trial.name].add(trial.choice.part)
        for strip in (self.whole, self.end):
            strip.add(trial, rank(result.severity))
        if is_probe:
            self.probes += 1
        else:
            self.by_group[trial.group].add(result)
