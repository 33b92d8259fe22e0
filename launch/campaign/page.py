"""The campaign's report. Its size does not grow with the number of cases."""

from itertools import islice
from typing import Any

from ground.report.page import Cell, Page
from launch.campaign import plots, wording
from launch.campaign.definition import Campaign
from launch.campaign.plots import Measure
from launch.campaign.results import Results

_PLOTTED_CASES = 2000
_PLOTTED_KEYS = 12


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
    measures = plots.worth_plotting(campaign, summary["unmet"])
    _add_exceedances(page, campaign, results, measures)
    if campaign.variations:
        page.heading("What matters")
        for measure in measures:
            _add_scatters(page, campaign, results, measure)
    if summary["by_value"]:
        caption = "Each interval is Clopper and Pearson's, at the confidence stated above."
        page.table(*wording.values_table(summary), caption=f"{caption} {wording.VALUES_CAPTION}")
    for title, cases in (("Worst cases", summary["worst"]), ("Not flown", summary["not_flown"])):
        if cases:
            page.heading(title)
            _add_cases(page, cases, measures)
    page.text(f"To fly a case again, start with: {wording.case_command(campaign.directory, 'N')}")
    page.code("Base scenario", (campaign.directory / "scenario.toml").read_text(encoding="utf-8"))
    page.write(campaign.directory / "report.html")


def _add_exceedances(
    page: Page, campaign: Campaign, results: Results, measures: list[Measure]
) -> None:
    with page.columns():
        for measure in measures:
            if figure := plots.exceedance(campaign, measure, results):
                side = "less" if measure.is_floor else "more"
                caption = f"Each point gives the share of the measured cases with this or {side}."
                page.figure(figure, caption, title=f"Spread of {measure.label}")


def _add_scatters(page: Page, campaign: Campaign, results: Results, measure: Measure) -> None:
    flown = list(islice(measure.drawn(results), _PLOTTED_CASES))
    if len(flown) == _PLOTTED_CASES:
        page.text(f"These plots show the first {_PLOTTED_CASES:,} cases flown.")
    with page.columns():
        for variation in campaign.variations[: _PLOTTED_KEYS if flown else 0]:
            title = f"{measure.label[:1].upper()}{measure.label[1:]} against {variation.key}"
            page.figure(plots.scatter(campaign, measure, variation, flown), title=title)


def _add_cases(page: Page, cases: list[dict[str, Any]], measures: list[Measure]) -> None:
    keys = [key for key in cases[0]["values"] if key != "seed"] or ["seed"]
    rows = [
        [
            str(case["case"]),
            Cell(case["outcome"], "good" if case["outcome"] == "pass" else "bad"),
            case["severity"],
            *(measure.of(case["summary"]) for measure in measures),
            *(wording.spell_value(case["values"][key]) for key in keys),
        ]
        for case in cases
    ]
    page.table(
        ["case", "outcome", "severity", *(measure.label for measure in measures), *keys], rows
    )
    notes = [[str(c["case"]), note] for c in cases for note in (*c["causes"], *c["warnings"])]
    if notes:
        page.table(["case", "cause or warning"], notes)
