"""The end of a run: its summary, its report, the verdict on screen, and the exit code."""

import json
from pathlib import Path
from typing import NoReturn

import typer
from rich.text import Text

from ground.planning import passive_safety
from ground.recording import Run, load_run
from ground.recording.results import REPORT_FILE, SUMMARY_FILE
from ground.report import write_report
from ground.scoring import Summary, summarise
from ground.scoring.evidence import Source, name_ticks
from ground.scoring.severity import MEANINGS, PASSIVE_SAFETY
from ground.spelling import length
from interfaces.errors import InputError, RigError
from interfaces.files.writing import whole_file
from launch import output


def conclude(
    directory: Path,
    as_json: bool,
    unrecorded_summary: Summary | None = None,
    cut_short_by: BaseException | None = None,
) -> NoReturn:
    """Judge a run, show its verdict, and exit."""
    summary, report = judge_run(directory, unrecorded_summary, cut_short_by)
    if as_json:
        output.print_json(summary)
    elif summary["ticks"]:
        _show(summary, report)
    if isinstance(cut_short_by, KeyboardInterrupt):
        raise typer.Exit(130)
    raise cut_short_by or typer.Exit(0 if summary["verdict"] == "pass" else 1)


def judge_run(
    directory: Path, unrecorded_summary: Summary | None, cut_short_by: BaseException | None
) -> tuple[Summary, Path | None]:
    """Judge the recording, or take the running score if recording failed, and write the results.

    Returns the summary, and the report if there was room for it.
    """
    run: Run | None
    try:
        run = load_run(directory)
    except InputError as error:
        if unrecorded_summary is None:
            raise cut_short_by or RigError(f"there is no recording to judge: {error}") from None
        run, summary = None, unrecorded_summary
    else:
        summary = unrecorded_summary or summarise(run)
    if unrecorded_summary:
        summary["warnings"].append("the recording is incomplete: it could not be written")
    if cut_short_by is not None and summary["verdict"] == "fail":
        summary["failures"].append(str(cut_short_by) or "interrupted")
    summary["run"] = str(directory)
    if run and (route := next(iter(run.references.values()), None)):
        summary |= passive_safety(run.scenario, route).to_json()
    has_report = _write_results(directory, summary, run)
    return summary, directory / REPORT_FILE if has_report else None


def _write_results(directory: Path, summary: Summary, run: Run | None) -> bool:
    """Write what the disk has room for, and return whether that includes the report."""
    path = directory / SUMMARY_FILE
    try:
        with whole_file(path) as file:
            file.write(json.dumps(summary, indent=2).encode() + b"\n")
        path = directory / REPORT_FILE
        if run is not None:
            write_report(run, summary, path)
    except OSError as error:
        output.stderr.print(f"{path}: not written: {error.strerror}")
        return False
    return run is not None


def _show(summary: Summary, report: Path | None) -> None:
    has_passed = summary["verdict"] == "pass"
    verdict = Text(summary["verdict"].upper(), "bold green" if has_passed else "bold red")
    pace = f"{summary['ticks']:,} ticks in {summary['wall_s']:.1f} s"
    output.stdout.print(verdict, f" {summary['scenario']}: {pace}", soft_wrap=True)
    for label, text in _lines(summary, report):
        print(f"  {label:<16}{text}")


def _lines(summary: Summary, report: Path | None) -> list[tuple[str, str]]:
    error, keep_out, _, *others = summary["requirements"]
    pointing = [each for each in others if each["name"] == "pointing error"]
    contact = [each for each in others if each["name"].endswith(" at contact")]
    approach, severity = summary["approach"], summary["severity"]
    flown = summary["passive_safety"]
    spun_s = summary["pointing_given_up_s"]
    given_up = f", but pointing was given up for {spun_s:,.0f} s" if spun_s else ""
    health, counters = summary["health"], summary["counters"]
    isolated = [
        f"thruster {each['thruster']} at {each['time_s']:.1f} s ({health[each['thruster'] - 1]})"
        for each in summary["isolated"]
    ]
    wheels = list(enumerate(summary["wheels"], 1))
    isolated[:0] = [
        f"wheel {number} at {wheel['isolated_s']:.1f} s ({wheel['health']})"
        for number, wheel in wheels
        if wheel["isolated_s"] is not None
    ]
    peaks = ", ".join(f"{wheel['peak_n_m_s']:.3g}" for _, wheel in wheels)
    mean_m = None if error["value"] is None else summary["position_error_mean_m"]
    worst = f"{length(error['value'])} (limit {length(error['limit'])})"
    if error["value"] not in (None, summary["position_error_max_m"]):  # a camera's limit varies
        worst = f"{length(summary['position_error_max_m'])}; nearest to its limit, {worst}"
    apart_m = summary.get("clearance_min_m")
    closest = f"{length(keep_out['value'], 4)} (keep-out {length(keep_out['limit'], 4)})"
    lines = [
        ("severity", "" if severity == "none" else f"{severity}: {MEANINGS[severity]}"),
        *(("failed", failure) for failure in summary["failures"]),
        *(("warning", warning) for warning in summary["warnings"]),
        ("judged on", _evidence(summary)),
        ("position error", f"mean {length(mean_m)}, max {worst}"),
        *(
            ("pointing error", f"max {each['value']:.3g}° (limit {each['limit']:g}°){given_up}")
            for each in pointing
            if each["value"] is not None
        ),
        *(_docking(approach, contact) if approach else [("closest range", closest)]),
        ("clearance", "" if apart_m is None else f"{length(apart_m)} between the shapes"),
        ("passive safety", flown["text"] if flown and _is_met(summary, PASSIVE_SAFETY) else ""),
        ("isolated", ", ".join(isolated) or "nothing"),
        ("faulty sensors", _numbers(health, "sensor_fault")),
        ("weak thrusters", _numbers(health, "degraded")),
        ("wheels", f"held at most {peaks} N·m·s" if wheels else ""),
        ("closed off", ", ".join(f"latch valve {n}" for n in summary["latches_closed"])),
        (
            "propellant",
            f"{summary['propellant_commanded_kg']:.4g} kg commanded, "
            f"{summary['propellant_uncommanded_kg']:.4g} kg uncommanded, "
            f"{summary['propellant_planned_kg'] or 0:.4g} kg planned",
        ),
        ("valve cycles", f"{summary['valve_cycles']:,}" if summary["valve_cycles"] else ""),
        ("final mode", summary["final_mode"]),
    ]
    if summary["pointing_lost_s"]:
        passes = ", ".join(map(str, summary["camera_passes"])) or "none known"
        text = f"{summary['pointing_lost_s']:,.0f} s; camera passes at the waypoints: {passes}"
        lines.append(("pointing lost", text))
    if counters.get("lateness_max_s") and summary["timing"]:
        p99_us = summary["timing"]["cycle_p99_s"] * 1e6
        text = f"{summary['deadline_misses']} deadlines missed; 99 % of cycles in {p99_us:.0f} us"
        lines.append(("timing", text))
    if summary["restarts"]:
        lines.append(("restarts", str(summary["restarts"])))
    if all(span["source"] != "truth" for span in summary["evidence"]):
        lines.append(("note", "the plant gave no truth: figures are from the navigation estimate"))
    if report is not None:
        lines.append(("report", str(report)))
    return [line for line in lines if line[1]]


def _is_met(summary: Summary, name: str) -> bool:
    return any(each["name"] == name and each["met"] for each in summary["requirements"])


def _docking(approach: Summary, contact: list[Summary]) -> list[tuple[str, str]]:
    margin_deg = approach["corridor_margin_deg"]
    values = [f"{each['value']:.2g} {each['unit']} {each['name']}" for each in contact]
    return [
        ("approach", approach["outcome"]),
        ("at contact", ", ".join(values).replace(" at contact", "")),
        ("corridor margin", "" if margin_deg is None else f"{margin_deg:.3g}°"),
    ]


def _evidence(summary: Summary) -> str:
    """Say which ticks had what, unless all had the same."""
    names: dict[Source, str] = {"truth": "truth", "estimate": "the estimate", "none": "nothing"}
    spans = summary["evidence"]
    parts = [(name, name_ticks(spans, source)) for source, name in names.items()]
    return "; ".join(f"{name}: {ticks}" for name, ticks in parts if ticks and len(spans) > 1)


def _numbers(health: list[str], state: str) -> str:
    return ", ".join(str(number) for number, each in enumerate(health, 1) if each == state)
