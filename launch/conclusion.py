"""The end of a run: its summary, its report, the verdict on screen, and the exit code."""

import json
from pathlib import Path
from typing import NoReturn

import typer
from rich.text import Text

from ground.recording import Run, load_run
from ground.report import write_report
from ground.scoring import Summary, summarise
from interfaces.errors import InputError, RigError
from launch import output


def conclude(
    directory: Path,
    as_json: bool,
    unrecorded_summary: Summary | None = None,
    cut_short_by: BaseException | None = None,
) -> NoReturn:
    """Judge the recording, or take the running score if recording failed, and exit."""
    run: Run | None
    try:
        run = load_run(directory)
    except InputError:
        if unrecorded_summary is None:
            raise cut_short_by or RigError(f"{directory}: nothing was recorded") from None
        run, summary = None, unrecorded_summary
    else:
        summary = unrecorded_summary or summarise(run)
    if unrecorded_summary:
        summary["warnings"].append("the recording is incomplete: it could not be written")
    if cut_short_by is not None and summary["verdict"] == "fail":
        summary["failures"].append(str(cut_short_by) or "interrupted")
    summary["run"] = str(directory)
    try:
        (directory / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
        if run is not None:
            write_report(run, summary, directory / "report.html")
    except OSError as error:
        output.stderr.print(f"{directory}: summary or report not written: {error.strerror}")

    if as_json:
        output.print_json(summary)
    elif summary["ticks"]:
        _show(summary, directory / "report.html")
    if isinstance(cut_short_by, KeyboardInterrupt):
        raise typer.Exit(130)
    raise cut_short_by or typer.Exit(0 if summary["verdict"] == "pass" else 1)


def _show(summary: Summary, report: Path) -> None:
    has_passed = summary["verdict"] == "pass"
    verdict = Text(summary["verdict"].upper(), "bold green" if has_passed else "bold red")
    pace = f"{summary['ticks']:,} ticks in {summary['wall_s']:.1f} s"
    output.stdout.print(verdict, f" {summary['scenario']}: {pace}", soft_wrap=True)
    for label, text in _lines(summary, report):
        print(f"  {label:<16}{text}")


def _lines(summary: Summary, report: Path) -> list[tuple[str, str]]:
    error, keep_out, _ = summary["requirements"]
    health, counters = summary["health"], summary["counters"]
    isolated = [
        f"thruster {each['thruster']} at {each['time_s']:.1f} s ({health[each['thruster'] - 1]})"
        for each in summary["isolated"]
    ]
    lying = [str(number) for number, state in enumerate(health, 1) if state == "sensor_fault"]
    lines = [
        *(("failed", failure) for failure in summary["failures"]),
        *(("warning", warning) for warning in summary["warnings"]),
        (
            "position error",
            f"mean {_length(summary['position_error_mean_m'])}, "
            f"max {_length(error['value'])} (limit {_length(error['limit'])})",
        ),
        ("closest range", f"{_length(keep_out['value'])} (keep-out {_length(keep_out['limit'])})"),
        ("isolated", ", ".join(isolated) or "nothing"),
        ("faulty sensors", ", ".join(lying)),
        (
            "propellant",
            f"{summary['propellant_commanded_kg']:.4g} kg commanded, "
            f"{summary['propellant_uncommanded_kg']:.4g} kg uncommanded, "
            f"{summary['propellant_planned_kg'] or 0:.4g} kg planned",
        ),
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
    if summary["state_source"] == "estimate":
        lines.append(("note", "the plant gave no truth: figures are from the navigation estimate"))
    if report.exists():
        lines.append(("report", str(report)))
    return [line for line in lines if line[1]]


def _length(metres: float | None) -> str:
    if metres is None:
        return "unknown"
    return f"{metres * 1000:.3g} mm" if 0 < metres < 0.1 else f"{metres:.4g} m"
