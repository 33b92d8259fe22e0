"""The requirements, and the words for those that were not met."""

import math

from ground.scoring.crossing import Crossing
from ground.scoring.docking import CONTACT_VALUES, Docking, last_retreat
from ground.scoring.evidence import Span, name_ticks
from ground.scoring.failure import Failure
from ground.scoring.motion import Motion
from ground.scoring.passive import Flown
from ground.scoring.requirements import Requirement, achieved, within
from ground.scoring.severity import (
    CLEARANCE,
    COASTS_INTO_HARM,
    CONTACT_UNSEEN,
    DOCKED,
    FINISHED,
    KEEP_OUT,
    PASSIVE_SAFETY,
    TOUCHED,
)
from ground.scoring.shapes import Clearance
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
) -> tuple[list[Requirement], list[Failure]]:
    """Return each requirement with its margin, and a sentence for each failure."""
    mission, period_s, tracking = scenario.mission, scenario.period_s, motion.tracking
    is_finished = any(event.name == "mission_complete" for event in events)
    error_m = float(tracking.worst_m) if tracking.judged else None
    range_m = float(tracking.range_min_m) if tracking.seen else None
    pointing_deg = motion.pointing.error_max_deg
    error = within("position error", error_m, tracking.allowed_m, "m")
    keep_out = within(KEEP_OUT, range_m, mission.keep_out_m, "m", is_floor=True)
    if (docking := motion.docking) and tracking.seen:
        keep_out = within(KEEP_OUT, docking.clearance_m, 0.0, "m", is_floor=True)
    finished = achieved(FINISHED, is_finished)
    pointing = within("pointing error", pointing_deg, mission.max_pointing_error_deg, "deg")
    pointing["met"] |= pointing_deg is None and error["met"]  # it spun throughout
    is_rigid, unseen = scenario.vehicle.is_rigid, name_ticks(evidence, "none", period_s)

    failures = [] if is_finished else [_unfinished(events, has_ended, period_s)]
    if range_m is not None and not keep_out["met"]:
        failures.append(_entry(mission.keep_out_m, motion, period_s))
    if error_m is not None and not error["met"]:
        failures.append(_excess(error, tracking.strayed, tracking.worst_tick, period_s))
    elif error_m is None and is_finished and not unseen:
        failures.append(Failure("the vehicle never captured the reference"))
    if is_rigid and pointing_deg is not None and not pointing["met"]:
        camera = motion.pointing
        failures.append(_excess(pointing, camera.strayed, camera.error_max_tick, period_s))
    failures += _dated([event for event in events if event.name in _FAILING_EVENTS], period_s)
    contact, shortfalls = _contact(docking, events, is_finished, period_s) if docking else ([], [])
    budget, overspent = _propellant(mission.max_propellant_kg, burnt_kg)
    apart, touches = _clearance(motion.clearance, period_s)
    failures += shortfalls + overspent + touches
    if unseen:
        text = (
            f"no evidence for {unseen}: they have neither truth with a known reference "
            "nor an estimate with a recent fix"
        )
        failures.append(Failure(text, _first_unseen_s(evidence, period_s)))
        for unproven in (error, keep_out, pointing, *apart):
            if unproven["met"]:
                unproven |= {"margin": None, "met": False}
    elif motion.evidence.lost and is_code(scenario.flight.law):
        text = "telemetry was lost, and with it any word that the control law failed"
        failures.append(Failure(text, min(motion.evidence.lost)[0] * period_s))
    return [
        error,
        keep_out,
        finished,
        *([pointing] if is_rigid else []),
        *contact,
        *apart,
        *budget,
    ], failures


def judge_passive_safety(
    flown: Flown | None, horizon_s: float, evidence: list[Span], period_s: float
) -> tuple[Requirement, list[Failure]]:
    """Return the requirement on the drifts, and the words if it was not met."""
    row = within(PASSIVE_SAFETY, flown and flown.found.safe_s, horizon_s, "s", is_floor=True)
    if flown and not row["met"]:
        return row, [
            Failure(f"not passively safe for {horizon_s:,.0f} s. {flown}", flown.found.at_s)
        ]
    if flown is None or _first_unseen_s(evidence, period_s) < flown.until_s:
        unmet = row | {"margin": None, "met": False}
        text = "passive safety was not shown, as some of the states flown were not seen"
        return unmet, [Failure(text, _first_unseen_s(evidence, period_s))]
    return row, []


def _propellant(limit_kg: float | None, burnt_kg: float) -> tuple[list[Requirement], list[Failure]]:
    """Return the requirement on propellant, if there is one, and the words if it was not met."""
    if limit_kg is None:
        return [], []
    row = within("propellant", burnt_kg, limit_kg, "kg")
    failure = f"propellant of {burnt_kg:.4g} kg is over the {limit_kg:g} kg allowed"
    return [row], [] if row["met"] else [Failure(failure)]


def _clearance(found: Clearance | None, period_s: float) -> tuple[list[Requirement], list[Failure]]:
    """Return the requirement on the shapes, if the target has one, and the words for a touch."""
    if found is None:
        return [], []
    row = within(CLEARANCE, found.figure_m, 0.0, "m", is_floor=True)
    if found.touch_tick is None:
        return [row], []
    time_s = found.touch_tick * period_s
    text = f"{TOUCHED} at {time_s:.1f} s: the vehicle met target.boxes[{found.touched_box}]"
    return [row | {"met": False}], [Failure(text, time_s)]


def _contact(
    docking: Docking, events: list[Event], is_finished: bool, period_s: float
) -> tuple[list[Requirement], list[Failure]]:
    """Return the requirements of a docking, and the words for those that were not met."""
    limits, failures = docking.against_limits(), []
    for row in limits:
        if not row["met"]:
            side, allowed = "over", f"{row['limit']:g}"
            if row["name"] == CONTACT_VALUES["closing_m_s"][0]:
                side = "under" if row["value"] < row["limit"] else "over"
                allowed = "{:g} to {:g}".format(*docking.approach.limits.closing_m_s)
            name, value = row["name"], f"{row['value']:.3g} {row['unit']}"
            failures.append(f"hit: {name} of {value} is {side} the {allowed} allowed")
    if docking.has_touched:
        pass  # which has words of its own
    elif docking.contact_tick is not None and not docking.values:
        failures.append(CONTACT_UNSEEN)
    elif not docking.values and any(event.name == "contact" for event in events):
        failures.append("not docked: flight took itself to be in contact, but was not")
        if not docking.would_coast_safely():
            failures.append(COASTS_INTO_HARM)
    elif not docking.values and is_finished:
        failures.append(BEFORE_CONTACT)
    contact_s = math.inf if docking.contact_tick is None else docking.contact_tick * period_s
    docked = achieved(DOCKED, docking.outcome(events) == "docked")
    rows = [docked, *(row | {"name": f"{row['name']} at contact"} for row in limits)]
    return rows, [Failure(text, contact_s) for text in failures]


def _excess(row: Requirement, crossing: Crossing, peak_tick: float, period_s: float) -> Failure:
    unit, time_s = "°" if row["unit"] == "deg" else f" {row['unit']}", crossing.tick * period_s
    return Failure(
        f"{row['name']} is over the {row['limit']:g}{unit} allowed at {time_s:.1f} s, "
        f"and peaks at {row['value']:.4g}{unit} at {peak_tick * period_s:.1f} s",
        time_s,
    )


def _entry(keep_out_m: float, motion: Motion, period_s: float) -> Failure:
    if docking := motion.docking:
        crossing, worst_tick = docking.entered, docking.clearance_tick
        worst = f"{-docking.clearance_m:.3g} m outside the corridor"
    else:
        crossing, worst_tick = motion.tracking.entered, motion.tracking.range_min_tick
        worst = f"{motion.tracking.range_min_m:.4g} m from the target"
    time_s = crossing.tick * period_s
    return Failure(
        f"keep-out of {keep_out_m:g} m entered at {time_s:.1f} s, "
        f"and at worst {worst} at {worst_tick * period_s:.1f} s",
        time_s,
    )


def _first_unseen_s(evidence: list[Span], period_s: float) -> float:
    unseen = (span["first_tick"] for span in evidence if span["source"] == "none")
    return min(unseen, default=math.inf) * period_s


def first_of_each(events: list[Event], period_s: float) -> list[str]:
    """Spell events with their times, leaving out repeats."""
    return [failure.text for failure in _dated(events, period_s)]


def _dated(events: list[Event], period_s: float) -> list[Failure]:
    times_s: dict[str, float] = {}
    for event in events:
        times_s.setdefault(event.text, event.tick * period_s)
    return [Failure(f"at {time_s:.1f} s, {text}", time_s) for text, time_s in times_s.items()]


def _unfinished(events: list[Event], has_ended: bool, period_s: float) -> Failure:
    time_s = math.inf
    if has_ended and not any(event.name == "mode_changed" for event in events):
        why, time_s = "the flight software never had a navigation fix", 0.0
    elif (retreat := last_retreat(events)) is None:
        why = "the route was not flown to its end" if has_ended else CUT_SHORT
    else:
        faults = {e.thruster: e.text for e in events if e.name == "fault_classified"}
        cause, time_s = (
            f" ({', '.join(faults.values())})" if faults else "",
            retreat.tick * period_s,
        )
        why = f"from {time_s:.1f} s, {retreat.text}{cause}"
    return Failure(f"mission not finished: {why}", time_s)
