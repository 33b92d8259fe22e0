"""The summary of a run. docs/runs.md explains its keys."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ground.planning import Plan
from ground.planning.vehicle import propellant_kg
from ground.scoring.camera import Camera
from ground.scoring.tracking import GOAL_WIDTH, Tracking, goals_at
from ground.scoring.verdict import judge
from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import FLIGHT_CHANNELS, TRUTH_CHANNELS, Health, Mode, layout
from interfaces.protocol.messages import Event
from interfaces.scenario import Scenario

if TYPE_CHECKING:
    from ground.recording import Run

FORMAT = 1
Summary = dict[str, Any]

_MAX_WAITING_ROWS = 100_000
_CYCLE_BINS_S = np.geomspace(1e-7, 100.0, 2000)  # 1 % apart
_BLOCK_ROWS = 16_384


class Scorer:
    """Takes flight and truth rows in tick order, each stream at its own pace."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._flight = layout(FLIGHT_CHANNELS, scenario.thruster_count)[0]
        self._truth, truth_width = layout(TRUTH_CHANNELS, scenario.thruster_count)
        self._goals: Array = np.zeros((0, GOAL_WIDTH))
        self._unpaired: Array = np.zeros((0, truth_width))
        self._true, self._estimated = Tracking(), Tracking()
        self._camera = Camera(scenario)
        self._tick = self._truth_tick = -1
        self._mode = Mode.STANDBY
        self._health: Array = np.zeros(scenario.thruster_count)
        self._isolated: list[dict[str, float]] = []
        self._cycle_counts = np.zeros(len(_CYCLE_BINS_S) + 1)
        self._cycle_max_s = 0.0
        self._true_burnt_kg = self._estimated_burnt_kg = np.zeros(2)
        force_n = np.linalg.norm(scenario.vehicle.thrusters_n, axis=1)
        self._kg_per_tick = force_n * scenario.period_s / scenario.vehicle.exhaust_speed_m_s

    def add_flight(self, rows: Array) -> None:
        rows, at = rows[np.searchsorted(rows[:, 0], self._tick, side="right") :], self._flight
        if not len(rows):
            return
        ticks, modes = rows[:, 0], rows[:, at["mode"]]
        self._tick, self._mode = int(ticks[-1]), Mode(int(modes[-1]))
        reference = rows[:, at["reference_position_m"]], rows[:, at["reference_velocity_m_s"]]
        goals = np.column_stack([ticks, modes, *reference])
        self._goals = np.concatenate([self._goals[-_MAX_WAITING_ROWS:], goals])
        self._watch_health(ticks, rows[:, at["health"]])
        self._time_cycles(rows[:, at["cycle_s"]])
        looks = rows[ticks % self._camera.stride == 0]
        looks = looks[(looks[:, at["sampled"]] != 0) & (looks[:, at["mode"]] != Mode.STANDBY)]
        self._camera.add(looks[:, at["position_m"]], looks[:, at["attitude"]])
        if self._truth_tick < 0:
            self._add_estimate(rows, goals)
        self._pair()

    def add_truth(self, rows: Array) -> None:
        rows = rows[np.searchsorted(rows[:, 0], self._truth_tick, side="right") :]
        if len(rows):
            self._truth_tick = int(rows[-1, 0])
            self._unpaired = np.concatenate([self._unpaired[-_MAX_WAITING_ROWS:], rows])
            self._pair()

    def _pair(self) -> None:
        """Judge the truth that the flight's telemetry has caught up with."""
        count = np.searchsorted(self._unpaired[:, 0], self._tick, side="right")
        if count:
            rows, self._unpaired, at = self._unpaired[:count], self._unpaired[count:], self._truth
            goals = goals_at(rows[:, 0], self._goals, self._scenario.period_s)
            self._true.add(rows[:, 0], rows[:, at["position_m"]], goals)
            burnt = at["propellant_commanded_kg"], at["propellant_uncommanded_kg"]
            self._true_burnt_kg = np.array([rows[-1, column] for column in burnt])
            needed = np.searchsorted(self._goals[:, 0], rows[-1, 0], side="right") - 1
            self._goals = self._goals[max(needed, 0) :]

    def _add_estimate(self, rows: Array, goals: Array) -> None:
        """Keep the figures that stand in for the truth when the plant is hardware."""
        at, has_fix = self._flight, goals[:, 1] != Mode.STANDBY
        self._estimated.add(goals[has_fix, 0], rows[has_fix][:, at["position_m"]], goals[has_fix])
        is_rogue = np.isin(rows[:, at["health"]], (Health.ROGUE, Health.STUCK_ON))
        commanded = rows[:, at["command"]]
        uncommanded = np.maximum(rows[:, at["measured_thrust"]], 0.0) * is_rogue
        burnt_kg = np.array([commanded.sum(axis=0), uncommanded.sum(axis=0)]) @ self._kg_per_tick
        self._estimated_burnt_kg = self._estimated_burnt_kg + burnt_kg

    def _watch_health(self, ticks: Array, health: Array) -> None:
        if (health == self._health).all():
            return
        before = np.vstack([self._health, health[:-1]])
        for row, index in np.argwhere(health != before).tolist():
            listed = [entry for entry in self._isolated if entry["thruster"] == index + 1]
            if health[row, index] == Health.SENSOR_FAULT and before[row, index] >= Health.ROGUE:
                self._isolated.remove(listed[-1])  # the thruster was sound all along
            elif before[row, index] < Health.ROGUE <= health[row, index] and not listed:
                time_s = float(ticks[row]) / self._scenario.flight.rate_hz
                self._isolated.append({"thruster": index + 1, "time_s": time_s})
        self._health = health[-1].copy()

    def _time_cycles(self, cycle_s: Array) -> None:
        if cycle_s.any():
            bins = np.searchsorted(_CYCLE_BINS_S, cycle_s[cycle_s > 0])
            self._cycle_counts += np.bincount(bins, minlength=len(self._cycle_counts))
            self._cycle_max_s = max(self._cycle_max_s, float(cycle_s.max()))

    def _timing(self) -> dict[str, float]:
        if not self._cycle_max_s:
            return {}
        share = np.cumsum(self._cycle_counts[:-1]) / self._cycle_counts.sum()
        ranks = np.minimum(np.searchsorted(share, [0.5, 0.99]), len(share) - 1)
        median_s, p99_s = np.minimum(_CYCLE_BINS_S[ranks], self._cycle_max_s).tolist()
        return {"cycle_median_s": median_s, "cycle_p99_s": p99_s, "cycle_max_s": self._cycle_max_s}

    def summary(
        self,
        plan: Plan | None,
        events: list[Event],
        counters: Mapping[str, float],
        has_ended: bool,
        gaps: Sequence[tuple[int, int]] = (),
    ) -> Summary:
        """Sum up what has been added. `has_ended` says that the flight ran to its own end."""
        has_truth = self._true.seen > 0
        tracking = self._true if has_truth else self._estimated
        burnt_kg = self._true_burnt_kg if has_truth else self._estimated_burnt_kg
        requirements, failures = judge(self._scenario, tracking, events, has_ended)
        warnings = [f"the recording lacks ticks {gap[0]} to {gap[-1]}" for gap in gaps]
        if tracking.unknown:
            warnings.append(
                f"the error is not judged on {tracking.unknown} ticks with no telemetry"
            )
        return {
            "format": FORMAT,
            "scenario": self._scenario.name,
            "verdict": "fail" if failures else "pass",
            "failures": failures,
            "warnings": warnings,
            "state_source": "truth" if has_truth else "estimate",
            "ticks": self._tick + 1,
            "position_error_mean_m": float(tracking.error_sum_m) / max(tracking.judged, 1),
            "position_error_max_m": float(tracking.error_max_m),
            "min_range_m": float(tracking.range_min_m) if tracking.seen else None,
            "planned_delta_v_m_s": plan and plan.delta_v_m_s,
            "propellant_planned_kg": plan and plan.propellant_kg,
            "propellant_commanded_kg": float(burnt_kg[0]),
            "propellant_uncommanded_kg": float(burnt_kg[1]),
            "isolated": list(self._isolated),
            "health": [Health(int(code)).name.lower() for code in self._health],
            "final_mode": self._mode.name.lower(),
            "pointing_lost_s": self._camera.lost_s,
            "camera_passes": list(self._camera.passes),
            "deadline_misses": int(counters.get("deadline_misses", 0)),
            "restarts": sum(event.name in ("warm_start", "cold_start") for event in events),
            "wall_s": counters.get("wall_s", 0.0),
            "requirements": requirements,
            "timing": self._timing(),
            "counters": dict(counters),
            "gaps": [list(gap) for gap in gaps],
        }


def summarise(run: "Run") -> Summary:
    """Judge a recorded run."""
    scorer, truth = Scorer(run.scenario), run.truth_rows
    for first in range(0, len(run.flight_rows), _BLOCK_ROWS):
        block = run.flight_rows[first : first + _BLOCK_ROWS]
        count = np.searchsorted(truth[:, 0], block[-1, 0], side="right")
        scorer.add_truth(truth[:count])
        scorer.add_flight(block)
        truth = truth[count:]
    plan = None
    if reference := next(iter(run.references.values()), None):
        plan = Plan(reference, propellant_kg(reference, run.scenario.vehicle), ())
    return scorer.summary(plan, run.events, run.counters, run.complete, run.gaps)
