"""The results as CSV: a row for each case, in order."""

import codecs
import csv
import json
from pathlib import Path
from typing import Any

from ground.scoring.severity import is_safe
from interfaces.files.writing import whole_file
from launch.campaign.results import Results

_BEFORE_CAUSES = "latches_closed"
"""Later keys of the summary go at the end of a row, so that no column moves."""


def write_csv(results: Results, path: Path) -> None:
    """Write each case's outcome, varied values, summary and causes, at full precision."""
    varied = list(next(iter(results)).values)
    measured = list({key: None for result in results for key in result.summary})
    split = measured.index(_BEFORE_CAUSES) + 1 if _BEFORE_CAUSES in measured else len(measured)
    measured, later = measured[:split], measured[split:]
    with whole_file(path) as file:
        writer = csv.writer(codecs.getwriter("utf-8")(file))
        header = ["case", "outcome", *varied, *measured, "causes", "warnings", *later]
        writer.writerow([*header, "severity", "safe"])
        for result in results:
            cells = [*map(result.values.get, varied), *map(result.summary.get, measured)]
            cells += ["; ".join(result.causes), "; ".join(result.warnings)]
            cells += map(result.summary.get, later)
            cells += [result.severity, result.severity is not None and is_safe(result.severity)]
            writer.writerow([result.case, result.outcome, *map(_cell, cells)])


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
