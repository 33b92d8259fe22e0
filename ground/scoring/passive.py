"""Passive safety, judged on the states that were flown before the first fault or the approach.

Following the drift from every tick would take far longer than the flight. But a drift is fixed by
six amounts, which change only with thrust. So of each short stretch of the orbit, the states that
are kept are those in which an amount is largest or smallest, and a trail through each burn.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ground.drift import assumptions, stops
from ground.planning.passive import PassiveSafety, before_approach, judge_stops
from ground.scoring.thrusters import Channels
from interfaces.kernels.records import Array
from interfaces.orbit.relative import orbit_of
from interfaces.protocol.messages import Event
from interfaces.reference import Reference
from interfaces.scenario import Scenario

_STRETCH_RAD = math.tau / 16
"""Of the eccentric anomaly."""
_STRETCH_WITHOUT_ORBIT_S = 10.0
_GAP_SHARE, _LEAST_GAP_S = 0.0025, 2.0
"""Of the horizon: the longest time between two states, by which the verdict may be too severe."""
_TRAIL_M = 10.0
"""A state is kept whenever thrust has changed a wave or the rise by about this much."""


class Flown(NamedTuple):
    found: PassiveSafety
    until_s: float
    """The time of the last state that was judged."""

    def __str__(self) -> str:
        subject = f"Up to {self.until_s:,.0f} s, the states flown are"
        return f"{subject} {self.found.claim}. {self.found.worst}"

    def figures(self) -> dict[str, object]:
        """Return the summary's `passive_safety`."""
        return self.found.to_json() | {"until_s": self.until_s, "text": str(self)}


class FlownDrifts:
    def __init__(self, scenario: Scenario, horizon_s: float) -> None:
        self._scenario, self._horizon_s = scenario, horizon_s
        self._orbit = orbit_of(scenario.orbit)
        self._first_fault_s = first_fault_s(scenario)
        self._route: Reference | None = None
        self._approach_clock_s = self._approach_s = math.inf
        self._done: list[Array] = []
        self._open = np.empty((0, 7))
        """Rows of a time and a state: of the stretches that are over, and of the last."""
        self._has_estimates = False

    def add_reference(self, reference: Reference) -> None:
        if self._route is None:
            self._route = before_approach(self._scenario, reference)
            if len(self._route.knots) < len(reference.knots):
                self._approach_clock_s = self._route.duration_s

    def set_faults(self, scenario: Scenario) -> None:
        """Take those of another scenario, none of which has begun."""
        self._first_fault_s = first_fault_s(scenario)

    def add(
        self, flight: Channels, ticks: Array, states: Array, is_true: NDArray[np.bool_]
    ) -> None:
        period_s = self._scenario.period_s
        closing = flight["tick"][flight["reference_clock_s"] >= self._approach_clock_s]
        self._approach_s = min(self._approach_s, closing.min(initial=math.inf) * period_s)
        is_judged = ticks * period_s <= min(self._first_fault_s, self._approach_s)
        is_judged &= np.isfinite(states).all(axis=1)
        if not is_judged.any():
            return
        self._has_estimates |= not is_true[is_judged].all()
        rows = np.vstack([self._open, np.column_stack([ticks * period_s, states])[is_judged]])
        stretches, amounts = self._describe(rows)
        edges = np.flatnonzero(np.diff(stretches)) + 1
        parts = zip(np.split(rows, edges), np.split(amounts, edges), strict=True)
        *done, self._open = (part[self._telling(part[:, 0], of_part)] for part, of_part in parts)
        self._done += done

    def judge(self, events: list[Event]) -> Flown | None:
        """Return None if no state was seen."""
        scenario, rows = self._scenario, np.vstack([*self._done, self._open])
        injected = [event.tick for event in events if event.name == "fault_injected"]
        rows = rows[rows[:, 0] <= min(injected, default=math.inf) * scenario.period_s]
        if not len(rows):
            return None
        assumed = assumptions.for_flown(scenario)
        if self._has_estimates and self._route is not None:
            assumed = assumptions.for_plan(scenario, self._route)
        chain = stops.through(rows[:, 0], rows[:, 1:])
        found = judge_stops(chain, assumed, scenario.mission.keep_out_m, self._horizon_s)
        return Flown(found, float(rows[-1, 0]))

    def _describe(self, rows: Array) -> tuple[Array, Array]:
        """Return each row's stretch, and the amounts of its drift."""
        times_s, states = rows[:, 0], rows[:, 1:]
        if not self._orbit.mean_motion_rad_s:
            return times_s // _STRETCH_WITHOUT_ORBIT_S, states
        stretches = np.floor(self._orbit.phase(times_s).angle / _STRETCH_RAD)
        return stretches, self._orbit.amounts(states, times_s)

    def _telling(self, times_s: Array, amounts: Array) -> NDArray[np.intp]:
        """Return the rows of one stretch that are to be kept, in order."""
        cells = np.round(amounts[:, 1:] / _TRAIL_M)
        moves = np.flatnonzero(np.diff(cells, axis=0, prepend=np.inf).any(axis=1))
        trail = moves[np.unique(cells[moves], axis=0, return_index=True)[1]]
        gap_s = max(_GAP_SHARE * self._horizon_s, _LEAST_GAP_S)
        steady = np.flatnonzero(np.diff(times_s // gap_s, prepend=-np.inf))
        extremes = amounts.argmin(axis=0), amounts.argmax(axis=0)
        return np.unique(np.concatenate([trail, steady, *extremes, [len(amounts) - 1]]))


def first_fault_s(scenario: Scenario) -> float:
    """Return when anything on board first fails, or a link to the vehicle goes out."""
    outages_s = (*scenario.links.sample.outages_s, *scenario.links.command.outages_s)
    return min([*scenario.fault_onsets_s, *(start_s for start_s, _ in outages_s)], default=math.inf)
