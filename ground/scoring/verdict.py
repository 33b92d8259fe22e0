"""The requirements, and the words for those that were not met."""

from typing import Any

from ground.scoring.tracking import Tracking
from interfaces.protocol.messages import Event
from interfaces.scenario import Scenario

Requirement = dict[str, Any]


def judge(
    scenario: Scenario, tracking: Tracking, events: list[Event], has_ended: bool
) -> tuple[list[Requirement], list[str]]:
    """Return each requirement with its margin, and a sentence for each failure."""
    mission, period_s = scenario.mission, scenario.period_s
    error_m = float(tracking.error_max_m)
    range_m = float(tracking.range_min_m) if tracking.seen else None
    is_finished = any(event.name == "mission_complete" for event in events)
    clearance_m = None if range_m is None else range_m - mission.keep_out_m
    requirements = [
        _row("position error", error_m, mission.max_error_m, mission.max_error_m - error_m, "m"),
        _row("keep-out", range_m, mission.keep_out_m, clearance_m, "m"),
        {**_row("mission finished", float(is_finished), 1.0, None, ""), "met": is_finished},
    ]

    failures = []
    if not is_finished:
        failures.append(f"mission not finished: {_why_unfinished(events, has_ended, period_s)}")
    if clearance_m is not None and clearance_m < 0:
        failures.append(
            f"keep-out of {mission.keep_out_m:g} m entered: {range_m:.4g} m from the target "
            f"at {tracking.range_min_tick * period_s:.1f} s"
        )
    if error_m > mission.max_error_m:
        failures.append(
            f"position error of {error_m:.4g} m at {tracking.error_max_tick * period_s:.1f} s "
            f"is over the {mission.max_error_m:g} m allowed"
        )
    elif is_finished and not tracking.judged:
        requirements[0] |= {"margin": None, "met": False}
        failures.append("the vehicle never captured the reference")
    return requirements, failures


def _row(
    name: str, value: float | None, limit: float, margin: float | None, unit: str
) -> Requirement:
    met = margin is not None and margin >= 0
    return dict(name=name, value=value, limit=limit, margin=margin, unit=unit, met=met)  # noqa: C408


def _why_unfinished(events: list[Event], has_ended: bool, period_s: float) -> str:
    retreats = [event for event in events if event.name == "retreat_started"]
    if has_ended and not any(event.name == "mode_changed" for event in events):
        return "the flight software never had a navigation fix"
    if not retreats:
        return "the route was not flown to its end" if has_ended else "the run was cut short"
    retreat = retreats[-1]
    faults = {e.thruster: e.text for e in events if e.name == "fault_classified"}
    cause = f" ({', '.join(faults.values())})" if faults else ""
    return f"from {retreat.tick * period_s:.1f} s, {retreat.text}{cause}"
