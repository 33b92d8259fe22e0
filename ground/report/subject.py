"""A run as its report sees it: the summary, and the series derived from the recording."""

from typing import NamedTuple, get_args

import msgspec
import numpy as np
from numpy.typing import NDArray

from ground.recording import Run
from ground.report.findings import Findings, Span, Summary
from ground.report.vehicle import has_thrust_sensors, thrust_seen
from ground.scoring.goals import GOAL_CHANNELS, IS_TRACKING, MODE, POSITION, VELOCITY, goals_at
from ground.scoring.pointing import off_target_deg
from ground.scoring.sensors import has_attitude
from ground.scoring.states import States
from interfaces.kernels.records import Array, Integers
from interfaces.protocol.dictionary import Health, Mode
from interfaces.scenario import FaultKind

_FAULT_WORDS = {
    "lipschitz": "wanders at up to {:.3g} % thrust",
    "bang_bang": "switches between off and {:.3g} % thrust",
    "stuck": "sticks at {:.3g} % thrust",
    "trace": "follows a recorded trace",
    "degraded": "weakens to {:.3g} % of its thrust",
    "sensor_stuck": "has its sensor stuck at {:.3g} %",
}


class Onset(NamedTuple):
    """The start of a fault, scheduled or injected."""

    time_s: float
    thruster: int
    text: str


class Subject:
    """The state has a row for each tick with truth, and the estimate for each cycle without.

    `time_s` stamps the state and its errors; `cycle_time_s` stamps the flight channels.
    """

    def __init__(self, run: Run, summary: Summary, label: str = "") -> None:
        self.run, self.scenario = run, run.scenario
        self.findings = msgspec.convert(summary, Findings)
        self.label = label
        """Tells the run from another in the same report; empty if it is alone."""
        flight, rate_hz = run.flight, run.scenario.flight.rate_hz
        self.cycle_time_s: Array = flight["tick"] / rate_hz
        self.end_s = float(self.cycle_time_s[-1]) if len(self.cycle_time_s) else 0.0

        # The simulator runs a little ahead; what the flight never saw is not part of the run.
        true_ticks = run.truth_rows[:, 0]
        true_ticks = true_ticks[true_ticks <= flight["tick"].max(initial=-1)]
        self.ticks: Array = np.union1d(true_ticks, flight["tick"])
        self.time_s: Array = self.ticks / rate_hz
        self.is_truth: NDArray[np.bool_] = np.isin(self.ticks, true_ticks, assume_unique=True)
        self.cycle: Integers = np.searchsorted(flight["tick"], self.ticks, "right").clip(1) - 1
        """The row of the latest flight cycle at each row of the state."""

        has_fix, was_sampled = flight["mode"] != Mode.STANDBY, flight["sampled"] != 0
        has_rate = has_fix & run.scenario.vehicle.is_rigid
        self.position_m = self.best("position_m", flight["position_m"], has_fix)
        self.attitude = self.best("attitude", flight["attitude"], has_attitude(flight))
        self.rate_deg_s = np.degrees(self.best("rate_rad_s", flight["rate_rad_s"], has_rate))
        self.has_thrust_sensors = has_thrust_sensors(run.scenario)
        self.thrust = self.best("thrust", thrust_seen(run.scenario, flight), was_sampled)
        self.target_attitude = self.best("target_attitude", flight["target_attitude"], has_fix)
        self.pointing_error_deg = off_target_deg(
            run.scenario, self.position_m, self.attitude, self.target_attitude
        )

        goals = self._goals()
        self.is_judged = IS_TRACKING[goals[:, MODE].astype(int)]
        goals[goals[:, MODE] == Mode.STANDBY] = np.nan
        self.velocity_m_s = self.best("velocity_m_s", flight["velocity_m_s"], has_fix)
        self.position_error_m = np.linalg.norm(self.position_m - goals[:, POSITION], axis=1)
        self.velocity_error_m_s = np.linalg.norm(self.velocity_m_s - goals[:, VELOCITY], axis=1)
        self.velocity_error_m_s[np.isnan(self.position_error_m)] = np.nan
        self.judged_error_m = np.where(self.is_judged, self.position_error_m, np.nan)
        has_error = not np.isnan(self.judged_error_m).all()
        self.peak = int(np.nanargmax(self.judged_error_m)) if has_error else None
        """Index of the largest judged error."""

        self.spans = self._spans()
        """What the recording holds now, which may be less than the summary was judged on."""
        self.onsets = sorted(self._onsets())
        self.isolations = [
            Onset(event.tick / rate_hz, event.thruster, event.text)
            for event in run.events
            if event.name == "thruster_isolated"
        ]
        self.ordered = [each for each in self.isolations if self._is_ordered(each)]
        """The isolations that an operator or a timed command asked for."""

    def states(self) -> States:
        """Return the states as the verdict takes them."""
        flight, widths = self.run.flight, slice(None) if self.scenario.target else slice(0)
        its_rad_s = self.best("target_rate_rad_s", flight["target_rate_rad_s"], flight["tick"] >= 0)
        own = self.position_m, self.velocity_m_s, self.attitude, np.radians(self.rate_deg_s)
        return States(self.ticks, *own, self.target_attitude[:, widths], its_rad_s[:, widths])

    def named(self, text: str) -> str:
        return f"{self.label}: {text}" if self.label else text

    def best(self, channel: str, stand_in: Array, is_known: NDArray[np.bool_]) -> Array:
        """Return a truth channel, filled from a series over the cycles wherever that is known."""
        values = np.full((len(self.ticks), *stand_in.shape[1:]), np.nan)
        rows = np.flatnonzero(~self.is_truth)
        rows = rows[is_known[self.cycle[rows]]]
        values[rows] = stand_in[self.cycle[rows]]
        if count := np.count_nonzero(self.is_truth):
            values[self.is_truth] = self.run.truth[channel][:count]
        return values

    def holes(self, time_s: Array) -> NDArray[np.bool_]:
        """Tell for each step of a series whether data is missing there, not just a cycle or two."""
        period_s, steps_s = self.scenario.period_s, np.diff(time_s)
        is_hole: NDArray[np.bool_] = steps_s > 1.5 * period_s
        losses_s = (np.array([first for first, _ in self.run.gaps]) - 0.5) * period_s
        long = np.flatnonzero(is_hole)
        has_loss = np.diff(np.searchsorted(losses_s, [time_s[long], time_s[long + 1]]), axis=0)[0]
        is_hole[long] = (has_loss > 0) | (steps_s[long] > self.scenario.flight.command_life_s)
        return is_hole

    def _is_ordered(self, isolation: Onset) -> bool:
        """An order shows in the health by the next cycle, unless it was taken back at once."""
        first = np.searchsorted(self.cycle_time_s, isolation.time_s)
        health = set(self.run.flight["health"][first : first + 2, isolation.thruster - 1])
        return Health.ISOLATED_BY_GROUND in health or health == {Health.HEALTHY}

    def _goals(self) -> Array:
        run, references = self.run, self.run.references.values()
        goals = np.column_stack([run.flight[name] for name in GOAL_CHANNELS])
        if not len(goals):
            return goals
        return goals_at(self.ticks, goals, run.scenario.period_s, references, run.telemetry_gaps)

    def _spans(self) -> list[Span]:
        spans: list[Span] = []
        ends = np.flatnonzero(np.diff(self.is_truth) | self.holes(self.time_s)) + 1
        for rows in np.split(np.arange(len(self.ticks)), ends) if len(self.ticks) else []:
            first, last = int(self.ticks[rows[0]]), int(self.ticks[rows[-1]])
            if first > (expected := spans[-1].last_tick + 1 if spans else 0):
                spans.append(Span(expected, first - 1, "none"))
            spans.append(Span(first, last, "truth" if self.is_truth[rows[0]] else "estimate"))
        return spans

    def _onsets(self) -> list[Onset]:
        onsets = [
            Onset(fault.onset_s, fault.thruster, _fault_words(fault.kind, fault.amplitude))
            for fault in self.scenario.faults
            if fault.onset_s <= self.end_s
        ]
        for event in self.run.events:
            time_s = event.tick / self.scenario.flight.rate_hz
            is_ours = 1 <= event.thruster <= self.scenario.thruster_count
            if event.name == "fault_injected" and is_ours and time_s <= self.end_s:
                kind = next((w for w in event.text.split() if w in get_args(FaultKind)), "a fault")
                text = f"{_fault_words(kind, event.value)} (injected)"
                onsets.append(Onset(time_s, event.thruster, text))
        return onsets


def _fault_words(kind: str, amplitude: float) -> str:
    words = _FAULT_WORDS.get(kind)
    return words.format(100 * amplitude) if words else f"follows {kind}"
