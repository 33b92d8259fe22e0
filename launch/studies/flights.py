"""Sets up the flights of a study, and shares them among the cores."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from msgspec.structs import replace

from ground.scoring import Summary
from interfaces.errors import InputError, RigError
from interfaces.files import user_code
from interfaces.files.traces import read_trace
from interfaces.kernels.building import usable_cores
from interfaces.protocol.messages import Telemetry, Truth
from interfaces.scenario import Fault, Scenario
from interfaces.scenario_file import copy_input, load_scenario, save_scenario
from launch import output
from launch.campaign.results import law_failure
from launch.campaign.saving import naming
from launch.pool import share
from launch.simulation import simulate
from launch.studies import published

OWN = "own"
"""Stands for the scenario's own law among the laws, and for its own fault among the signals."""
LAW_NAMES = {"standoff": "default law", "paper": "paper's law", OWN: "your law"}
SIGNAL_NAMES = published.SIGNAL_NAMES | {OWN: "your fault"}

Result = TypeVar("Result")


@dataclass(frozen=True)
class Study:
    """A scenario whose one thruster is rogue from the start, on a trace or a seeded signal."""

    scenario: Scenario
    thruster: int
    traces: Mapping[str, Path | None]

    def __post_init__(self) -> None:
        count = self.scenario.thruster_count
        if not 1 <= self.thruster <= count:
            raise InputError(f"there is no thruster {self.thruster}; the vehicle has 1 to {count}")
        for path in filter(None, self.traces.values()):
            read_trace(path)

    @property
    def laws(self) -> dict[str, str]:
        """Return the value of `flight.law` for each law to compare."""
        laws, own = {"standoff": "standoff", "paper": "paper"}, self.scenario.flight.law
        return laws if own in laws else laws | {OWN: own}

    @property
    def own_fault(self) -> Fault | None:
        """Return the scenario's first fault whose kind is a user's code."""
        return next((f for f in self.scenario.faults if user_code.is_code(f.kind)), None)

    def case(self, law: str, kind: str, delay_s: float, amplitude: float) -> Scenario:
        """Return the scenario of one flight, with this fault in place of any others."""
        scenario, fault = self.scenario, Fault(self.thruster, kind, amplitude=amplitude)
        if kind == OWN and self.own_fault:
            fault = replace(self.own_fault, thruster=self.thruster, amplitude=amplitude, onset_s=0)
        elif trace := self.traces.get(kind):
            fault = replace(fault, kind="trace", file=str(trace.resolve()))
        return replace(
            scenario,
            flight=replace(scenario.flight, law=self.laws[law]),
            plant=replace(scenario.plant, delay_s=delay_s),
            faults=(fault,),
        )

    def rehearse(self) -> None:
        """Fly two ticks, so that bad input shows now and the workers find the code compiled."""
        mission = replace(self.scenario.mission, stop_after_s=2 * self.scenario.period_s)
        simulate(replace(self.scenario, mission=mission))

    def saved_in(self, directory: Path) -> "Study":
        """Copy all that the study reads into a folder, and return the study of the copies."""
        with naming(directory):
            path = save_scenario(self.scenario, directory)
            traces = {s: directory / copy_input(t, directory) for s, t in self.traces.items() if t}
        return Study(load_scenario(path), self.thruster, traces)

    def sources(self) -> dict[str, str]:
        """Say where each signal comes from."""
        seeded = f"seed {self.scenario.seed}"
        sources = {s: t.name if (t := self.traces.get(s)) else seeded for s in published.SIGNALS}
        return sources | ({OWN: _short(self.own_fault.kind)} if self.own_fault else {})

    def law_sources(self) -> dict[str, str]:
        return {law: _short(name) for law, name in self.laws.items()}

    def describe(self) -> str:
        sources = "; ".join(f"{SIGNAL_NAMES[s]}: {name}" for s, name in self.sources().items())
        law = f" Your law is {own}." if (own := self.law_sources().get(OWN)) else ""
        return f"Thruster {self.thruster} is rogue from the start ({sources}).{law}"


def fly(scenario: Scenario, observe: Callable[[Telemetry | Truth], None] | None = None) -> Summary:
    """Fly a case. The summary gains `void`: why the flight does not show what it is meant to."""
    summary = simulate(scenario, observe=observe)
    void = law_failure(summary["failures"])
    is_rogue = not user_code.is_code(scenario.faults[0].kind)  # a user's may take thrust away
    if is_rogue and summary["verdict"] == "pass" and not summary["propellant_uncommanded_kg"]:
        void = "the rogue thruster never fired"
    return summary | {"void": void}


def note(law: str, kind: str, case: str, void: str) -> str:
    return f"Void: {LAW_NAMES[law]}, {SIGNAL_NAMES[kind]}, {case}: {void}."


def run_all(
    title: str, work: Callable[..., Result], cases: Sequence[tuple[Any, ...]], jobs: int | None
) -> list[Result]:
    """Return `work(*case)` for each case, using `jobs` processes, by default one a core."""
    jobs = min(jobs or usable_cores(), len(cases))
    with output.progress_bar() as progress:
        if jobs == 1:
            return [work(*case) for case in progress.track(cases, description=title)]
        task, found = progress.add_task(title, total=len(cases)), {}
        with closing(share(partial(_numbered, work), [enumerate(cases)], jobs, _give_up)) as done:
            for number, result in done:
                found[number] = result
                progress.advance(task)
        return [found[number] for number in range(len(cases))]


def _numbered(work: Callable[..., Result], case: tuple[int, tuple[Any, ...]]) -> tuple[int, Result]:
    number, arguments = case
    return number, work(*arguments)


def _give_up(case: object) -> NoReturn:
    raise RigError("a worker process died")


def _short(name: str) -> str:
    return user_code.with_file(name, lambda file: Path(file).name)
