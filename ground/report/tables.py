"""The report's tables. Each function returns a header and rows."""

from typing import Any

import msgspec

from ground.report.findings import Requirement
from ground.report.histories import MAX_EVENTS
from ground.report.page import Cell, format_number
from ground.report.subject import Subject
from ground.scoring.docking import CONTACT_VALUES
from ground.scoring.severity import CLEARANCE, KEEP_OUT, PASSIVE_SAFETY

Table = tuple[list[str], list[list[object]]]

MAX_SPANS = 50
_FINEST_UNITS, _FINEST = ("µm", "µs", "µm/s", "g", "deg"), 1e-4
"""Less than this of these units is rounding error, whose digits mean nothing."""
_SOURCES = {
    "truth": Cell("truth", "good"),
    "estimate": Cell("estimate", "warning"),
    "none": Cell("nothing", "bad"),
}


def quantity(value: float | None, unit: str) -> str:
    """Spell a value with its unit, in thousandths or millionths where that reads better."""
    if value is None:
        return format_number(None)
    if unit in ("m", "s", "m/s") and 0 < abs(value) < 0.1:
        value, unit = (value * 1e3, f"m{unit}") if abs(value) >= 1e-3 else (value * 1e6, f"µ{unit}")
    elif unit == "kg" and 0 < abs(value) < 0.1:
        value, unit = value * 1e3, "g"
    text = format_number(value)
    if unit in _FINEST_UNITS and 0 < abs(value) < _FINEST:
        text = f"< {_FINEST:g}" if value > 0 else f"> −{_FINEST:g}"
    return f"{text} {unit}".replace(" deg", "°").rstrip()


def requirements(subjects: list[Subject]) -> Table:
    rows = [
        [subject.named(_name(subject, requirement)), *_judged(subject, requirement)]
        for subject in subjects
        for requirement in subject.findings.requirements
    ]
    return ["Requirement", "Result", "Worst", "Limit", "Margin"], rows


def _name(subject: Subject, requirement: Requirement) -> str:
    if requirement.name == "pointing error" and (spun_s := subject.findings.pointing_given_up_s):
        return f"pointing error, but for {spun_s:,.0f} s given up"
    is_clearance = requirement.name == "keep-out" and subject.findings.approach
    return "clearance from keep-out" if is_clearance else requirement.name


def _judged(subject: Subject, requirement: Requirement) -> list[object]:
    result = Cell("met", "good") if requirement.met else Cell("failed", "bad")
    if not requirement.unit:
        return [result, None, None, None]
    value, margin = (quantity(n, requirement.unit) for n in (requirement.value, requirement.margin))
    return [result, value, _allowed(subject, requirement), margin]


def _allowed(subject: Subject, requirement: Requirement) -> str:
    """Spell a limit with its side, or with both of its ends."""
    approach = subject.scenario.mission.approach
    if approach and requirement.name.startswith(CONTACT_VALUES["closing_m_s"][0]):
        slowest, fastest = (format_number(1e3 * end) for end in approach.limits.closing_m_s)
        return f"{slowest} to {fastest} mm/s"
    side = "≥" if requirement.name in (KEEP_OUT, PASSIVE_SAFETY, CLEARANCE) else "≤"
    return f"{side} {quantity(requirement.limit, requirement.unit)}"


def evidence(subject: Subject) -> Table:
    """List what each span was judged on. Of too many, the longest are kept."""
    period_s = subject.scenario.period_s
    longest = sorted(subject.findings.evidence, key=lambda span: -span.ticks)[:MAX_SPANS]
    rows: list[list[object]] = [
        [
            _SOURCES.get(span.source, span.source),
            f"{span.first_tick * period_s:,.2f}",
            f"{(span.last_tick + 1) * period_s:,.2f}",
            f"{span.ticks:,}",
        ]
        for span in sorted(longest, key=lambda span: span.first_tick)
    ]
    return [subject.named("Judged on"), "From (s)", "To (s)", "Ticks"], rows


def sensors(subject: Subject) -> Table:
    rows: list[list[object]] = [
        [
            figure["sensor"],
            Cell(figure["standing"], "good" if figure["standing"] == "trusted" else "warning"),
            quantity(figure["set_aside_s"], "s") if figure["set_aside_s"] else "never",
            *(_noise(sigma, figure["unit"]) for sigma in (figure["measured"], figure["declared"])),
            figure["key"],
        ]
        for figure in subject.findings.sensors
    ]
    header = ["Standing", "Set aside", "Measured noise", "Declared", "Key"]
    return [subject.named("Sensor"), *header], rows


def _noise(sigma: float | None, unit: str) -> str:
    return "ideal" if sigma == 0 else quantity(sigma and float(f"{sigma:.2g}"), unit)


def propellant_figures(subject: Subject) -> dict[str, object]:
    found, vehicle = subject.findings, subject.scenario.vehicle
    figures: dict[str, object] = {
        "Planned": quantity(found.propellant_planned_kg, "kg"),
        "On command": quantity(found.propellant_commanded_kg, "kg"),
        "By faults": quantity(found.propellant_uncommanded_kg, "kg"),
        "Total": quantity(found.burnt_kg, "kg"),
    }
    if found.burnt_kg is not None:
        figures["Of the vehicle's mass"] = f"{100 * found.burnt_kg / vehicle.mass_kg:.3g} %"
        if vehicle.propellant_kg:
            left_kg = max(vehicle.propellant_kg - found.burnt_kg, 0.0)
            figures[f"Left of {vehicle.propellant_kg:,g} kg"] = quantity(left_kg, "kg")
    if vehicle.min_on_time_s is not None:
        figures["Valve openings"] = found.valve_cycles
    return figures


def approach_figures(subject: Subject) -> dict[str, object]:
    if (found := subject.findings.approach) is None:
        return {}
    return {
        subject.named("Outcome"): found.outcome,
        "Contact at": quantity(found.contact_s, "s"),
        "Least corridor margin": quantity(found.corridor_margin_deg, "deg"),
        "Stops by flight": sum(event.name == "approach_stopped" for event in subject.run.events),
        "Exhaust towards the target": quantity(subject.findings.plume_n_s, "N·s"),
    }


def attitude_figures(subject: Subject) -> dict[str, object]:
    found = subject.findings
    return {
        "Largest judged pointing error": quantity(found.pointing_error_max_deg, "deg"),
        "Fastest turn": quantity(found.rate_max_deg_s, "deg/s"),
    }


def headline_figures(subject: Subject) -> dict[str, object]:
    found = subject.findings
    isolated = [f"T{each.thruster} at {each.time_s:,.1f} s" for each in found.isolated]
    lost_s = found.pointing_lost_s
    closed = ", ".join(f"valve {number}" for number in found.latches_closed) or "none"
    return {
        "Mean error": quantity(found.position_error_mean_m, "m"),
        "Planned Δv": quantity(found.planned_delta_v_m_s, "m/s"),
        "Propellant burnt": quantity(found.burnt_kg, "kg"),
        "Isolated": ", ".join(isolated) or "none",
        **({"Latched shut": closed} if subject.scenario.vehicle.latch_valves else {}),
        **({"Camera off target": f"{lost_s:,.0f} s"} if lost_s else {}),
        "Final mode": found.final_mode,
    }


def timing_figures(subject: Subject) -> dict[str, object]:
    found = subject.findings
    cycles = {
        "Median": "cycle_median_s",
        "99th-percentile": "cycle_p99_s",
        "Longest": "cycle_max_s",
    }
    return {
        **{
            f"{label} cycle": quantity(found.timing[key], "s")
            for label, key in cycles.items()
            if key in found.timing
        },
        "Deadlines missed": found.deadline_misses,
        "Restarts": found.restarts,
        "Wall time": quantity(found.wall_s, "s"),
    }


def side_by_side(subjects: list[Subject], columns: list[dict[str, Any]], first: str = "") -> Table:
    """Set one dictionary per run in a column each."""
    names = dict.fromkeys(name for column in columns for name in column)
    rows: list[list[object]] = [[name, *(column.get(name) for column in columns)] for name in names]
    return [first, *(subject.label or "Value" for subject in subjects)], rows


def scenario_differences(subjects: list[Subject]) -> Table:
    settings = [_flatten(msgspec.to_builtins(subject.scenario)) for subject in subjects]
    header, rows = side_by_side(subjects, settings, "Scenario key")
    return header, [row for row in rows if row[1] != row[2]]


def _flatten(value: Any, key: str = "") -> dict[str, str]:
    if isinstance(value, dict):
        parts = [(f"{key}.{name}".lstrip("."), item) for name, item in value.items()]
    elif isinstance(value, tuple) and all(isinstance(item, dict) for item in value):
        parts = [(f"{key}[{index}]", item) for index, item in enumerate(value)]
    else:
        return {} if value is None else {key: msgspec.json.encode(value).decode()}
    return {k: text for name, item in parts for k, text in _flatten(item, name).items()}


def events(subject: Subject) -> Table:
    """List the events. Of too many, the alarms and warnings are kept first."""
    listed = subject.run.events
    ranks = {"alarm": 0, "warning": 1}
    kept = sorted(range(len(listed)), key=lambda index: ranks.get(listed[index].severity, 2))
    severities = {"alarm": Cell("alarm", "bad"), "warning": Cell("warning", "warning")}
    rows: list[list[object]] = [
        [
            f"{max(event.tick, 0) * subject.scenario.period_s:,.2f}",
            severities.get(event.severity, Cell(event.severity, "muted")),
            event.text,
            event.reason,
        ]
        for event in (listed[index] for index in sorted(kept[:MAX_EVENTS]))
    ]
    return ["Time (s)", "Severity", "Event", "Reason"], rows
