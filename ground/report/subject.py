"""A run as its report sees it: the summary, and the series derived from the recording."""

from collections.abc import Mapping
from typing import Any

import msgspec
import numpy as np

from ground.recording import Run
from ground.recording.states import best_states
from ground.scoring.tracking import goals_at
from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import Mode

_UNJUDGED = (Mode.STANDBY, Mode.CAPTURE, Mode.RETREAT)


class Requirement(msgspec.Struct):
    name: str
    value: float | None
    limit: float
    margin: float | None
    unit: str
    met: bool


class Isolation(msgspec.Struct):
    thruster: int
    time_s: float


class Findings(msgspec.Struct):
    """The keys of a summary that the report shows."""

    verdict: str
    ticks: int
    requirements: list[Requirement]
    failures: list[str] = []
    warnings: list[str] = []
    position_error_mean_m: float | None = None
    position_error_max_m: float | None = None
    min_range_m: float | None = None
    planned_delta_v_m_s: float | None = None
    propellant_planned_kg: float | None = None
    propellant_commanded_kg: float | None = None
    propellant_uncommanded_kg: float | None = None
    isolated: list[Isolation] = []
    final_mode: str = ""
    pointing_lost_s: float = 0.0
    camera_passes: list[int] = []
    deadline_misses: int = 0
    restarts: int = 0
    wall_s: float = 0.0
    timing: dict[str, float | None] = {}
    counters: dict[str, float] = {}


class Subject:
    """`time_s` stamps the state and its errors; `cycle_time_s` stamps the flight channels."""

    def __init__(self, run: Run, summary: Mapping[str, Any], label: str = "") -> None:
        self.run, self.scenario = run, run.scenario
        self.findings = msgspec.convert(summary, Findings)
        self.label = label
        """Tells the run from another in the same report; empty if it is alone."""
        flight, rate_hz = run.flight, run.scenario.flight.rate_hz
        self.cycle_time_s: Array = flight["tick"] / rate_hz

        # The simulator runs a little ahead; what the flight never saw is not part of the run.
        last_tick = flight["tick"][-1] if len(run.flight_rows) else -1
        seen = np.searchsorted(run.truth_rows[:, 0], last_tick, side="right")
        self.truth = {name: values[:seen] for name, values in run.truth.items() if seen}
        source = self.truth or flight
        self.time_s: Array = source["tick"] / rate_hz
        self.thrust = self.truth["thrust"] if self.truth else best_states(run).thrust

        names = ("tick", "mode", "reference_position_m", "reference_velocity_m_s")
        goals = np.column_stack([flight[name] for name in names])
        if self.truth:
            goals = goals_at(self.truth["tick"], goals, run.scenario.period_s)
        unknown = np.where(goals[:, 1] == Mode.STANDBY, np.nan, 0.0)
        self.position_m = source["position_m"] + (0.0 if self.truth else unknown[:, None])
        self.is_judged = ~np.isin(goals[:, 1], _UNJUDGED)
        self.position_error_m = np.linalg.norm(self.position_m - goals[:, 2:5], axis=1) + unknown
        velocity_error_m_s = source["velocity_m_s"] - goals[:, 5:]
        self.velocity_error_m_s = np.linalg.norm(velocity_error_m_s, axis=1) + unknown
        self.judged_error_m = np.where(self.is_judged, self.position_error_m, np.nan)
        has_error = not np.isnan(self.judged_error_m).all()
        self.peak = int(np.nanargmax(self.judged_error_m)) if has_error else None
        """Index of the largest judged error."""

        self.end_s = float(self.cycle_time_s[-1]) if len(self.cycle_time_s) else 0.0
        planned = [(fault.thruster, fault.onset_s) for fault in run.scenario.faults]
        self.onsets = [
            *(onset for onset in planned if onset[1] <= self.end_s),
            *self._moments("fault_injected"),
        ]
        """Thruster and time of each fault."""
        self.isolations = self._moments("thruster_isolated")

    def named(self, text: str) -> str:
        return f"{self.label}: {text}" if self.label else text

    def _moments(self, name: str) -> list[tuple[int, float]]:
        rate_hz = self.scenario.flight.rate_hz
        return [(e.thruster, e.tick / rate_hz) for e in self.run.events if e.name == name]
