"""The report of a run, or of two compared: the verdict first, then the evidence."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import msgspec

from ground.recording import Run, load_run
from ground.report import histories, tables, trajectory
from ground.report.page import Page
from ground.report.subject import Findings, Subject
from ground.report.timeline import Timeline
from ground.scoring import summarise
from interfaces.scenario_file import scenario_text

Summary = Mapping[str, Any]

_MAX_WARNINGS = 8
_NOTABLE_MISSES = 0.02


def report_run(
    directory: str | Path, other: str | Path | None = None, path: Path | None = None
) -> Path:
    """Write a run's report.html, or its comparison.html with `other`, or else `path`."""
    run = load_run(directory)
    compared = None
    if other is not None:
        second = load_run(other)
        compared = (second, _summary_of(second))
    path = path or run.directory / ("comparison.html" if compared else "report.html")
    return write_report(run, _summary_of(run), path, compared)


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
    _verdict(page, subjects)
    if flown := [subject for subject in subjects if len(subject.run.flight_rows)]:
        end_s = max(subject.end_s for subject in flown)
        for section in (_trajectory, _tracking, _thrusters, _propellant, _events, _timing):
            section(page, flown, end_s)
    _provenance(page, subjects)
    return page.write(path)


def _summary_of(run: Run) -> Summary:
    """Prefer the summary written at the time, which knows why a run ended; else judge afresh."""
    try:
        summary: Summary = msgspec.json.decode((run.directory / "summary.json").read_bytes())
        msgspec.convert(summary, Findings)
    except FileNotFoundError:
        return summarise(run)
    except (OSError, ValueError, msgspec.MsgspecError):
        fresh = summarise(run)
        note = "summary.json cannot be read, so the run was judged afresh from its recording"
        return fresh | {"warnings": [note, *fresh["warnings"]]}
    return summary


def _describe(subject: Subject) -> str:
    scenario, started = subject.scenario, subject.run.started
    parts = [
        f"{subject.end_s:,.0f} s flown at {scenario.flight.rate_hz:g} Hz",
        f"{scenario.plant.delay_s:g} s delay",
        f"{scenario.flight.law} law",
        f"{scenario.plant.model} plant" if subject.truth else "",
        f"seed {scenario.seed}",
        started.replace("T", " ").replace("Z", " UTC"),
    ]
    return " · ".join(filter(None, parts))


def _verdict(page: Page, subjects: list[Subject]) -> None:
    for subject in subjects:
        found = subject.findings
        has_passed = found.verdict == "pass"
        unmet = sum(not requirement.met for requirement in found.requirements)
        headline = "Every requirement was met" if has_passed else "The run did not pass"
        if unmet:
            headline = f"{unmet} of {len(found.requirements)} requirements not met"
        if subject.label:
            headline = f"{subject.named(subject.scenario.name)}. {headline}"
        page.verdict(has_passed, headline, map(_sentence, found.failures))
        for warning in _warnings(subject):
            page.warning(subject.named(_sentence(warning)))
    page.table(*tables.requirements(subjects))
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
    if not subject.truth:
        warnings.append(
            "no truth was recorded: positions and errors are the navigation estimate, "
            "and thrust is what the sensors measured"
        )
    return warnings


def _sentence(text: str) -> str:
    return text if text.startswith("summary.json") else text[:1].upper() + text[1:]


def _over_time(page: Page, chart: Timeline, title: str, height: int, caption: str = "") -> None:
    page.figure(chart.figure(), caption, title=title, height=height, link="time")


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
    for subject in subjects:
        if lost_s := subject.findings.pointing_lost_s:
            passes = ", ".join(map(str, subject.findings.camera_passes))
            page.text(
                subject.named(f"The camera was off the target for {lost_s:,.0f} s.")
                + (f" Its passes over the target, waypoint by waypoint: {passes}." * bool(passes))
            )


def _tracking(page: Page, subjects: list[Subject], end_s: float) -> None:
    page.heading("Tracking")
    caption = (
        "Distance from the reference at the same instant; not judged in standby, capture or "
        "retreat. Drag to zoom every time axis, double-click to reset. Long series are thinned to "
        "the peak of each interval, but whole around faults and the largest error."
    )
    _over_time(page, histories.position_error(subjects, end_s), "Position error", 340, caption)
    _over_time(page, histories.velocity_error(subjects, end_s), "Velocity error", 260)


def _thrusters(page: Page, subjects: list[Subject], end_s: float) -> None:
    page.heading("Thrusters")
    throttle_note = (
        "As a fraction of full thrust, each on its own scale. Commands act a delay late."
    )
    residual_note = "Measured throttle less what the command explains, all on one scale."
    for draw, title, row_height, caption in (
        (histories.throttles, "Throttle", 84, throttle_note),
        (histories.residuals, "Residual", 66, residual_note),
    ):
        for subject in subjects:
            height = 100 + row_height * subject.scenario.thruster_count
            _over_time(page, draw(subject, end_s), subject.named(title), height, caption)


def _propellant(page: Page, subjects: list[Subject], end_s: float) -> None:
    page.heading("Propellant")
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
    figures = [tables.timing_figures(subject) for subject in subjects]
    if len(subjects) == 1:
        page.facts(figures[0])
    else:
        page.table(*tables.side_by_side(subjects, figures))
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
