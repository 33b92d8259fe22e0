"""The search's report: a map of fault against onset. Its size does not grow with the cases."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ground.report.page import BAD, GOOD, GREY, INK, Cell, Page, Status
from ground.scoring.severity import MEANINGS, SEVERITIES, Severity, is_safe, rank
from launch.search import wording
from launch.search.definition import Search
from launch.search.tally import Strip, Tally


class _Mark(NamedTuple):
    """Shape and size tell the severities apart too, and the worse is the more striking."""

    symbol: str
    size: int
    colour: str
    status: Status


_MARKS: dict[Severity, _Mark] = {
    "none": _Mark("square", 4, "#8FA9C2", "good"),
    "limit": _Mark("circle-open", 7, GOOD, "muted"),
    "abandoned": _Mark("diamond", 7, "#C9A227", "warning"),
    "unsafe": _Mark("triangle-up", 12, BAD, "bad"),
    "collision": _Mark("x", 12, "#5A0A14", "bad"),
}
_ROW_PX, _FRAME_PX = 22, 130
_CAPTION = "Each mark is the worst case that began there. A gap was not tried."
_WINDOWS_CAPTION = " Shading spans a window."
_PAIRS_CAPTION = " A pair is drawn at the onset of the fault that is named first."


def write_page(search: Search, tally: Tally, summary: dict[str, Any]) -> None:
    faults = "single faults" if search.most_faults == 1 else "single faults and pairs"
    page = Page("Search", f"{search.base.name} · {faults} · seed {search.base.seed}")
    dangers = wording.dangers(summary)
    # Finding nothing proves nothing, so the banner never says "pass".
    page.verdict(False if dangers else None, wording.headline(summary), wording.remarks(summary))
    worst = {name: SEVERITIES[cells.max()] for name, cells in tally.whole.worst.items()}
    rows = sorted(worst, key=lambda name: (-rank(worst[name]), name))
    if dangers:
        page.heading("Dangerous faults")
        _add_maps(
            page, search, tally, list(dict.fromkeys(each["what"] for each in dangers)), dangers
        )
        _add_findings(page, dangers)
    if safe_rows := [name for name in rows if is_safe(worst[name])]:
        page.heading("The other faults" if dangers else "Faults")
        _add_maps(page, search, tally, safe_rows, [])
    if others := summary["findings"][len(dangers) :]:
        page.heading("Safe, but failed")
        _add_findings(page, others)
    page.heading("Counts")
    page.table(*wording.kinds_table(summary), caption=wording.KINDS_CAPTION)
    page.table(["severity", "the flight"], reversed(MEANINGS.items()))
    page.heading("Not tried")
    for text in summary["not_tried"]:
        page.text(text)
    page.code("Base scenario", (search.directory / "scenario.toml").read_text(encoding="utf-8"))
    page.write(search.directory / "report.html")


def _add_maps(
    page: Page, search: Search, tally: Tally, rows: list[str], windows: list[dict[str, Any]]
) -> None:
    end = "contact" if search.timeline.contact_s else "the end"
    caption = (
        _CAPTION
        + (_WINDOWS_CAPTION if windows else "")
        + (_PAIRS_CAPTION if any("+" in name for name in rows) else "")
    )
    height = _FRAME_PX + _ROW_PX * len(rows)
    with page.columns():
        page.figure(
            _map(search, tally.whole, rows, windows),
            caption,
            title="The whole flight",
            height=height,
        )
        title = f"The last seconds before {end}"
        page.figure(_map(search, tally.end, rows, windows), title=title, height=height)


def _map(
    search: Search, strip: Strip, rows: list[str], windows: list[dict[str, Any]]
) -> dict[str, Any]:
    rate_hz, data = search.base.flight.rate_hz, []
    for severity, mark in _MARKS.items():  # the worst last, and so on top
        cells = [
            (name, float(tick) / rate_hz)
            for name in rows
            for tick in strip.ticks[name][strip.worst[name] == rank(severity)]
        ]
        data.append(
            {
                "x": np.array([onset_s for _, onset_s in cells]),
                "y": [name for name, _ in cells],
                "name": severity,
                "legendrank": -rank(severity),
                "mode": "markers",
                "marker": {"symbol": mark.symbol, "size": mark.size, "color": mark.colour},
                "hovertemplate": "%{y} at %{x:,.1f} s",
                "cliponaxis": False,
            }
        )
    first_s, end_s = strip.first_tick / rate_hz, (strip.last_tick + 1) / rate_hz
    margin_s = 0.03 * (end_s - first_s)
    layout = {
        "xaxis": {
            "title": {"text": "onset (s)"},
            "range": [first_s - margin_s, end_s + margin_s],
            "side": "top",
            "zeroline": False,
            "tickformat": ",~f",
        },
        "yaxis": {
            "type": "category",
            "categoryarray": rows,
            "range": [len(rows) - 0.4, -0.6],
            "dtick": 1,
            "fixedrange": True,
            "tickfont": {"size": 11},
        },
        "shapes": [*(_band(each, rows) for each in windows), *_landmarks(search, first_s)],
        "legend": {"x": 0, "xref": "container", "y": 1, "yref": "container", "yanchor": "top"},
        "margin": {"t": 76, "b": 24, "r": 8},
        "showlegend": True,
        "hovermode": "closest",
    }
    return {"data": data, "layout": layout}


def _band(finding: dict[str, Any], rows: list[str]) -> dict[str, Any]:
    (first_s, last_s), row = finding["window_s"], rows.index(finding["what"])
    return {
        **{"type": "rect", "x0": first_s, "x1": last_s, "y0": row - 0.4, "y1": row + 0.4},
        **{"fillcolor": BAD, "opacity": 0.2, "line": {"width": 0}, "layer": "below"},
    }


def _landmarks(search: Search, first_s: float) -> Iterator[dict[str, Any]]:
    """Mark the faultless flight's contact or, on the whole map, its entry into the sphere."""
    timeline = search.timeline
    name, time_s = ("contact", timeline.contact_s) if first_s else ("sphere", timeline.sphere_s)
    if time_s is not None:
        font = {"size": 11, "color": INK}
        yield {
            **{"type": "line", "x0": time_s, "x1": time_s, "yref": "paper", "y0": 0, "y1": 1},
            "line": {"color": GREY, "width": 1, "dash": "dash"},
            "label": {
                "text": name,
                "textposition": "start",
                "textangle": 0,
                "font": font,
                "xanchor": "right",
                "yanchor": "top",
            },
        }


def _add_findings(page: Page, findings: list[dict[str, Any]]) -> None:
    rows = [
        [
            Cell(each["severity"], _MARKS[each["severity"]].status),
            each["what"],
            wording.window(each),
            f"Case {each['case']}: {each['example']}. {wording.cause(each)}",
        ]
        for each in findings
    ]
    caption = (
        "A window runs from the first to the last onset that was seen to end so. To fly case N "
        "from the start: standoff simulate cases/N"
    )
    page.table(["severity", "fault", "onset", "its earliest case"], rows, caption)
