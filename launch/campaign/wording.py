"""A campaign's summary as sentences and tables, shared by the terminal and the page."""

import json
import math
import shlex
from pathlib import Path
from typing import Any

from launch.campaign.summary import FIGURES
from launch.campaign.variation import Variation

Table = tuple[list[str], list[list[Any]]]


def headline(summary: dict[str, Any]) -> str:
    return (
        f"{summary['passed']:,} of {summary['cases']:,} cases passed. The pass rate is "
        f"{_interval(summary)} with {100 * summary['confidence']:g} % confidence."
    )


def remarks(summary: dict[str, Any]) -> list[str]:
    """Say what became of the other cases, and what weakens the evidence."""
    words = {"fail": "failed a requirement", "refused": "refused", "crashed": "crashed"}
    counts = [f"{n:,} {word}" for name, word in words.items() if (n := summary["outcomes"][name])]
    lines = [f"{', '.join(counts)}."] if counts else []
    if len(summary["builds"]) > 1:
        lines.append(
            f"The cases were flown by {len(summary['builds'])} different builds of Standoff; "
            "results.jsonl says which."
        )
    return lines


def figures_table(summary: dict[str, Any]) -> Table:
    rows = [[FIGURES[name], *spread.values()] for name, spread in summary["figures"].items()]
    return ["", "least", "5 %", "median", "95 %", "most"], rows


def values_table(summary: dict[str, Any]) -> Table:
    rows = [
        [row["key"], spell_value(row["value"]), row["passed"], row["cases"], _interval(row)]
        for row in summary["by_value"]
    ]
    return ["key", "value", "passed", "cases", "pass rate"], rows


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


def _interval(rate: dict[str, Any]) -> str:
    """Round outward, so that the words never claim more than the numbers."""
    low, high = rate["pass_rate_interval"]
    steps = 10 ** max(len(str(rate["cases"])) - 2, 1)
    return (
        f"{math.floor(100 * low * steps) / steps:.10g} to "
        f"{math.ceil(100 * high * steps) / steps:.10g} %"
    )
