"""The summary of a run. docs/runs.md explains its keys."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ground.planning import Plan
from ground.planning.vehicle import propellant_kg
from ground.scoring import caveats
from ground.scoring.backlog import Backlog
from ground.scoring.camera import Camera
from ground.scoring.evidence import Stretch
from ground.scoring.failure import in_order
from ground.scoring.motion import Motion
from ground.scoring.sensors import Sensors, has_attitude
from ground.scoring.severity import severity_of
from ground.scoring.thrusters import Channels, Thrusters
from ground.scoring.timing import Timing
from ground.scoring.verdict import CUT_SHORT, judge, judge_passive_safety
from ground.scoring.wheels import Wheels
from interfaces.kernels.records import Array
from interfaces.protocol.channels import FLIGHT_CHANNELS, TRUTH_CHANNELS, Layout, layout
from interfaces.protocol.dictionary import Health, Mode
from interfaces.protocol.messages import Event
from interfaces.reference import Reference
from interfaces.scenario import Scenario
from interfaces.scenario.idle_keys import idle_keys, never_reached

if TYPE_CHECKING:
    from ground.recording import Run

FORMAT = 1
Summary = dict[str, Any]

_MAX_WAITING_ROWS = 100_000
_BLOCK_ROWS = 4096


class Scorer:
    """Takes flight and truth rows in tick order, each stream at its own pace."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._flight_at, flight_width = layout(FLIGHT_CHANNELS, scenario.counts)
        self._truth_at, truth_width = layout(TRUTH_CHANNELS, scenario.counts)
        self._flight, self._truth = Backlog(flight_width), Backlog(truth_width)
        self._motion, self._camera = Motion(scenario), Camera(scenario)
        self._thrusters, self._timing = Thrusters(scenario), Timing()
        self._sensors, self._mode = Sensors(scenario), Mode.STANDBY
        self._wheels = Wheels(scenario)

    def add_reference(self, reference: Reference) -> None:
        """Take a reference that was uplinked, against which to judge ticks without telemetry."""
        self._motion.references.append(reference)
        if self._motion.drifts:
            self._motion.drifts.add_reference(reference)

    def set_faults(self, scenario: Scenario) -> None:
        """Go on with the faults of a scenario that is otherwise the same."""
        self._scenario = scenario
        if self._motion.drifts:
            self._motion.drifts.set_faults(scenario)

    def add_loss(self, ticks: Stretch) -> None:
        """Note telemetry that will never arrive, before adding the rows that follow it."""
        self._motion.evidence.lost.append(ticks)

    def add_flight(self, rows: Array) -> None:
        if len(self._flight.add(rows)):
            has_waited = len(self._flight) > _MAX_WAITING_ROWS
            self._judge_until(self._flight.tick if has_waited else self._truth.tick)
            self._flight.detach()

    def add_truth(self, rows: Array) -> None:
        if len(self._truth.add(rows)):
            self._judge_until(self._truth.tick)
            if len(self._truth) > _MAX_WAITING_ROWS:
                self._truth.take_until(self._truth.tick - _MAX_WAITING_ROWS)
            self._truth.detach()

    def add_both(self, flight: Array, truth: Array) -> None:
        """Take flight rows with all the truth that there is up to the last of them."""
        self._flight.add(flight)
        self._truth.add(truth)
        self._judge_until(self._flight.tick)

    def _judge_until(self, tick: int) -> None:
        rows = self._flight.take_until(tick)
        if not len(rows):
            return
        flight = _by_name(rows, self._flight_at)
        for name in ("health", "sensor_standing"):  # each is read several times
            flight[name] = np.ascontiguousarray(flight[name])
        by_column = np.asfortranarray(self._truth.take_until(rows[-1, 0]))  # most of it is read
        truth = _by_name(by_column, self._truth_at)
        self._truth.tick = max(self._truth.tick, int(rows[-1, 0]))  # too late for any more
        self._mode = Mode(int(flight["mode"][-1]))
        self._motion.add(flight, truth)
        self._thrusters.watch(flight)
        self._thrusters.count(flight, truth)
        self._sensors.watch(flight)
        self._wheels.watch(flight, truth)
        self._timing.add(flight["cycle_s"])
        looks = np.flatnonzero(flight["tick"].astype(int) % self._camera.stride == 0)
        looks = looks[has_attitude(flight)[looks] & (flight["mode"][looks] != Mode.STANDBY)]
        self._camera.add(flight["position_m"][looks], flight["attitude"][looks])

    def summary(
        self,
        plan: Plan | None,
        events: list[Event],
        counters: Mapping[str, float],
        has_ended: bool,
        gaps: Sequence[Stretch] = (),
    ) -> Summary:
        """Sum up, once all is added. `has_ended` says that the flight ran to its own end."""
        self._judge_until(self._flight.tick)
        scenario, motion, thrusters = self._scenario, self._motion, self._thrusters
        tracking, totals, ticks = motion.tracking, thrusters.totals, self._flight.tick + 1
        evidence = motion.evidence.spans(ticks)
        sources = {span["source"] for span in evidence}
        burnt_kg = totals["propellant_commanded_kg"] + totals["propellant_uncommanded_kg"]
        requirements, dated = judge(scenario, motion, evidence, events, has_ended, burnt_kg)
        passive = motion.drifts.judge(events) if motion.drifts else None
        if horizon_s := scenario.mission.passive_safety_s:
            row, shortfalls = judge_passive_safety(passive, horizon_s, evidence, scenario.period_s)
            requirements, dated = [*requirements, row], dated + shortfalls
        failures = in_order(dated)
        approach = motion.docking.figures(events) if motion.docking else None
        unmet = [row["name"] for row in requirements if not row["met"]]
        has_hit = approach is not None and approach["outcome"] == "hit"
        return {
            "format": FORMAT,
            "scenario": scenario.name,
            "verdict": "fail" if failures else "pass",
            "failures": failures,
            "warnings": [
                *caveats.of_the_evidence(scenario, motion, evidence, gaps),
                *caveats.of_the_events(scenario, events),
                *caveats.of_the_propellant(scenario, plan, burnt_kg),
                *(plan.notes if plan else ()),
                *idle_keys(scenario),
                *(never_reached(scenario, ticks) if has_ended else ()),
            ],
            "state_source": "truth" if sources - {"none"} == {"truth"} else "estimate",
            "evidence": evidence,
            "ticks": ticks,
            "complete": has_ended,
            "position_error_mean_m": float(tracking.error_sum_m) / max(tracking.judged, 1),
            "position_error_max_m": float(tracking.error_max_m),
            "min_range_m": float(tracking.range_min_m) if tracking.seen else None,
            "pointing_error_max_deg": motion.pointing.error_max_deg,
            "rate_max_deg_s": motion.pointing.rate_max_deg_s,
            "planned_delta_v_m_s": plan and plan.delta_v_m_s,
            "propellant_planned_kg": plan and plan.propellant_kg,
            "propellant_commanded_kg": totals["propellant_commanded_kg"],
            "propellant_uncommanded_kg": totals["propellant_uncommanded_kg"],
            "valve_cycles": int(totals["valve_cycles"]),
            "latches_closed": list(thrusters.latches_closed),
            "isolated": list(thrusters.isolated),
            "health": [Health(int(code)).name.lower() for code in thrusters.health],
            "final_mode": self._mode.name.lower(),
            "pointing_lost_s": self._camera.lost_s,
            "camera_passes": list(self._camera.passes),
            "deadline_misses": int(counters.get("deadline_misses", 0)),
            "restarts": sum(event.name in ("warm_start", "cold_start") for event in events),
            "wall_s": counters.get("wall_s", 0.0),
            "requirements": requirements,
            "timing": self._timing.figures(),
            "counters": dict(counters),
            "gaps": [list(gap) for gap in gaps],
            "sensors": self._sensors.figures(),
            "approach": approach,
            "severity": severity_of(failures, unmet, has_hit),
            "pointing_given_up_s": motion.spun_ticks / scenario.flight.rate_hz,
            "passive_safety": passive.figures() if passive else None,
            "clearance_min_m": motion.clearance.figure_m if motion.clearance else None,
            "plume_n_s": motion.plume.total_n_s if motion.plume else None,
            "wheels": [dict(figure) for figure in self._wheels.figures],
        }


def summarise(run: "Run") -> Summary:
    """Judge a recorded run."""
    scorer, truth = Scorer(run.scenario), run.truth_rows
    for reference in run.references.values():
        scorer.add_reference(reference)
    for gap in run.telemetry_gaps:
        scorer.add_loss(gap)
    starts = range(0, len(run.flight_rows), _BLOCK_ROWS)
    blocks = [run.flight_rows[first : first + _BLOCK_ROWS] for first in starts]
    ends = np.searchsorted(truth[:, 0], [block[-1, 0] for block in blocks], side="right")
    for block, true in zip(blocks, np.split(truth, ends), strict=False):
        scorer.add_both(block, true)
    plan = None
    if first := next(iter(run.references.values()), None):
        plan = Plan(first, propellant_kg(first, run.scenario.vehicle), (), run.plan_notes)
    summary = scorer.summary(plan, run.events, run.counters, run.complete, run.gaps)
    summary["warnings"][:0] = run.damage_notes()
    if run.damage:
        either = f"{CUT_SHORT}, or its end is in the damaged part of the recording"
        summary["failures"] = [text.replace(CUT_SHORT, either) for text in summary["failures"]]
    return summary


def _by_name(rows: Array, columns: Layout) -> Channels:
    return {name: rows[:, at] for name, at in columns.items()}
