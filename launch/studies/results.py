"""What `analyze`, `table` and `pareto` share: lists of numbers in, tables and files out."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from rich import box
from rich.table import Table
from rich.text import Text

from interfaces.errors import InputError
from interfaces.files.writing import whole_file
from launch import output

Number = TypeVar("Number", int, float)


def parse_numbers(option: str, text: str, kind: Callable[[str], Number]) -> list[Number]:
    """Read an option such as "2,4,6"."""
    try:
        return [kind(word) for word in text.replace(",", " ").split() or [""]]
    except ValueError:
        raise InputError(f"{option} {text}: expected numbers with commas, like 2,4") from None


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    table = Table(*headings, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for column in table.columns:
        column.overflow = "fold"
    for row in rows:
        table.add_row(*map(Text, row))
    output.stdout.print(table)


def deliver(
    result: dict[str, Any],
    path: Path,
    as_json: bool,
    show: Callable[[], None],
    write_page: Callable[[Path], object] | None = None,
) -> None:
    """Save a result before a full disk or a closed pipe can end the program; then present it."""
    with whole_file(path) as file:
        file.write(json.dumps(result, indent=2, allow_nan=False).encode() + b"\n")
    page = path.with_name("report.html")
    if write_page:
        write_page(page)
    if as_json:
        output.print_json(result)
    else:
        show()
    output.stderr.print(f"Page: {page}")
