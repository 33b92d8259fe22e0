"""The campaign's report. Its size does not grow with the number of cases."""

import math
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ground.report.page import BAD, GOOD, INK, Cell, Page, chart_text
from launch.campaign import wording
from launch.campaign.definition import Campaign
from launch.campaign.results import Result, Results
from launch.campaign.summary import FIGURES, figure
from launch.campaign.variation import Variation

_ERROR = "position_error_max_m"
_PLOTTED_CASES = 2000
_PLOTTED_KEYS = 12
_CURVE_POINTS = 400
_FLOOR_M = 1e-6
"""Smaller errors are drawn here, as the axes are logarithmic."""


def write_page(campaign: Campaign, results: Results, summary: dict[str, Any]) -> None:
    page = Page("Campaign", campaign.base.name)
    has_passed = summary["passed"] == summary["cases"]
    page.verdict(has_passed, wording.headline(summary), wording.remarks(campaign, summary))
    varied = "; ".join(map(wording.spell_variation, campaign.variations))
    page.text(f"Varied: {varied}." if varied else "Only the seed varies.")
    if summary["figures"]:
        page.heading("Spread")
        caption = (
            "Each row is over the cases in which it was measured. Propellant is what was commanded."
        )
        page.table(*wording.figures_table(summary), caption=caption)
    if _ERROR in summary["figures"]:
        page.figure(
            _exceedance(campaign, results),
            "Each point gives the share of the measured cases whose error reached this much.",
            title="How often the error is exceeded",
        )
    if campaign.variations:
        page.heading("What matters")
        _add_scatters(page, campaign, results)
    if summary["by_value"]:
        caption = "Each interval is Clopper and Pearson's, at the confidence stated above."
        page.table(*wording.values_table(summary), caption=f"{caption} {wording.VALUES_CAPTION}")
    for title, cases in (("Worst cases", summary["worst"]), ("Not flown", summary["not_flown"])):
        if cases:
            page.heading(title)
            _add_cases(page, cases)
    page.text(f"To fly a case again, start with: {wording.case_command(campaign.directory, 'N')}")
    page.code("Base scenario", (campaign.directory / "scenario.toml").read_text(encoding="utf-8"))
    page.write(campaign.directory / "report.html")


def _exceedance(campaign: Campaign, results: Results) -> dict[str, Any]:
    errors_m = np.sort(figure(results, _ERROR))[::-1].clip(min=_FLOOR_M)
    ranks = np.unique(np.geomspace(1, len(errors_m), _CURVE_POINTS).round().astype(int))
    curve = {
        "x": errors_m[ranks - 1],
        "y": 100 * ranks / len(errors_m),
        "mode": "lines+markers",
        "name": "cases",
        "line": {"shape": "hv", "color": GOOD},
        "marker": {"size": 4},
    }
    limits = _limit_line(campaign, "x", "y", [100 / len(errors_m), 100])
    axes = {
        "xaxis": _log_axis(
            FIGURES[_ERROR], [*errors_m[[0, -1]], campaign.base.mission.max_error_m]
        ),
        "yaxis": _log_axis("share of cases (%)", [1, len(errors_m)]),
    }
    return {"data": [curve, *limits], "layout": axes}


def _add_scatters(page: Page, campaign: Campaign, results: Results) -> None:
    measured = (result for result in results if result.summary.get(_ERROR) is not None)
    flown = list(islice(measured, _PLOTTED_CASES))
    if len(flown) == _PLOTTED_CASES:
        page.text(f"These plots show the first {_PLOTTED_CASES:,} cases flown.")
    with page.columns():
        for variation in campaign.variations[: _PLOTTED_KEYS if flown else 0]:
            page.figure(
                _scatter(campaign, variation, flown), title=f"Error against {variation.key}"
            )


def _scatter(campaign: Campaign, variation: Variation, flown: list[Result]) -> dict[str, Any]:
    is_numeric = all(type(value) in (int, float) for value in variation.arguments)

    def place(result: Result) -> Any:
        value = result.values[variation.key]
        return value if is_numeric else chart_text(wording.spell_value(value))

    def height(result: Result) -> float:
        return float(max(result.summary[_ERROR], _FLOOR_M))

    data = []
    for outcome, colour, symbol in (("pass", GOOD, "circle"), ("fail", BAD, "x")):
        cases = [result for result in flown if result.outcome == outcome]
        data.append(
            {
                "x": [place(result) for result in cases],
                "y": [*map(height, cases)],
                "text": [f"case {result.case}" for result in cases],
                "mode": "markers",
                "name": outcome,
                "marker": {"color": colour, "symbol": symbol, "size": 6, "opacity": 0.7},
            }
        )
    places = [place(result) for result in flown]
    span = [min(places), max(places)] if is_numeric else list(dict.fromkeys(places))
    scale = "log" if variation.kind == "loguniform" else "linear" if is_numeric else "category"
    layout = {
        "xaxis": {"title": {"text": variation.key}, "type": scale},
        "yaxis": _log_axis(
            FIGURES[_ERROR], [*map(height, flown), campaign.base.mission.max_error_m]
        ),
        "hovermode": "closest",
    }
    return {"data": [*data, *_limit_line(campaign, "y", "x", span)], "layout": layout}


def _limit_line(campaign: Campaign, axis: str, along: str, span: list[Any]) -> list[dict[str, Any]]:
    """Draw the allowed error, unless the cases differ in it."""
    if any(
        variation.key in ("mission", "mission.max_error_m") for variation in campaign.variations
    ):
        return []
    style = {"mode": "lines", "name": "allowed", "line": {"color": INK, "dash": "dash", "width": 1}}
    return [{axis: [campaign.base.mission.max_error_m] * len(span), along: span, **style}]


def _log_axis(title: str, values: ArrayLike) -> dict[str, Any]:
    """Label whole decades if there are several, as plotly's own choice crowds a narrow screen."""
    decades = np.ptp(np.log10(values))
    step = math.ceil(decades / 5) if decades > 1.3 else "D2"
    return {"title": {"text": title}, "type": "log", "tickformat": "~g", "dtick": step}


def _add_cases(page: Page, cases: list[dict[str, Any]]) -> None:
    keys = [key for key in cases[0]["values"] if key != "seed"] or ["seed"]
    rows = [
        [
            str(case["case"]),
            Cell(case["outcome"], "good" if case["outcome"] == "pass" else "bad"),
            case["severity"],
            case["summary"].get(_ERROR),
            *(wording.spell_value(case["values"][key]) for key in keys),
        ]
        for case in cases
    ]
    page.table(["case", "outcome", "severity", FIGURES[_ERROR], *keys], rows)
    notes = [[str(c["case"]), note] for c in cases for note in (*c["causes"], *c["warnings"])]
    if notes:
        page.table(["case", "cause or warning"], notes)
