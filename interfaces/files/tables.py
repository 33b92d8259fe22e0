"""The one reader of numeric tables: fault traces, reference trajectories and thrusters."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress, islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from interfaces.errors import InputError
from interfaces.files import dates
from interfaces.files.table_header import (
    DATES_ONLY,
    TIME,
    Column,
    Header,
    HeaderError,
    bare_header,
    find_header,
    split_rows,
)
from interfaces.files.text import read_text
from interfaces.kernels.records import Array
from interfaces.limits import MAX_TABLE_BYTES

MAX_ROWS = 3_000_000

# A blank row, a rule or a comment, but not a spreadsheet's error value such as #DIV/0! or ####.
_NO_DATA = re.compile(
    r"""[\s,;|"]*$|\s*[-=]{3}[-=\s]*$|[\s"]*(```|#(?![^\s,;]*[!?]|N/?[AV]\b|#+"?[\t,;]))"""
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789+-.,%eE"}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True, eq=False)
class Table:
    """Finite numbers in SI by column name, with the file's row number for each."""

    path: Path
    heading: str
    """The header and all the text above it."""
    columns: dict[str, Array]
    rows: list[int]
    header: Header

    def refusal(self, index: int, cause: str) -> InputError:
        return InputError(f"{self.path}: row {self.rows[index]}: {cause}")

    def require_within(self, name: str, low: float, high: float) -> None:
        values = self.columns[name]
        for index in np.flatnonzero((values < low) | (values > high))[:1]:
            cause = f"{name} is {values[index]:.10g}, outside [{low:.10g}, {high:.10g}]"
            raise self.refusal(int(index), cause)

    def require_forward(self, name: str) -> None:
        times = self.columns[name]
        for index in np.flatnonzero(np.diff(times) < 0)[:1]:
            cause = f"time runs backwards, from {times[index]:.10g} s to {times[index + 1]:.10g} s"
            raise self.refusal(int(index) + 1, cause)

    def last_of_equals(self, name: str) -> "Table":
        """Keep only the last of neighbouring rows that agree in a column."""
        is_last = np.append(np.diff(self.columns[name]) != 0, True)
        columns = {key: values[is_last] for key, values in self.columns.items()}
        return replace(self, columns=columns, rows=list(compress(self.rows, is_last)))


def read_table(
    path: Path,
    columns: Sequence[Column],
    *,
    otherwise: Sequence[Sequence[Column]] = (),
    header_optional: bool = False,
    first_rows: int | None = None,
) -> Table:
    """Read the wanted columns of a delimited text file; docs/files.md lists the accepted forms.

    `otherwise` holds other sets of columns that would serve as well. Rows beyond `first_rows` are
    not looked at.
    """
    text = read_text(path, MAX_TABLE_BYTES)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows")
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    lines = text.split("\n")
    try:
        bare = header_optional and bare_header(lines, columns)
        header = bare or find_header(lines, columns, *otherwise)
    except (HeaderError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    rows, cells = _body(path, lines, header, first_rows)
    table = Table(path, "\n".join(lines[: header.rows_above]), {}, rows, header)
    texts = {name: [row[place] for row in cells] for place, name in enumerate(header.places)}
    if TIME.name in texts and (
        header.places[TIME.name][1] == DATES_ONLY or dates.looks_dated(texts[TIME.name][0])
    ):
        table.columns[TIME.name] = _elapsed_s(table, texts.pop(TIME.name))
    mark = _decimal_mark([*texts.values()], header.separator)
    for name, column in texts.items():
        table.columns[name] = _numbers(table, name, column, mark, header.places[name][1])
    return table


def _body(
    path: Path, lines: list[str], header: Header, first_rows: int | None
) -> tuple[list[int], list[tuple[str, ...]]]:
    """Return the number and the wanted cells of each row, skipping blanks and comments."""
    places = [place for place, _ in header.places.values()]
    pick, needed = itemgetter(*places), max(places) + 1
    numbered: list[int] = []

    def with_data() -> Iterator[str]:
        for number, line in enumerate(lines[header.rows_above :], header.rows_above + 1):
            if not _NO_DATA.match(line):
                numbered.append(number)
                yield line

    reader = split_rows(with_data(), header.separator)
    rows, cells, position = [], [], 0
    try:
        for row in islice(reader, first_rows):
            if len(row) < needed or (len(row) > header.width and any(row[header.width :])):
                hint = "; with decimal commas, separate by semicolons" if len(row) > needed else ""
                raise csv.Error(f"the header has {header.width} cells, this row {len(row)}{hint}")
            rows.append(numbered[position])
            cells.append(pick(row))
            position = getattr(reader, "line_num", position + 1)  # a quoted cell may span lines
    except csv.Error as error:
        raise InputError(f"{path}: row {numbered[position]}: {error}") from None
    if not cells:
        raise InputError(f"{path}: no rows of numbers below the header")
    if (
        rows[-1] != numbered[-1]
        and sum(line.count('"') for line in lines[rows[-1] - 1 : numbered[-1]]) % 2
    ):
        raise InputError(f"{path}: row {rows[-1]}: a quotation mark is never closed")
    return rows, cells


def _elapsed_s(table: Table, cells: list[str]) -> Array:
    """Read a column of dates as seconds from the first."""
    times_s, system = np.empty(len(cells)), table.header.time_system
    for index, cell in enumerate(cells):
        try:
            times_s[index] = dates.seconds_between(cells[0], cell, (system, system))
        except ValueError as error:
            raise table.refusal(index, f"the time {error}") from None
    return times_s


def _decimal_mark(columns: list[list[str]], separator: str) -> str | None:
    """Decide how to read a number like 1,234 from the file's other numbers; None if they differ."""
    if not any("," in cell for column in columns for cell in column):
        return "."
    marks = set()
    for cell in (cell.strip() for column in columns for cell in column):
        mark = cell[max(cell.rfind(","), cell.rfind("."), 0) :][:1]
        if mark in (",", ".") and cell.count(mark) == 1 and not _EITHER_WAY.fullmatch(cell):
            marks.add(mark)
    if not marks and separator == ";":
        return ","
    return marks.pop() if len(marks) == 1 else None


def _numbers(table: Table, name: str, cells: list[str], mark: str | None, factor: float) -> Array:
    """Convert a column to SI, cell by cell only if it is not plain throughout."""
    try:
        if mark != ".":
            raise ValueError
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        values = np.empty(len(cells))
        for index, cell in enumerate(cells):
            try:
                values[index] = _number(cell, mark, in_percent=factor == 0.01)
            except ValueError as error:
                raise table.refusal(index, f"{name} {error}") from None
    for bad in np.flatnonzero(~(np.abs(values) < 1e100))[:1]:
        raise table.refusal(int(bad), f"{name} is {cells[bad].strip()[:40]!r}, not a finite number")
    return values * factor if factor >= 1 else values / round(1 / factor, 9)


def _number(cell: str, mark: str | None, in_percent: bool) -> float:
    """Read a number written with a decimal comma, digit groups or a percent sign."""
    cell = cell.translate(_FULL_WIDTH).strip()
    if not cell:
        raise ValueError("is empty")
    digits = cell.removesuffix("%").strip()
    if mark is None and _EITHER_WAY.fullmatch(digits):
        raise ValueError(
            f"is {cell!r}, whose mark could be a decimal or a thousands separator; "
            "write the file with decimal points and no digit groups"
        )
    grouped = _GROUPED.fullmatch(digits)
    if grouped and not (grouped[1] == mark and _EITHER_WAY.fullmatch(digits)):
        digits = digits.replace(grouped[1], "")
    try:
        value = float(digits.replace(",", "."))
    except ValueError:
        raise ValueError(f"is {cell[:40]!r}, not a number") from None
    return value / 100 if cell.endswith("%") and not in_percent else value
