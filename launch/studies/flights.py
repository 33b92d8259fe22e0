"""Sets up the flights of a study, and shares them among the cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from msgspec.structs import replace

from interfaces.errors import InputError, RigError
from interfaces.files.traces import read_trace
from interfaces.scenario import Fault, Law, Scenario
from launch import output
from launch.studies.published import SIGNAL_NAMES, SIGNALS, Signal

LAWS: tuple[Law, ...] = ("standoff", "paper")
LAW_NAMES = {"standoff": "default law", "paper": "paper's law"}

Result = TypeVar("Result")


@dataclass(frozen=True)
class Study:
    """A scenario whose one thruster is rogue from the start, on a trace or a seeded signal."""

    scenario: Scenario
    thruster: int
    traces: Mapping[Signal, Path | None]

    def __post_init__(self) -> None:
        count = self.scenario.thruster_count
        if not 1 <= self.thruster <= count:
            raise InputError(f"there is no thruster {self.thruster}; the vehicle has 1 to {count}")
        for path in filter(None, self.traces.values()):
            read_trace(path)

    def case(self, law: Law, kind: Signal, delay_s: float, amplitude: float) -> Scenario:
        """Return the scenario of one flight, with this fault in place of any others."""
        scenario, fault = self.scenario, Fault(self.thruster, kind, amplitude=amplitude)
        if trace := self.traces.get(kind):
            fault = replace(fault, kind="trace", file=str(trace.resolve()))
        return replace(
            scenario,
            flight=replace(scenario.flight, law=law),
            plant=replace(scenario.plant, delay_s=delay_s),
            faults=(fault,),
        )

    def sources(self) -> dict[Signal, str]:
        """Say where each signal comes from."""
        seeded = f"seed {self.scenario.seed}"
        return {s: path.name if (path := self.traces.get(s)) else seeded for s in SIGNALS}

    def describe(self) -> str:
        sources = "; ".join(f"{SIGNAL_NAMES[s]}: {name}" for s, name in self.sources().items())
        return f"Thruster {self.thruster} is rogue from the start ({sources})."


def run_all(
    title: str, work: Callable[..., Result], cases: Sequence[tuple[Any, ...]], jobs: int | None
) -> list[Result]:
    """Return `work(*case)` for each case, using `jobs` processes, by default one a core."""
    jobs = min(jobs or os.cpu_count() or 1, len(cases))
    with output.progress_bar() as progress:
        if jobs == 1:
            return [work(*case) for case in progress.track(cases, description=title)]
        task = progress.add_task(title, total=len(cases))
        others = set(multiprocessing.active_children())
        context, quiet = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_DFL)
        with ProcessPoolExecutor(jobs, context, signal.signal, quiet) as pool:
            try:
                futures = [pool.submit(work, *case) for case in cases]
                for future in as_completed(futures):
                    future.result()
                    progress.advance(task)
            except BaseException as error:
                for worker in set(multiprocessing.active_children()) - others:
                    worker.terminate()  # or leaving the pool would wait for every case
                if isinstance(error, BrokenProcessPool):
                    raise RigError("a worker process died") from None
                raise
        return [future.result() for future in futures]
