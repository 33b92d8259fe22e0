"""The results as CSV: a row for each case, in order."""

import csv
import json
from pathlib import Path
from typing import Any

from launch.campaign.results import Results


def write_csv(results: Results, path: Path) -> None:
    """Write each case's outcome, varied values, summary and causes, at full precision."""
    varied = list(next(iter(results)).values)
    measured = next((list(result.summary) for result in results if result.summary), [])
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["case", "outcome", *varied, *measured, "causes"])
        for result in results:
            cells = [*map(result.values.get, varied), *map(result.summary.get, measured)]
            cells.append("; ".join(result.causes))
            writer.writerow([result.case, result.outcome, *map(_cell, cells)])


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
