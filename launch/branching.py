"""Many flights that differ only in their faults: the common start is flown once.

Flight software and plant are plain memory, and no draw depends on an earlier one. So a copy of
the faultless flight, given a fault that is yet to come, flies on as if it had always had it.
"""

import bisect
import math
import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ground.planning import Plan
from ground.scoring import Scorer, Summary
from interfaces.files.user_code import is_code
from interfaces.kernels.records import Array, raw
from interfaces.protocol.messages import Event
from interfaces.scenario import Scenario, first_tick_at
from launch.mission import Mission
from launch.simulation import simulate

MayStop = Callable[[Array, Array], bool]
"""Given the latest flight and truth rows, says whether the rest need not be flown."""

_BLOCK_ROWS = 2048
_PAGE_BYTES = 4096
"""Copies share the pages of memory that are alike, which most are."""


class _Copy(NamedTuple):
    tick: int
    """The next to be flown."""
    pages: list[list[bytes]]
    scorer: bytes
    events: list[Event]


class Trunk:
    """A scenario without faults, and copies of its flight from which others can branch."""

    def __init__(self, scenario: Scenario, plan: Plan, ticks: Iterable[int]) -> None:
        """Keep a copy at each of these ticks, unless the flight holds state in Python."""
        self._scenario, self._plan = scenario, plan
        self._copies: list[_Copy] = []
        if can_branch(scenario):
            self._mission = Mission(scenario, plan, _BLOCK_ROWS)
            self._memory = self._mission.memory()
            self._keep_copies(sorted({0, *ticks}))

    def fly(self, scenario: Scenario, may_stop: MayStop | None = None) -> Summary:
        """Sum up the trunk's scenario with faults, link outages or commands added.

        If `may_stop` ends it early, the summary gains the `stop_after_s` that would do the same.
        """
        if not self._copies:
            return simulate(scenario, self._plan)
        latest = bisect.bisect(self._copies, self._parting_tick(scenario), key=lambda c: c.tick)
        copy = self._copies[max(latest - 1, 0)]
        for memory, pages in zip(self._memory, copy.pages, strict=True):
            memory.data[:] = b"".join(pages)
        self._mission.resume(scenario)
        scorer, events = pickle.loads(copy.scorer), list(copy.events)
        scorer.set_faults(scenario)
        flight, stop = self._mission.flight, {}
        for rows, truth in self._fly_until(math.inf, scorer, events):
            if may_stop and not flight.is_finished and may_stop(rows, truth):
                ticks = raw(flight.configs)["stop_tick"] = flight.tick + 2  # one more, to end on
                stop = {"stop_after_s": ticks / scenario.flight.rate_hz}
        summary: Summary = scorer.summary(self._plan, events, {}, has_ended=True)
        return summary | stop

    def _keep_copies(self, ticks: list[int]) -> None:
        scorer, events = Scorer(self._scenario), self._mission.flight.take_events()
        scorer.add_reference(self._plan.reference)
        known: dict[bytes, bytes] = {}
        for tick in ticks:
            deque(self._fly_until(tick, scorer, events), maxlen=0)
            if self._mission.flight.is_finished:
                return
            pages = [[known.setdefault(p, p) for p in _pages(each)] for each in self._memory]
            self._copies.append(_Copy(tick, pages, pickle.dumps(scorer), list(events)))

    def _fly_until(
        self, tick: float, scorer: Scorer, events: list[Event]
    ) -> Iterator[tuple[Array, Array]]:
        """Fly and score, and yield each block's flight and truth rows."""
        mission, flight = self._mission, self._mission.flight
        while flight.tick + 1 < tick and not flight.is_finished:
            mission.fly_block(int(min(tick - flight.tick - 1, _BLOCK_ROWS)))
            rows = flight.take_rows()
            scorer.add_both(rows, mission.truth[: len(rows)])
            events += flight.take_events()
            yield rows, mission.truth[: len(rows)]

    def _parting_tick(self, scenario: Scenario) -> float:
        """Return the first tick whose outcome, or memory, can depend on what was added."""
        rate_hz, links = scenario.flight.rate_hz, scenario.links
        reading_s = 1 / (scenario.sensors.nav_rate_hz or rate_hz) + scenario.period_s
        outages_s = (*links.sample.outages_s, *links.command.outages_s)
        times_s = [
            *(fault.onset_s for fault in scenario.faults),
            *(fault.onset_s for fault in scenario.wheel_faults),
            # A sensor that freezes repeats the reading before, so that must be flown too.
            *(fault.onset_s - reading_s for fault in scenario.sensor_faults),
            *(start_s for start_s, _ in outages_s),
            *(command.at_s for command in scenario.commands[len(self._scenario.commands) :]),
        ]
        return min((first_tick_at(time_s, rate_hz) for time_s in times_s), default=math.inf)


def can_branch(scenario: Scenario) -> bool:
    """Users' code and Basilisk keep state of their own, which cannot be copied."""
    return not is_code(scenario.flight.law) and scenario.plant.model in ("cw", "orbit")


def _pages(memory: NDArray[np.uint8]) -> list[bytes]:
    data = memory.tobytes()
    return [data[start : start + _PAGE_BYTES] for start in range(0, len(data), _PAGE_BYTES)]
