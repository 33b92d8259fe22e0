"""The report of a run, or of two compared: the verdict first, then the evidence."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ground.recording import Run, load_run
from ground.report import histories, tables, trajectory
from ground.report.approach import ApproachFigures
from ground.report.drifts import passive_safety_section
from ground.report.faults import transients
from ground.report.findings import Summary, judgement_of
from ground.report.page import Page
from ground.report.playback import playback
from ground.report.subject import Subject
from ground.report.timeline import Timeline
from ground.report.vehicle import describe_vehicle
from ground.report.wheels import fault_onsets, wheels_section
from ground.scoring.severity import MEANINGS
from interfaces.scenario_file import scenario_text

_MAX_NAMED_FAULTS = 6
_MAX_WARNINGS = 8
_NOTABLE_MISSES = 0.02
_RATIO_NOTE = (
    "How far each reading is from its prediction, in sigmas; the upper line is the gate. "
    "Long series are thinned to the peak of each interval."
)


def report_run(
    directory: str | Path, other: str | Path | None = None, path: Path | None = None
) -> Path:
    """Write a run's report.html, or its comparison.html with `other`, or else `path`.

    A report.html made before the recording lost data is kept, and report-damaged.html is written
    beside it. Returns the path written.
    """
    run = load_run(directory)
    summary, has_lost_data = judgement_of(run)
    compared = None
    if other is not None:
        second = load_run(other)
        compared = (second, judgement_of(second).summary)
    own = run.directory / "report.html"
    path = path or (run.directory / "comparison.html" if compared else own)
    if has_lost_data and own.exists() and path.resolve() == own.resolve():
        path = path.with_name("report-damaged.html")
    return write_report(run, summary, path, compared)


def write_report(
    run: Run, summary: Summary, path: str | Path, other: tuple[Run, Summary] | None = None
) -> Path:
    """Write the report of a run with its summary, beside another such pair if one is given."""
    if other is None:
        subjects = [Subject(run, summary)]
        page = Page(run.scenario.name, _describe(subjects[0]))
    else:
        subjects = [Subject(run, summary, "A"), Subject(*other, "B")]
        names = [subject.run.directory.resolve().name for subject in subjects]
        page = Page("Two runs compared", f"A is {names[0]}; B is {names[1]}")
    page.terms({k: text for subject in subjects for k, text in _what_flew(subject).items()})
    _verdict(page, subjects)
    if flown := [subject for subject in subjects if len(subject.run.flight_rows)]:
        end_s = max(subject.end_s for subject in flown)
        sections = (_approach, _faults, _playback, _trajectory, passive_safety_section, _tracking)
        of_actuators = (_attitude, wheels_section, _thrusters)
        for section in (*sections, *of_actuators, _sensors, _propellant, _events, _timing):
            section(page, flown, end_s)
    _provenance(page, subjects)
    return page.write(path)


def _describe(subject: Subject) -> str:
    scenario, started = subject.scenario, subject.run.started
    parts = [
        f"{subject.end_s:,.0f} s flown at {scenario.flight.rate_hz:g} Hz",
        f"{scenario.plant.delay_s:g} s delay",
        f"{scenario.flight.law} law",
        f"{scenario.plant.model} plant" if subject.is_truth.any() else "",
        f"seed {scenario.seed}",
        started.replace("T", " ").replace("Z", " UTC"),
    ]
    return " · ".join(filter(None, parts))


def _what_flew(subject: Subject) -> dict[str, str]:
    onsets = [(time_s, f"thruster {n} {text}") for time_s, n, text in subject.onsets]
    onsets += [(time_s, f"wheel {n} {text}") for time_s, n, text in fault_onsets(subject)]
    faults = [f"{text} from {time_s:,.1f} s" for time_s, text in sorted(onsets)]
    if len(faults) > _MAX_NAMED_FAULTS:
        faults[_MAX_NAMED_FAULTS:] = [f"and {len(faults) - _MAX_NAMED_FAULTS} more"]
    scheduled = [f.onset_s for f in subject.scenario.faults] + [
        f.onset_s for f in subject.scenario.wheel_faults
    ]
    if unreached := sum(onset_s > subject.end_s for onset_s in scheduled):
        faults.append(f"{unreached} scheduled for after the last tick")
    terms = {
        "Vehicle": describe_vehicle(subject.scenario),
        "Faults" if len(faults) > 1 else "Fault": "; ".join(faults) or "none scheduled or injected",
        "Isolated by order": _orders(subject),
        "Judged on": _judged_on(subject),
    }
    return {subject.named(label): text for label, text in terms.items() if text}


def _orders(subject: Subject) -> str:
    orders = []
    for time_s, thruster, _ in subject.ordered[:_MAX_NAMED_FAULTS]:
        restored_s = [
            event.tick / subject.scenario.flight.rate_hz
            for event in subject.run.events
            if event.name == "thruster_restored" and event.thruster == thruster
        ]
        until = next((f" to {end_s:,.1f} s" for end_s in restored_s if end_s >= time_s), "")
        orders.append(f"thruster {thruster} from {time_s:,.1f} s{until}")
    if (more := len(subject.ordered) - len(orders)) > 0:
        orders.append(f"and {more} more")
    return "; ".join(orders)


def _judged_on(subject: Subject) -> str:
    words = {"truth": "truth", "estimate": "the navigation estimate", "none": "nothing"}
    ticks = {text: n for source, text in words.items() if (n := subject.findings.ticks_on(source))}
    if len(ticks) < 2:
        return "".join(f"{text}, throughout" for text in ticks)
    period_s = subject.scenario.period_s
    return ", ".join(f"{text} for {count * period_s:,.1f} s" for text, count in ticks.items())


def _verdict(page: Page, subjects: list[Subject]) -> None:
    for subject in subjects:
        found = subject.findings
        has_passed = found.verdict == "pass"
        unmet = sum(not requirement.met for requirement in found.requirements)
        headline = "Every requirement was met" if has_passed else "The run did not pass"
        if unmet:
            headline = f"{unmet} of {len(found.requirements)} requirements not met"
        if not has_passed:
            headline += f". Severity: {found.severity} ({MEANINGS[found.severity]})"
        if subject.label:
            headline = f"{subject.named(subject.scenario.name)}. {headline}"
        page.verdict(has_passed, headline, map(_sentence, found.failures))
        for warning in _warnings(subject):
            page.warning(subject.named(_sentence(warning)))
    page.table(*tables.requirements(subjects))
    for subject in subjects:
        if (count := len(subject.findings.evidence)) > 1:
            note = f"The longest of {count:,} spans; summary.json lists them all."
            page.table(*tables.evidence(subject), note if count > tables.MAX_SPANS else "")
    if len(subjects) == 1:
        page.facts(tables.headline_figures(subjects[0]))
        return
    with page.columns():
        page.table(*tables.side_by_side(subjects, [tables.headline_figures(s) for s in subjects]))
        header, rows = tables.scenario_differences(subjects)
        page.table(header, rows, "Where the scenarios differ." if rows else "The same scenario.")


def _warnings(subject: Subject) -> list[str]:
    warnings = list(subject.findings.warnings)
    if len(warnings) > _MAX_WARNINGS:
        warnings[_MAX_WARNINGS:] = [f"and {len(warnings) - _MAX_WARNINGS} more warnings"]
    if not len(subject.run.flight_rows):
        return [*warnings, "the recording holds no flight cycle, so there is nothing to plot"]
    if not subject.run.complete:
        warnings.append(f"the recording stops at {subject.end_s:,.1f} s, before the flight's end")
    if subject.findings.deadline_misses > _NOTABLE_MISSES * subject.findings.ticks:
        warnings.append(
            f"{subject.findings.deadline_misses:,} of {subject.findings.ticks:,} cycles missed "
            "their deadline: the machine or the link did not hold the pace, and tracking suffers"
        )
    if not subject.is_truth.any():
        warnings.append(
            "no truth was recorded: positions and errors are the navigation estimate, "
            "and thrust is as flight software saw it"
        )
    return warnings


def _sentence(text: str) -> str:
    """Begin with a capital, unless with the name of a key or a file."""
    return text if "." in text.partition(" ")[0] else text[:1].upper() + text[1:]


def _over_time(page: Page, chart: Timeline, title: str, height: int, caption: str = "") -> None:
    page.figure(chart.figure(), caption, title=title, height=height, link="time")


def _figures(
    page: Page, subjects: list[Subject], figures_of: Callable[[Subject], dict[str, object]]
) -> None:
    figures = [figures_of(subject) for subject in subjects]
    if len(subjects) == 1:
        page.facts(figures[0])
    else:
        page.table(*tables.side_by_side(subjects, figures))


def _approach(page: Page, subjects: list[Subject], end_s: float) -> None:
    docking = [(s, approach) for s in subjects if (approach := s.scenario.mission.approach)]
    if docking:
        page.heading("Final approach")
    for subject, approach in docking:
        drawn = ApproachFigures(subject, approach)
        page.facts(tables.approach_figures(subject))
        caption = "The height is stretched. Inside the keep-out, only the corridor is allowed."
        page.figure(drawn.corridor(), caption, title=subject.named("Corridor"), height=320)
        with page.columns():
            page.figure(drawn.speed(), title=subject.named("Speed against range"))
            if contact := drawn.contact():
                page.figure(contact, title=subject.named("Point of contact, seen along the axis"))


def _faults(page: Page, subjects: list[Subject], end_s: float) -> None:
    if not (panels := [panel for subject in subjects for panel in transients(subject)]):
        return
    page.heading("Faults")
    caption = (
        "Throttles are fractions of full thrust, summed for the others; commands act a delay late. "
        "The error is back once nine tenths of its rise are gone, and stay so for 3 s."
    )
    for panel in panels:
        with page.panel(panel.title):
            page.facts(panel.facts())
            height = 500 if panel.subject.scenario.vehicle.is_rigid else 410
            page.figure(
                panel.figure(len(panels)), caption if panel is panels[0] else "", height=height
            )


def _playback(page: Page, subjects: list[Subject], end_s: float) -> None:
    page.heading("Playback")
    caption = (
        "Drag to turn the view; x is radial, y along track. The hull is a box around the nozzles, "
        "and a plume grows with the cube root of its mean throttle over the frame."
    )
    if any(subject.scenario.target or subject.scenario.sensors.camera for subject in subjects):
        caption += " The last two views show the shapes to scale, and what the camera sees."
    for subject in subjects:
        page.playback(playback(subject, transients(subject)), caption, title=subject.label)


def _trajectory(page: Page, subjects: list[Subject], end_s: float) -> None:
    page.heading("Trajectory")
    is_spatial, ranges = trajectory.is_three_dimensional(subjects), (subjects, end_s)
    with page.columns():
        page.figure(trajectory.in_orbit_plane(subjects), title="In the orbit plane", height=440)
        if is_spatial:
            page.figure(trajectory.in_space(subjects), title="In space (drag to turn)", height=440)
        else:
            _over_time(page, histories.target_range(*ranges), "Range to the target", 440)
    if is_spatial:
        _over_time(page, histories.target_range(*ranges), "Range to the target", 240)


def _tracking(page: Page, subjects: list[Subject], end_s: float) -> None:
    page.heading("Tracking")
    caption = (
        "Distance from the reference at the same instant; not judged in standby, capture or "
        "retreat. Drag to zoom every time axis, double-click to reset. Long series are thinned to "
        "the peak of each interval, but whole around faults and the largest error."
    )
    _over_time(page, histories.position_error(subjects, end_s), "Position error", 340, caption)
    _over_time(page, histories.velocity_error(subjects, end_s), "Velocity error", 260)


def _attitude(page: Page, subjects: list[Subject], end_s: float) -> None:
    page.heading("Attitude")
    if any(subject.scenario.vehicle.is_rigid for subject in subjects):
        _figures(page, subjects, tables.attitude_figures)
    caption = (
        "Angle from the camera's axis to the target; judged if rigid, except in spin or retreat."
    )
    _over_time(page, histories.pointing_error(subjects, end_s), "Pointing error", 280, caption)
    if any(np.nan_to_num(subject.rate_deg_s).any() for subject in subjects):
        caption = "Relative to inertial space, about the body axes."
        _over_time(page, histories.body_rates(subjects, end_s), "Body rates", 340, caption)
    for subject in subjects:
        if lost_s := subject.findings.pointing_lost_s:
            text = subject.named(f"The camera was off the target for {lost_s:,.0f} s.")
            if passes := ", ".join(map(str, subject.findings.camera_passes)):
                text += f" Its passes over the target, waypoint by waypoint: {passes}."
            page.text(text)


def _thrusters(page: Page, subjects: list[Subject], end_s: float) -> None:
    page.heading("Thrusters")
    throttle_note = (
        "As a fraction of full thrust, each on its own scale. Commands act a delay late."
    )
    residual_note = (
        "Thrust that the command does not explain, sensed or from the motion, on one scale."
    )
    for draw, title, row_height, caption in (
        (histories.throttles, "Throttle", 84, throttle_note),
        (histories.residuals, "Residual", 66, residual_note),
    ):
        for subject in subjects:
            count = subject.scenario.thruster_count
            height = 100 + count * (row_height if count <= 8 else 2 * row_height // 3)
            _over_time(page, draw(subject, end_s), subject.named(title), height, caption)


def _sensors(page: Page, subjects: list[Subject], end_s: float) -> None:
    caption = "Standing and noise (one sigma) are those of the last cycle."
    if known := [subject for subject in subjects if subject.findings.sensors]:
        page.heading("Sensors")
    for subject in known:
        page.table(*tables.sensors(subject), caption)
        if chart := histories.innovation_ratios(subject, end_s):
            rows = sum(name.startswith("yaxis") for name in chart.layout)
            _over_time(
                page, chart, subject.named("Innovation ratios"), 100 + 66 * rows, _RATIO_NOTE
            )


def _propellant(page: Page, subjects: list[Subject], end_s: float) -> None:
    page.heading("Propellant")
    _figures(page, subjects, tables.propellant_figures)
    _over_time(page, histories.propellant(subjects, end_s), "", 280)


def _events(page: Page, subjects: list[Subject], end_s: float) -> None:
    page.heading("Modes and events")
    for subject in subjects:
        _over_time(page, histories.modes(subject, end_s), subject.label, 220)
        header, rows = tables.events(subject)
        total = len(subject.run.events)
        note = f"{len(rows)} of {total:,} events; 'standoff export --mcap' writes them all."
        page.table(header, rows, note if len(rows) < total else "")


def _timing(page: Page, subjects: list[Subject], end_s: float) -> None:
    page.heading("Timing")
    _figures(page, subjects, tables.timing_figures)
    if any((subject.run.flight["cycle_s"] > 0).any() for subject in subjects):
        caption = "Wall time from a sample's arrival to its command's departure."
        _over_time(page, histories.cycle_time(subjects, end_s), "Flight cycle", 260, caption)
    else:
        page.text("Cycles are timed by 'standoff sil'; a run in one process has no cycle times.")


def _provenance(page: Page, subjects: list[Subject]) -> None:
    page.heading("Scenario and versions")
    for subject in subjects:
        page.code(
            subject.named("Scenario, with every key resolved"), scenario_text(subject.scenario)
        )
    with page.columns():
        for first, columns in (
            ("Software", [dict(subject.run.versions) for subject in subjects]),
            ("Counter", [dict(subject.findings.counters) for subject in subjects]),
        ):
            if any(columns):
                page.table(*tables.side_by_side(subjects, columns, first))
