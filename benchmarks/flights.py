"""Flies the cases of a benchmark on every core, each on a seed of its own."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ground.planning import Plan
from interfaces.kernels.records import Array
from interfaces.protocol.channels import FLIGHT_CHANNELS, TRUTH_CHANNELS, layout
from interfaces.protocol.messages import Event, Telemetry, Truth
from interfaces.scenario import Scenario
from interfaces.scenario_file import load_scenario, with_values
from launch.simulation import simulate

Flown = dict[str, Any]
"""A summary, with the events, the thrusters that were ever blamed, and any channels asked for."""

_BLAMES = ("thruster_isolated", "thruster_weak", "sensor_fault")
_CHUNKS = 64
"""Into which a batch is cut: enough that no core waits long for the last."""


def fly(scenario: Scenario, plan: Plan | None = None, channels: tuple[str, ...] = ()) -> Flown:
    """Fly one case. A channel is the truth's if the truth has one of that name, else flight's."""
    true_columns, true_width = layout(TRUTH_CHANNELS, scenario.counts)
    flight_columns, flight_width = layout(FLIGHT_CHANNELS, scenario.counts)
    events: list[Event] = []
    blocks: dict[str, list[Array]] = {name: [] for name in channels}

    def keep(packet: Telemetry | Truth) -> None:
        events.extend(packet.events)
        is_truth = isinstance(packet, Truth)
        columns, width = (true_columns, true_width) if is_truth else (flight_columns, flight_width)
        rows = np.frombuffer(packet.rows).reshape(-1, width)
        for name in channels:
            if is_truth == (name in true_columns):
                blocks[name].append(rows[:, columns[name]].copy())

    summary = simulate(scenario, plan, observe=keep)
    blamed = {event.thruster for event in events if event.name in _BLAMES}
    return summary | {
        "events": events,
        "blamed": blamed,
        "wrongly_blamed": blamed - {fault.thruster for fault in scenario.faults},
        "rate_hz": scenario.flight.rate_hz,
        "channels": {name: np.concatenate(blocks[name]) for name in channels},
    }


class Flights(ProcessPoolExecutor):
    """A pool of workers that hands out seeds in order, from the first."""

    def __init__(self, first_seed: int) -> None:
        super().__init__()
        self._seeds = count(first_seed)

    def each(self, fly_one: Callable[[Any, int], Any], cases: Iterable[Any]) -> list[Any]:
        """Return `fly_one(case, seed)` for each case."""
        cases = list(cases)
        seeds = [next(self._seeds) for _ in cases]
        return list(self.map(fly_one, cases, seeds, chunksize=math.ceil(len(cases) / _CHUNKS)))

    def of(
        self, name: str, changes: Iterable[dict[str, Any]], channels: tuple[str, ...] = ()
    ) -> list[Flown]:
        """Fly a shipped scenario once with each set of changed keys."""
        return self.each(partial(_fly_changed, name, channels), changes)


loaded: Callable[[str | Path], Scenario] = cache(load_scenario)


def _fly_changed(name: str, channels: tuple[str, ...], keys: dict[str, Any], seed: int) -> Flown:
    keys = keys | {"seed": seed}
    return fly(with_values(loaded(name), keys), channels=channels) | {"case": keys}


def has_passed(flown: Flown) -> bool:
    return bool(flown["verdict"] == "pass")


def burnt_kg(flown: Flown) -> float:
    return float(flown["propellant_commanded_kg"] + flown["propellant_uncommanded_kg"])


def largest_error_m(flown: Iterable[Flown]) -> float:
    return float(max(each["position_error_max_m"] for each in flown))


def seconds_to(flown: Flown, name: str, onset_s: float) -> float:
    """Return the time from an onset to the next event of this name; infinity for never."""
    times_s = [e.tick / flown["rate_hz"] - onset_s for e in flown["events"] if e.name == name]
    return float(min((time_s for time_s in times_s if time_s >= 0), default=math.inf))
