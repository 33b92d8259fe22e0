"""The report's figures over time. Each takes the runs to show and where the time axis ends."""

import math
from typing import Any

import numpy as np

from fsw.tuning import GATE_SIGMAS
from ground.report.page import BAD, GREY, INK, PALETTE, chart_text
from ground.report.subject import Subject
from ground.report.thinning import broken
from ground.report.timeline import Timeline
from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import Mode
from interfaces.scenario import body

MAX_EVENTS = 500

_LOG_BELOW = 0.1
"""An error under this share of its limit would be a flat line on a linear axis."""
_LOG_DECADES = 3
_GATES = ("position", "velocity", "attitude", "gyro", "accel.", "tank", "thrust", "pose")
_DASHES = ("dashdot", "dot")
_SEVERITIES = {
    "info": ("circle", GREY),
    "warning": ("triangle-up", PALETTE[1]),
    "alarm": ("diamond", BAD),
}


def position_error(subjects: list[Subject], end_s: float) -> Timeline:
    chart = Timeline(subjects, end_s, ["position error (m)"], troughs=False)
    peaks_m = []
    for subject, colour in zip(subjects, PALETTE, strict=False):
        time_s, error_m = subject.time_s, subject.judged_error_m
        chart.state(subject, subject.named("error"), error_m, color=colour)
        unjudged_m = np.where(subject.is_judged, np.nan, subject.position_error_m)
        chart.state(subject, subject.named("not judged"), unjudged_m, color=GREY, dash="dash")
        if subject.peak is not None:
            peaks_m.append(peak_m := float(error_m[subject.peak]))
            chart.data.append(
                {
                    "x": [time_s[subject.peak]],
                    "y": [peak_m],
                    "name": subject.named(f"largest, {peak_m:.3g} m"),
                    "mode": "markers",
                    "marker": {"symbol": "circle-open", "size": 11, "color": colour},
                    "cliponaxis": False,
                    "hoverinfo": "skip",
                }
            )
    limits_m = sorted({subject.scenario.mission.max_error_m for subject in subjects})
    for limit_m in sorted(
        {s.scenario.mission.max_error_m for s in subjects if not s.scenario.sensors.camera}
    ):
        chart.level(f"limit, {limit_m:g} m", limit_m)
    for subject in subjects:
        if subject.scenario.sensors.camera:
            allowed_m = subject.scenario.allowed_error_m(np.linalg.norm(subject.position_m, axis=1))
            chart.state(
                subject, subject.named("limit, by range"), allowed_m, color=BAD, dash="dash"
            )
            limits_m.append(float(np.nanmax(allowed_m, initial=0.0)))
        chart.mark_faults(subject)

    top_m = max(*limits_m, *(np.nanmax(s.position_error_m, initial=0.0) for s in subjects))
    least_peak_m = min(peaks_m, default=0.0)
    chart.y_axis()["rangemode"] = "tozero"
    if 0 < least_peak_m < _LOG_BELOW * top_m or top_m > limits_m[0] / _LOG_BELOW:
        floor = math.log10(min(least_peak_m or top_m, limits_m[0])) - _LOG_DECADES
        chart.y_axis().update(type="log", range=[floor, math.log10(top_m) + 0.3])
        chart.y_axis()["title"]["text"] = "position error (m), log scale"
        chart.y_axis()["dtick"] = math.ceil((math.log10(top_m) - floor) / 8)
    return chart


def velocity_error(subjects: list[Subject], end_s: float) -> Timeline:
    chart = Timeline(subjects, end_s, ["velocity error (m/s)"], troughs=False)
    for subject, colour in zip(subjects, PALETTE, strict=False):
        chart.state(subject, subject.named("error"), subject.velocity_error_m_s, color=colour)
    for subject in subjects:
        chart.mark_faults(subject)
    chart.y_axis()["rangemode"] = "tozero"
    return chart


def pointing_error(subjects: list[Subject], end_s: float) -> Timeline:
    chart = Timeline(subjects, end_s, ["pointing error (°)"], troughs=False)
    for subject, colour in zip(subjects, PALETTE, strict=False):
        chart.state(subject, subject.named("error"), subject.pointing_error_deg, color=colour)
        chart.mark_faults(subject)
    top_deg = max(np.nanmax(subject.pointing_error_deg, initial=0.0) for subject in subjects)
    rigid = [subject.scenario for subject in subjects if subject.scenario.vehicle.is_rigid]
    for limit_deg in sorted({scenario.mission.max_pointing_error_deg for scenario in rigid}):
        if top_deg > _LOG_BELOW * limit_deg:  # a far limit would flatten the curve
            chart.level(f"limit, {limit_deg:g}°", limit_deg)
    chart.y_axis()["autorangeoptions"] = {"include": [0, 0.01]}  # rounding is not worth a plot
    return chart


def body_rates(subjects: list[Subject], end_s: float) -> Timeline:
    chart = Timeline(subjects, end_s, [f"{axis} (°/s)" for axis in "xyz"], buckets=800)
    for subject, colour in zip(subjects, PALETTE, strict=False):
        for row, rate_deg_s in enumerate(subject.rate_deg_s.T):
            chart.state(subject, subject.named("rate"), rate_deg_s, row, color=colour)
            chart.y_axis(row).update(nticks=4, autorangeoptions={"include": [-0.01, 0.01]})
        chart.mark_faults(subject)
    return chart


def target_range(subjects: list[Subject], end_s: float) -> Timeline:
    chart = Timeline(subjects, end_s, ["range (m)"])
    for subject, colour in zip(subjects, PALETTE, strict=False):
        range_m = np.linalg.norm(subject.position_m, axis=1)
        chart.state(subject, subject.named("range"), range_m, color=colour, width=1.6)
    for radius_m in sorted({subject.scenario.mission.keep_out_m for subject in subjects}):
        chart.level(f"keep-out, {radius_m:g} m", radius_m)
    chart.y_axis()["rangemode"] = "tozero"
    return chart


def throttles(subject: Subject, end_s: float) -> Timeline:
    chart = _row_per_thruster(subject, end_s)
    for row, command in enumerate(subject.run.flight["command"].T):
        chart.throttle(subject, subject.thrust[:, row], command, row)
    return chart


def residuals(subject: Subject, end_s: float) -> Timeline:
    chart = _row_per_thruster(subject, end_s)
    residual = subject.run.flight["residual"]
    low, high = np.nanmin(residual, initial=0.0), np.nanmax(residual, initial=0.002)
    room = 0.08 * (high - low)
    for row, values in enumerate(residual.T):
        chart.line(subject, "residual", subject.cycle_time_s, values, row, color=PALETTE[0])
        chart.y_axis(row)["range"] = [low - room, high + room]
    return chart


def innovation_ratios(subject: Subject, end_s: float) -> Timeline | None:
    """Give a row to each sensor that has shown noise. The ratio of an ideal one says little."""
    flight = subject.run.flight
    noises = np.column_stack([flight["noise"], flight["pose_noise"]])
    is_shown = (noises > 0).any(axis=0) & (flight["innovation_ratio"] > 0).any(axis=0)
    if not is_shown.any():
        return None
    names = [_GATES[at] for at in np.flatnonzero(is_shown)]
    chart = Timeline([subject], end_s, names, troughs=False, buckets=400)
    for row, ratio in enumerate(flight["innovation_ratio"].T[is_shown]):
        chart.line(subject, "ratio", subject.cycle_time_s, ratio, row, color=PALETTE[0])
        chart.y_axis(row).update(range=[0, 2 * GATE_SIGMAS], tickvals=[0, GATE_SIGMAS])
    chart.mark_faults(subject)
    return chart


def propellant(subjects: list[Subject], end_s: float) -> Timeline:
    chart = Timeline(subjects, end_s, ["propellant burnt (kg)"], troughs=False, buckets=600)
    for subject, colour in zip(subjects, PALETTE, strict=False):
        kinds = ("commanded", "uncommanded")
        none = np.full(len(subject.cycle_time_s), np.nan)
        parts_kg = [subject.best(f"propellant_{kind}_kg", none, none > 0) for kind in kinds]
        total_kg = _carried_on(subject, parts_kg[0] + parts_kg[1])
        chart.state(subject, subject.named("total"), total_kg, color=colour, width=2.4)
        for name, part_kg, dash in zip(("on command", "by faults"), parts_kg, _DASHES, strict=True):
            style: dict[str, Any] = {"color": colour, "dash": dash}
            chart.line(subject, subject.named(name), subject.time_s, part_kg, **style)
    if (planned_kg := subjects[0].findings.propellant_planned_kg) is not None:
        chart.level(subjects[0].named(f"planned, {planned_kg:.3g} kg"), planned_kg, GREY)
    chart.y_axis()["rangemode"] = "tozero"
    return chart


def _carried_on(subject: Subject, true_kg: Array) -> Array:
    """Continue a true total, where it is missing, with the thrust that flight software saw."""
    flow_kg_s = body.flows_kg_s(subject.scenario.vehicle)
    seen_kg = np.nancumsum(subject.thrust @ flow_kg_s) * subject.scenario.period_s
    last_true = np.maximum.accumulate(np.where(subject.is_truth, np.arange(len(true_kg)), 0))
    total_kg: Array = seen_kg + np.nan_to_num(true_kg - seen_kg)[last_true]
    return total_kg


def modes(subject: Subject, end_s: float) -> Timeline:
    chart = Timeline([subject], end_s, [""])
    mode, time_s = subject.run.flight["mode"], subject.cycle_time_s
    used = np.unique(mode)
    holes = subject.holes(time_s)
    steps = np.flatnonzero((np.diff(mode) != 0) | holes)[: 10 * MAX_EVENTS]
    kept = np.unique(np.concatenate([steps, steps + 1, [0, len(mode) - 1]]))
    chart.data.append(
        {
            "x": broken(time_s, kept, holes),
            "y": broken((np.searchsorted(used, mode) + 1).astype(float), kept, holes),
            "name": "mode",
            "mode": "lines",
            "line": {"shape": "hv", "color": PALETTE[0], "width": 2.5},
            "hoverinfo": "skip",
        }
    )
    for severity, (symbol, colour) in _SEVERITIES.items():
        events = [event for event in subject.run.events if event.severity == severity][:MAX_EVENTS]
        chart.data.append(
            {
                "x": np.clip([e.tick * subject.scenario.period_s for e in events], 0, end_s),
                "y": [0] * len(events),
                "text": [chart_text(event.text[:120]) for event in events],
                "name": severity,
                "mode": "markers",
                "marker": {"symbol": symbol, "color": colour, "size": 10},
                "cliponaxis": False,
                "hoverinfo": "text",
            }
        )
    names = {float(known): known.name.lower() for known in Mode}
    chart.y_axis().update(
        tickvals=list(range(len(used) + 1)),
        ticktext=["events", *(names.get(code, f"{code:g}") for code in used)],
        range=[-0.6, len(used) + 0.6],
        zeroline=False,
        ticklabelstandoff=8,
        fixedrange=True,
    )
    return chart


def cycle_time(subjects: list[Subject], end_s: float) -> Timeline:
    chart = Timeline(subjects, end_s, ["cycle time (µs), log scale"])
    for subject, colour in zip(subjects, PALETTE, strict=False):
        cycle_s = subject.run.flight["cycle_s"]
        timed = cycle_s > 0
        time_s, cycle_us = subject.cycle_time_s[timed], 1e6 * cycle_s[timed]
        chart.line(subject, subject.named("cycle"), time_s, cycle_us, color=colour, width=1)
        if p99_s := subject.findings.timing.get("cycle_p99_s"):
            chart.level(subject.named("99th percentile"), 1e6 * p99_s, INK)
    chart.y_axis().update(type="log", dtick="D2", minorloglabels="complete", tickformat=",~f")
    return chart


def _row_per_thruster(subject: Subject, end_s: float) -> Timeline:
    numbers = range(1, subject.scenario.thruster_count + 1)
    chart = Timeline([subject], end_s, [f"T{number}" for number in numbers])
    chart.mark_faults(subject, by_thruster=True)
    for number in numbers:
        chart.y_axis(number - 1).update(nticks=3, tickformat=".2~g")
    return chart
