"""The pages of `standoff table` and `standoff pareto`."""

from pathlib import Path
from typing import Any

import numpy as np

from ground.report import Page
from ground.report.page import GREY, INK, PALETTE
from launch.studies import front, table
from launch.studies.flights import LAW_NAMES, OWN, SIGNAL_NAMES, Study
from launch.studies.published import CREDIT

Figure = dict[str, Any]

_MARKERS = {
    "standoff": {"color": PALETTE[0], "symbol": "circle", "size": 8},
    "paper": {"color": PALETTE[1], "symbol": "square", "size": 7},
    OWN: {"color": PALETTE[2], "symbol": "triangle-up", "size": 9},
    "published": {"color": GREY, "symbol": "diamond-open", "size": 8},
}
_NAMES = LAW_NAMES | {"published": "published"}
_PLAIN_TICKS = {"tickformat": "~g", "tickfont": {"size": 11}}
_LIMIT_POINTS = 30


def write_table(study: Study, result: dict[str, Any], path: Path) -> Path:
    page = Page("The paper's cases", study.describe())
    for note in result["notes"]:
        page.warning(note)
    with page.columns():
        for title, key in ("Largest", "position_error_max_m"), ("Mean", "position_error_mean_m"):
            page.figure(_errors(result, key), title=f"{title} position error", height=460)
    page.text("Each case is a signal, a delay and an amplitude. Unfinished flights are not drawn.")
    page.text(CREDIT)
    for title, legend, lay_out in table.SECTIONS:
        page.heading(title)
        page.text(legend)
        page.table(*lay_out(result))
    return page.write(path)


def write_front(study: Study, result: dict[str, Any], path: Path) -> Path:
    page = Page("Amplitude against delay", study.scenario.name)
    page.text(front.describe(study))
    for note in result["notes"]:
        page.warning(note)
    with page.columns():
        for kind in result["signals"]:
            title = f"Rogue signal: {SIGNAL_NAMES[kind]}"
            page.figure(_front(study, result, kind), title=title, height=420)
    if any(result["published"].values()):
        page.text(CREDIT)
    page.table(*front.as_table(result), "Zero means that no amplitude passed; it is not drawn.")
    return page.write(path)


def _errors(result: dict[str, Any], key: str) -> Figure:
    rows = result["rows"]
    cases = [
        f"{SIGNAL_NAMES[r['signal']]}<br>{r['delay_s']:g} s, {r['amplitude']:.0%}" for r in rows
    ]

    def millimetres(figures: dict[str, Any]) -> float | None:
        return 1000 * figures[key] if figures[key] and figures.get("finished", True) else None

    data = [
        {
            "x": [millimetres(row[source]) for row in rows],
            "y": cases,
            "name": _NAMES[source],
            "mode": "markers",
            "marker": marker,
        }
        for source, marker in _MARKERS.items()
        if source in rows[0]
    ]
    layout = {
        "xaxis": {"title": {"text": "error (mm)"}, "type": "log", "dtick": 1, **_PLAIN_TICKS},
        "yaxis": {"autorange": "reversed"},
    }
    return {"data": data, "layout": layout}


def _front(study: Study, result: dict[str, Any], kind: str) -> Figure:
    delays_s = [point["delay_s"] for point in result["points"]]
    first_s, last_s = delays_s[0], delays_s[-1]
    span_s = np.unique([*first_s + (last_s - first_s) * np.linspace(0, 1, _LIMIT_POINTS) ** 2])
    limits = [front.step_limit(study, delay_s) for delay_s in span_s.tolist()]
    data = [_curve("limit for a step", span_s.tolist(), limits, INK, "dash")]
    if len(delays_s) == 1:
        data[0] |= {"mode": "markers", "marker": {"color": INK, "symbol": "x-thin-open"}}
    published = result["published"].get(kind, ())
    if reported := [pair for pair in published if first_s <= pair[0] <= last_s]:
        at_s, amplitudes = map(list, zip(*reported, strict=True))
        data.append(_curve("published", at_s, amplitudes, GREY, "dot"))
        if len(reported) <= _LIMIT_POINTS:
            data[-1] |= {"mode": "lines+markers", "marker": _MARKERS["published"]}
    for law in result["laws"]:
        flown, marker = [point[kind][law] for point in result["points"]], _MARKERS[law]
        curve = _curve(_NAMES[law], delays_s, flown, str(marker["color"]), "solid")
        data.append(curve | {"mode": "lines+markers", "marker": marker})
    delay_axis: Figure = {"title": {"text": "delay (s)"}}
    if first_s > 0:  # a front is then nearly straight, and a line between two points is fair
        delay_axis |= {"type": "log", "tickvals": delays_s if len(delays_s) <= 10 else None}
    amplitude_axis = {
        "title": {"text": "largest amplitude (share of full throttle)"},
        "type": "log",
        "tickvals": [step * 10.0**power for power in range(-4, 1) for step in (1, 2, 5)],
        **_PLAIN_TICKS,
    }
    return {"data": data, "layout": {"xaxis": delay_axis, "yaxis": amplitude_axis}}


def _curve(name: str, x: list[float], y: list[float], colour: str, dash: str) -> Figure:
    line = {"color": colour, "dash": dash, "width": 1.6}
    return {
        "x": x,
        "y": [value or None for value in y],
        "name": name,
        "mode": "lines",
        "line": line,
    }
