"""What a search is: a folder with a scenario that has no faults, and when its flight does what."""

from dataclasses import dataclass
from functools import cached_property, reduce
from operator import getitem
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

import msgspec

from ground.planning import plan_mission
from ground.scoring import Summary
from interfaces.errors import InputError
from interfaces.limits import MAX_CASES
from interfaces.scenario import Scenario
from interfaces.scenario_file import load_scenario, save_scenario, with_values
from launch.branching import Trunk
from launch.campaign.flying import fill_in, lost_result
from launch.campaign.folder import FORMAT, Definition, Folder
from launch.campaign.results import Result
from launch.campaign.saving import naming
from launch.search.catalogue import without_faults
from launch.search.foresight import Foresight
from launch.search.onsets import Onsets, Timeline, fly_timeline

DEFAULT_CASES = 1000
_COPIES = 48


class Case(NamedTuple):
    number: int
    values: dict[str, Any]
    """The keys that give the scenario its faults."""


class _Saved(Definition):
    cases: int
    faults: Annotated[int, msgspec.Meta(ge=1, le=2)]
    without_faults: Timeline


@dataclass(frozen=True)
class Search(Folder):
    command = "search"

    most_faults: int
    timeline: Timeline

    def __post_init__(self) -> None:
        if not 1 <= self.cases <= MAX_CASES:
            raise InputError(f"cannot fly {self.cases:,} cases: choose from 1 to {MAX_CASES:,}")

    @classmethod
    def create(cls, directory: Path, scenario: Scenario, cases: int, most_faults: int) -> Self:
        """Fly the scenario without its faults, and write the search into an empty folder."""
        base = without_faults(scenario)
        timeline = fly_timeline(base, plan_mission(base))
        with naming(directory / "scenario.toml"):
            save_scenario(base, directory)
        cls(directory, base, cases, most_faults, timeline).write_definition()
        return cls.open(directory)

    @classmethod
    def open(cls, directory: Path) -> Self:
        saved = cls.read_definition(directory, _Saved)
        base = load_scenario(directory / "scenario.toml")
        if base != without_faults(base):
            raise InputError(f"{directory / 'scenario.toml'}: has been given faults; undo that")
        return cls(directory, base, saved.cases, saved.faults, saved.without_faults)

    def definition(self) -> Definition:
        return _Saved(FORMAT, self.cases, self.most_faults, self.timeline)

    def known_values(self, case: int) -> None:
        return None

    @cached_property
    def onsets(self) -> Onsets:
        return Onsets(self.timeline, self.base.flight.rate_hz)

    def save_case(self, result: Result) -> Path:
        """Write the scenario whose flight from the start has this very result."""
        stop_after_s = result.summary.get("stop_after_s", self.base.mission.stop_after_s)
        values = result.values | {"mission.stop_after_s": stop_after_s}
        return self.write_case(result.case, lambda: with_values(self.base, values))

    def scenario(self, values: dict[str, Any]) -> Scenario:
        """Like `with_values`, without its checks, which take longer than a short case does."""
        document = msgspec.to_builtins(self.base)
        for key, value in values.items():
            *tables, name = key.split(".")
            reduce(getitem, tables, document)[name] = value
        return msgspec.convert(document, Scenario)

    def fly(self, scenario: Scenario) -> Summary:
        return self._trunk.fly(scenario, Foresight(scenario).is_decided)

    @cached_property
    def _trunk(self) -> Trunk:
        """Each worker flies its own. Its copies are as crowded as the onsets."""
        ticks = [self.onsets.tick_at(index / _COPIES) for index in range(_COPIES)]
        return Trunk(self.base, plan_mission(self.base), ticks)


def fly_case(search: Search, case: Case) -> Result:
    return fill_in(
        lost_case(search, case), search, lambda: search.scenario(case.values), search.fly
    )


def lost_case(search: Search, case: Case) -> Result:
    return lost_result(search, case.number, case.values)
