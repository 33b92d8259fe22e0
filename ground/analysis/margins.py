"""How wrong the data sheet may be: one [plant] key at a time is raised until a trial flight fails.

A few flights find the edge on a ladder of round values, and more, with other seeds and faults, then
confirm it. A value counts as passing only with room to spare, so that it holds on further seeds.
"""

import math
import os
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from itertools import count, cycle, islice

import numpy as np
from msgspec.structs import replace

from ground.analysis.trials import Case, Trial, Trials, changed
from ground.analysis.verdicts import Loss
from interfaces.limits import MAX_DELAY_S, MAX_NAV_LATENCY_S
from interfaces.scenario import Mission, Scenario, body

ROOM = 0.85
"""The share of the allowed errors that a flight may use, and still count as passing."""
FLIGHTS = 48
_FIRST_FLIGHTS = 3
_WORST_FAULTS = 6
_ROUND_VALUES = [
    float(f"{lead}e{power}") for power in range(-4, 3) for lead in (1, 1.5, 2, 3, 5, 7)
]
_CENTRE = "center_of_mass_error_m"


@dataclass(frozen=True)
class Margin:
    key: str
    """Of a vector, the figures are the length."""
    passes_up_to: float | None
    """None if the scenario fails as it stands."""
    fails_at: float | None
    cause: str
    as_written: float


def find_margins(
    scenario: Scenario, trials: Trials, losses: Iterable[Loss], progress: Callable[[float], None]
) -> tuple[Margin, ...]:
    """Search each key that means something for this vehicle."""
    cases, ladders = _cases(scenario, losses), dict(_ladders(scenario))
    margins: list[Margin] = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:  # the compiled flight frees the interpreter
        for margin in pool.map(lambda k: _search(scenario, trials, cases, k, ladders[k]), ladders):
            margins.append(margin)
            progress(len(margins) / len(ladders))
    return tuple(margins)


def _ladders(scenario: Scenario) -> Iterator[tuple[str, list[float]]]:
    """Yield each key with the values to try, from the scenario's own."""
    sensors, vehicle = scenario.sensors, scenario.vehicle
    is_noisy = any(getattr(sensors, key) for key in sensors.__struct_fields__ if "_sigma" in key)
    arm_m = float(np.linalg.norm(body.arms_m(vehicle), axis=1).max()) if vehicle.is_rigid else 0.0
    ranges = {
        "noise_scale": (1.0, 100.0 if is_noisy else 0.0),
        "delay_s": (scenario.period_s, MAX_DELAY_S),
        "nav_latency_error_s": (0.01, MAX_NAV_LATENCY_S - sensors.nav_latency_s),
        "thrust_lag_error_s": (0.01, 10.0),
        "thrust_scale_error": (0.02, 0.5),
        "misalignment_deg": (0.5, 45.0),
        "inertia_error": (0.05, 0.5 if vehicle.is_rigid else 0.0),
        _CENTRE: (arm_m / 100, arm_m / 2),  # nearer the nozzles, its direction decides
    }
    for key, (least, most) in ranges.items():
        own = getattr(scenario.plant, key)
        own = math.hypot(*own) if key == _CENTRE else own
        if most:
            yield key, [own, *(v for v in _ROUND_VALUES if v > own and least <= v <= most)]


def _cases(scenario: Scenario, losses: Iterable[Loss]) -> list[Case]:
    """List the flights of one value: healthy, as written, and the worst faults survived."""
    survived = [
        (_share_used(scenario.mission, trial), Case.flown_in(trial, loss.authority.failed))
        for loss in losses
        if all(trial.passed for trial in loss.trials)
        for trial in loss.trials
        if trial.fault != Case.as_written().fault
    ]
    worst = [case for _, case in sorted(survived, reverse=True)[:_WORST_FAULTS]]
    whole = [Case.healthy(), *([Case.as_written()] if scenario.faults else [])]
    rounds = (whole + list(islice(cycle(worst), 2 * at, 2 * at + 2)) for at in count())
    return list(islice((case for cases in rounds for case in cases), FLIGHTS))


def _search(
    scenario: Scenario, trials: Trials, cases: list[Case], key: str, ladder: list[float]
) -> Margin:
    failures: dict[float, str] = {}

    @cache
    def has_room(value: float, flight: int) -> bool:
        trial = trials.of_case(_world(scenario, key, value, flight), cases[flight])
        if not trial.passed:
            failures.setdefault(value, f"{cases[flight]}: {trial.failure}")
        return trial.passed and _share_used(scenario.mission, trial) <= ROOM

    def holds(value: float, flights: int) -> bool:
        return all(has_room(value, flight) for flight in range(flights))

    def fails(value: float) -> bool:
        return any(not has_room(value, at) and value in failures for at in range(FLIGHTS))

    top = max(bisect_left(ladder, True, key=lambda v: not holds(v, _FIRST_FLIGHTS)) - 1, 0)
    while top and not holds(ladder[top], FLIGHTS):
        top -= 1
    fails_at = next(filter(fails, ladder[top:]), None)
    passes_up_to = None if fails_at == ladder[0] else ladder[top]
    cause = "" if fails_at is None else failures[fails_at]
    return Margin(f"plant.{key}", passes_up_to, fails_at, cause, ladder[0])


def _world(scenario: Scenario, key: str, value: float, flight: int) -> Scenario:
    """Return the scenario with another seed and one key of its plant changed, untold."""
    seed, setting = scenario.seed + flight, dict[str, object]({key: value})
    if key == _CENTRE:
        own = np.array(scenario.plant.center_of_mass_error_m)
        way = np.random.default_rng(seed).normal(size=3)
        way = own if own.any() and (flight < 2 or value == math.hypot(*own)) else way
        setting[key] = tuple((way * value / np.linalg.norm(way)).tolist())
    told_s = scenario.flight.assumed_delay_s
    told_s = scenario.plant.delay_s if told_s is None else told_s
    told = changed(scenario, "flight", assumed_delay_s=told_s)
    return replace(changed(told, "plant", **setting), seed=seed)


def _share_used(mission: Mission, trial: Trial) -> float:
    pointing_deg = trial.pointing_error_deg or 0.0
    return max(trial.error_share, pointing_deg / mission.max_pointing_error_deg)
