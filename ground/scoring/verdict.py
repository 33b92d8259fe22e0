"""The requirements, and the words for those that were not met."""

import math

from ground.scoring.docking import Docking, last_retreat
from ground.scoring.evidence import Span, name_ticks
from ground.scoring.motion import Motion
from ground.scoring.passive import Flown
from ground.scoring.requirements import Requirement, achieved, within
from ground.scoring.severity import (
    COASTS_INTO_HARM,
    CONTACT_UNSEEN,
    DOCKED,
    FINISHED,
    KEEP_OUT,
    PASSIVE_SAFETY,
)
from interfaces.files.user_code import is_code
from interfaces.protocol.messages import Event
from interfaces.scenario import Scenario

CUT_SHORT = "the run was cut short"
BEFORE_CONTACT = "not docked: the flight ended before contact"
_FAILING_EVENTS = ("tumbling", "law_failed")


def judge(
    scenario: Scenario,
    motion: Motion,
    evidence: list[Span],
    events: list[Event],
    has_ended: bool,
    burnt_kg: float,
) -> tuple[list[Requirement], list[str]]:
    """Return each requirement with its margin, and a sentence for each failure."""
    mission, period_s, tracking = scenario.mission, scenario.period_s, motion.tracking
    is_finished = any(event.name == "mission_complete" for event in events)
    error_m = float(tracking.error_max_m) if tracking.judged else None
    range_m = float(tracking.range_min_m) if tracking.seen else None
    pointing_deg = motion.pointing.error_max_deg
    error = within("position error", error_m, mission.max_error_m, "m")
    keep_out = within(KEEP_OUT, range_m, mission.keep_out_m, "m", is_floor=True)
    if (docking := motion.docking) and tracking.seen:
        keep_out = within(KEEP_OUT, docking.clearance_m, 0.0, "m", is_floor=True)
    finished = achieved(FINISHED, is_finished)
    pointing = within("pointing error", pointing_deg, mission.max_pointing_error_deg, "deg")
    pointing["met"] |= pointing_deg is None and error["met"]  # it spun throughout
    is_rigid, unseen = scenario.vehicle.is_rigid, name_ticks(evidence, "none", period_s)

    failures = []
    if not is_finished:
        failures.append(f"mission not finished: {_why_unfinished(events, has_ended, period_s)}")
    if docking and docking.clearance_m < 0:
        failures.append(
            f"keep-out of {mission.keep_out_m:g} m entered: {-docking.clearance_m:.3g} m outside "
            f"the corridor at {docking.clearance_tick * period_s:.1f} s"
        )
    elif range_m is not None and not keep_out["met"]:
        failures.append(
            f"keep-out of {mission.keep_out_m:g} m entered: {range_m:.4g} m from the target "
            f"at {tracking.range_min_tick * period_s:.1f} s"
        )
    if error_m is not None and not error["met"]:
        failures.append(
            f"position error of {error_m:.4g} m at {tracking.error_max_tick * period_s:.1f} s "
            f"is over the {mission.max_error_m:g} m allowed"
        )
    elif error_m is None and is_finished and not unseen:
        failures.append("the vehicle never captured the reference")
    if is_rigid and pointing_deg is not None and not pointing["met"]:
        failures.append(
            f"pointing error of {pointing_deg:.4g}° at "
            f"{motion.pointing.error_max_tick * period_s:.1f} s "
            f"is over the {mission.max_pointing_error_deg:g}° allowed"
        )
    failures += first_of_each([e for e in events if e.name in _FAILING_EVENTS], period_s)
    contact, shortfalls = _contact(docking, events, is_finished) if docking else ([], [])
    budget, overspent = _propellant(mission.max_propellant_kg, burnt_kg)
    failures += shortfalls + overspent
    if unseen:
        failures.append(
            f"no evidence for {unseen}: they have neither truth with a known reference "
            "nor an estimate with a recent fix"
        )
        for unproven in (error, keep_out, pointing):
            if unproven["met"]:
                unproven |= {"margin": None, "met": False}
    elif motion.evidence.lost and is_code(scenario.flight.law):
        failures.append("telemetry was lost, and with it any word that the control law failed")
    return [
        error,
        keep_out,
        finished,
        *([pointing] if is_rigid else []),
        *contact,
        *budget,
    ], failures


def judge_passive_safety(
    flown: Flown | None, horizon_s: float, evidence: list[Span], period_s: float
) -> tuple[Requirement, list[str]]:
    """Return the requirement on the drifts, and the words if it was not met."""
    row = within(PASSIVE_SAFETY, flown and flown.found.safe_s, horizon_s, "s", is_floor=True)
    if flown and not row["met"]:
        return row, [f"not passively safe for {horizon_s:,.0f} s. {flown}"]
    unseen_s = [span["first_tick"] * period_s for span in evidence if span["source"] == "none"]
    if flown is None or min(unseen_s, default=math.inf) < flown.until_s:
        unmet = row | {"margin": None, "met": False}
        return unmet, ["passive safety was not shown, as some of the states flown were not seen"]
    return row, []


def _propellant(limit_kg: float | None, burnt_kg: float) -> tuple[list[Requirement], list[str]]:
    """Return the requirement on propellant, if there is one, and the words if it was not met."""
    if limit_kg is None:
        return [], []
    row = within("propellant", burnt_kg, limit_kg, "kg")
    failure = f"propellant of {burnt_kg:.4g} kg is over the {limit_kg:g} kg allowed"
    return [row], [] if row["met"] else [failure]


def _contact(
    docking: Docking, events: list[Event], is_finished: bool
) -> tuple[list[Requirement], list[str]]:
    """Return the requirements of a docking, and the words for those that were not met."""
    limits, failures = docking.against_limits(), []
    for row in limits:
        if not row["met"]:
            side = "under" if row["value"] < row["limit"] else "over"
            name, value = row["name"], f"{row['value']:.3g} {row['unit']}"
            failures.append(f"hit: {name} of {value} is {side} the {row['limit']:g} allowed")
    if docking.contact_tick is not None and not docking.values:
        failures.append(CONTACT_UNSEEN)
    elif not docking.values and any(event.name == "contact" for event in events):
        failures.append("not docked: flight took itself to be in contact, but was not")
        if not docking.would_coast_safely():
            failures.append(COASTS_INTO_HARM)
    elif not docking.values and is_finished:
        failures.append(BEFORE_CONTACT)
    docked = achieved(DOCKED, docking.outcome(events) == "docked")
    return [docked, *(row | {"name": f"{row['name']} at contact"} for row in limits)], failures


def first_of_each(events: list[Event], period_s: float) -> list[str]:
    """Spell events with their times, leaving out repeats."""
    ticks: dict[str, int] = {}
    for event in events:
        ticks.setdefault(event.text, event.tick)
    return [f"at {tick * period_s:.1f} s, {text}" for text, tick in ticks.items()]


def _why_unfinished(events: list[Event], has_ended: bool, period_s: float) -> str:
    if has_ended and not any(event.name == "mode_changed" for event in events):
        return "the flight software never had a navigation fix"
    if (retreat := last_retreat(events)) is None:
        return "the route was not flown to its end" if has_ended else CUT_SHORT
    faults = {e.thruster: e.text for e in events if e.name == "fault_classified"}
    cause = f" ({', '.join(faults.values())})" if faults else ""
    return f"from {retreat.tick * period_s:.1f} s, {retreat.text}{cause}"
