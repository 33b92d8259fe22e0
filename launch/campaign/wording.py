"""A campaign's summary as sentences and tables, shared by the terminal and the page."""

import json
import math
import shlex
from pathlib import Path
from typing import Any

from ground.scoring.severity import FINISHED
from interfaces.scenario.idle_keys import NO_EFFECT
from launch.campaign.definition import Campaign
from launch.campaign.summary import COMPARED, FIGURES
from launch.campaign.variation import Variation

Table = tuple[list[str], list[list[Any]]]

VALUES_CAPTION = "Largest error and propellant are medians over the cases that passed."
_SPAN_KEYS = {"mission", "mission.stop_after_s"}


def headline(summary: dict[str, Any]) -> str:
    return (
        f"{summary['passed']:,} of {summary['cases']:,} cases passed. The pass rate is "
        f"{_interval(summary)} with {100 * summary['confidence']:g} % confidence."
    )


def safety(summary: dict[str, Any]) -> str:
    counts = [f"{n:,} {name}" for name, n in reversed(summary["by_severity"].items()) if n]
    return (
        f"{summary['safe']:,} of {summary['cases']:,} cases were safe. The safe rate is "
        f"{_interval(summary, 'safe_rate_interval')}. By severity: {', '.join(counts) or '–'}."
    )


def remarks(campaign: Campaign, summary: dict[str, Any]) -> list[str]:
    """Say what became of the other cases, and what weakens the evidence."""
    words = {"fail": "failed a requirement", "refused": "refused", "crashed": "crashed"}
    counts = [f"{n:,} {word}" for name, word in words.items() if (n := summary["outcomes"][name])]
    lines = [safety(summary), *([f"{', '.join(counts)}."] if counts else [])]
    flown = summary["outcomes"]["pass"] + summary["outcomes"]["fail"]
    seen = summary["figures"].get("min_range_m", {"cases": 0})["cases"]
    unseen = f"; unknown in the other {n:,}" if (n := summary["cases"] - seen) else ""
    lines.append(f"Keep-out entries: {summary['keep_out_entries']:,} in {seen:,} cases{unseen}.")
    if endings := summary["approach"]:
        lines.append(f"Approaches: {', '.join(f'{n:,} {name}' for name, n in endings.items())}.")
    if summary["unmet"]:
        unmet = ", ".join(f"{name} ({count:,})" for name, count in summary["unmet"].items())
        lines.append(f"Requirements not met: {unmet}.")
    if unfinished := summary["unmet"].get(FINISHED):
        lines.append(
            f"{unfinished:,} of {flown:,} flights did not finish the route; "
            "their errors cover only the part flown."
        )
    if failed := summary["law_failures"]:
        lines.append(f"The law failed in {failed:,} of the flights, and the built-in law flew on.")
    if summary["warned"]:
        lines.append(f"Cases with a warning: {summary['warned']:,}; results.csv gives each.")
    idle = {w: c["case"] for c in summary["worst"][::-1] for w in c["warnings"] if NO_EFFECT in w}
    lines += [f"In case {case}, {warning}." for warning, case in idle.items()]
    keys = {variation.key for variation in campaign.variations}
    if (stop_s := campaign.base.mission.stop_after_s) and not keys & _SPAN_KEYS:
        lines.append(f"Each flight was stopped after {stop_s:,g} s at most.")
    if "seed" in keys or (campaign.is_paired and campaign.grid_points > 1):
        lines.append("Cases share seeds, so the overall interval may be too narrow.")
    if len(summary["builds"]) > 1:
        lines.append(
            f"The cases were flown by {len(summary['builds'])} different builds of Standoff; "
            "results.jsonl says which."
        )
    return lines


def figures_table(summary: dict[str, Any]) -> Table:
    figures = summary["figures"].items()
    rows = [[FIGURES[name], *spread.values()] for name, spread in figures if spread["max"]]
    return ["", "least", "5 %", "median", "95 %", "most", "cases"], rows


def values_table(summary: dict[str, Any]) -> Table:
    rows = [
        [row["key"], spell_value(row["value"]), row["passed"], row["cases"], _interval(row)]
        + [row["medians"][name] for name in COMPARED]
        for row in summary["by_value"]
    ]
    return ["key", "value", "passed", "cases", "pass rate within", *COMPARED.values()], rows


def case_command(directory: Path, case: int | str) -> str:
    return f"standoff campaign --resume {shlex.quote(str(directory))} --case {case}"


def spell_variation(variation: Variation) -> str:
    """Write a variation much as it was typed."""
    words = [spell_value(argument) for argument in variation.arguments]
    if len(words) > 12:
        words = [*words[:3], "...", words[-1]]
    return f"{variation.key}: {variation.kind}({', '.join(words)})"


def spell_value(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _interval(rate: dict[str, Any], key: str = "pass_rate_interval") -> str:
    """Round outward, so that the words never claim more than the numbers."""
    low, high = rate[key]
    steps = 10 ** max(len(str(rate["cases"])) - 2, 1)
    return (
        f"{math.floor(100 * low * steps) / steps:.10g} to "
        f"{math.ceil(100 * high * steps) / steps:.10g} %"
    )
