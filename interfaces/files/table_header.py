"""Finding a table's header: its row, its separator, and each column's quantity and unit."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from interfaces.files import dates, gmat
from interfaces.files.title_units import stated_units

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs"), 1e-6),
    **dict.fromkeys(("min", "mins", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hours"), 3600.0),
}
METRES = {
    **dict.fromkeys(("m", "meters", "metres"), 1.0),
    **dict.fromkeys(("km", "kilometers", "kilometres"), 1e3),
    **dict.fromkeys(("mm", "millimeters", "millimetres"), 1e-3),
    **dict.fromkeys(("in", "inch", "inches"), 0.0254),
    **dict.fromkeys(("cm", "centimeters", "centimetres"), 1e-2),
    **dict.fromkeys(("ft", "feet"), 0.3048),
}
DATES_ONLY = 0.0
"""In the place of a factor: a number under such a heading could be days as well as seconds."""
SEARCHED_ROWS = 200
_LONGEST_HEADER = 5000
_SEPARATORS = ("\t", ";", ",", "|", " ")
_FILLER = re.compile(r"\b(in(?! track)(?= \w)|per|since onset|hill|rtn|ric|lvlh)\b")

_Found = Mapping[str, list[tuple[int, str]]]


class Column(NamedTuple):
    """A quantity to look for: its spellings, and the factor to SI of each unit it may carry."""

    name: str
    spellings: tuple[str, ...]
    units: Mapping[str, float]
    required: bool = True
    bare: float = 1.0
    """The factor if no unit is given."""


TIME = Column("time_s", ("time", "t", "elapsed", "elapsed time", "mission time"), SECONDS)
EPOCH = Column(
    TIME.name,
    (*TIME.spellings, "date", "date time", "datetime", "epoch", "timestamp", "utc"),
    {
        **SECONDS,
        **dict.fromkeys(
            ("utc", "utcg", "gmt", "tai", "taig", "gps", "gpsg", "iso", "isoymd"), DATES_ONLY
        ),
        **{"epsec": 1.0, "epmin": 60.0, "ephr": 3600.0, "epday": 86400.0},
    },
    bare=DATES_ONLY,
)
"""Time as STK and others head it. A file may have both, so look for it only after `TIME`."""


class Header(NamedTuple):
    """Where the numbers start and, by column name, their place in a row and factor to SI."""

    rows_above: int
    separator: str
    width: int
    places: dict[str, tuple[int, float]]
    layout: Sequence[Column]
    unused: tuple[str, ...] = ()
    """The headings of the other columns."""
    borrowed: tuple[tuple[str, str], ...] = ()
    """Each heading without a unit that was given one other than SI, with that unit."""
    time_system: str = "UTC"
    """Of the time column, if it holds dates."""


class HeaderError(Exception):
    """The header is absent or unclear."""

    def __init__(self, cause: str, columns_missing: int = 0) -> None:
        super().__init__(cause)
        self.columns_missing = columns_missing


def split_rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Split lines into cells. A space as the separator stands for any run of blanks."""
    if separator == " ":
        return (dates.as_one_word(line).split() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find_header(lines: Sequence[str], *layouts: Sequence[Column]) -> Header:
    """Find the first row, below any title, that names every required column of some layout."""
    errors = []
    for columns in layouts:
        try:
            return _find_layout(lines, columns)
        except HeaderError as error:
            if not error.columns_missing:
                raise
            errors.append(error)
    raise min(errors, key=lambda error: (str(error).startswith("no header"), error.columns_missing))


def _find_layout(lines: Sequence[str], columns: Sequence[Column]) -> Header:
    units = {unit for column in columns for unit in column.units}
    required = [column for column in columns if column.required]
    most_found, cause = 0, "no header row"
    for index, line in enumerate(lines[:SEARCHED_ROWS]):
        below = "".join(lines[index + 1 : index + 2])
        for separator in _SEPARATORS:
            cells, depth = _header_cells(line, below, separator, units)
            if separator == " " and not _numbers_follow(lines, index + depth, cells):
                continue
            found = {column.name: _matches(cells, column) for column in columns}
            missing = [column for column in required if not found[column.name]]
            if not missing:
                next_cells = _header_cells(below, "", separator, units)[0]
                if all(_matches(next_cells, column) for column in required):
                    break  # a title, such as "time in ms, throttle in %"
                _check_one_each(cells, columns, found, index + 1)
                places, borrowed = _places(cells, columns, found, lines[:index])
                used = {place for place, _ in places.values()}
                unused = tuple(cell.strip() for at, cell in enumerate(cells) if at not in used)
                shape = index + depth, separator, len(cells)
                return Header(*shape, places, columns, unused, borrowed, _time_system(found))
            if len(required) - len(missing) > most_found:
                most_found = len(required) - len(missing)
                problem = _unknown_unit(cells, missing[0]) or f"no column for {missing[0].name}"
                cause = f"row {index + 1}: {problem}"
    names = ", ".join(column.name for column in required)
    raise HeaderError(f"{cause}; the header must name {names}", len(required) - most_found)


def _time_system(found: _Found) -> str:
    """Read it from the time column's unit, as in "Time (TAIG)"."""
    named = [unit[:3].upper() for _, unit in found.get(TIME.name, [])]
    return next((system for system in named if system in dates.TIME_SYSTEMS), "UTC")


def bare_header(lines: Sequence[str], columns: Sequence[Column]) -> Header | None:
    """Recognise a file of numbers alone, exactly as wide as the required columns."""
    first = next((line for line in lines[:SEARCHED_ROWS] if line.strip()), "")
    names = [column.name for column in columns if column.required]
    if re.fullmatch(r"[-+\d.,;eE\s]{1,1000}", first):
        separator = next((s for s in _SEPARATORS if s in first), ",")
        if len(next(split_rows([first], separator))) == len(names):
            places = {name: (place, 1.0) for place, name in enumerate(names)}
            return Header(0, separator, len(names), places, columns)
    return None


def _header_cells(line: str, below: str, separator: str, known: set[str]) -> tuple[list[str], int]:
    """Split a would-be header, joining to it a row of units beneath. Also count its rows."""
    line = line[:_LONGEST_HEADER].lstrip("#% ")
    if separator == " ":
        line = re.sub(r" +(?=[(\[])", "", line)
    cells = gmat.plain_headings(next(split_rows([line], separator), []))
    if any(re.match(r"\s*T(?![^\W_])", cell) for cell in cells):  # the T of R, T and N
        cells = [re.sub(r"^\s*t(?![^\W_])", "time", cell) for cell in cells]
    units = next(split_rows([below[:_LONGEST_HEADER]], separator), [])
    is_unit = [re.fullmatch(r"[\s(\[]*([^\W\d][\w/^-]{0,9}|%|-|)[\s)\]]*", u) for u in units]
    if len(units) == len(cells) and all(is_unit) and any(_words(u) in known for u in units):
        pairs = zip(cells, units, strict=True)
        return [c if _words(c).endswith(f" {_words(u)}") else f"{c} {u}" for c, u in pairs], 2
    return cells, 1


def _numbers_follow(lines: Sequence[str], start: int, cells: Sequence[str]) -> bool:
    """Tell a header separated by spaces from a title that happens to use the same words."""
    below = next(
        split_rows((line for line in lines[start : start + 20] if line.strip(" -=")), " "), []
    )
    return len(below) == len(cells) and any(re.fullmatch(r"[-+\d.,eE]+", cell) for cell in below)


@lru_cache(maxsize=1024)
def _words(cell: str) -> str:
    """Reduce 'Vx [km/s]' and 'vx_km_s' alike to 'vx km s'."""
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", unicodedata.normalize("NFKC", cell))
    text = text.lower().replace("%", " percent ").replace("^", "")
    return " ".join(_FILLER.sub(" ", re.sub(r"[\W_]+", " ", text)).split())


def _unit_texts(cell: str, column: Column) -> list[str]:
    """Return what follows the column's name in a cell, for each spelling that it starts with."""
    words = _words(cell)
    spellings = [
        spelling for spelling in column.spellings if f"{words} ".startswith(f"{spelling} ")
    ]
    return [words.removeprefix(spelling).replace(" ", "") for spelling in spellings]


def _matches(cells: Sequence[str], column: Column) -> list[tuple[int, str]]:
    """Return the place and the unit, if it has one, of each cell that could head a column."""
    found = {
        place: unit
        for place, cell in enumerate(cells)
        for unit in _unit_texts(cell, column)
        if not unit or unit in column.units
    }
    return list(found.items())


def _unknown_unit(cells: Sequence[str], column: Column) -> str | None:
    for cell in cells:
        if _unit_texts(cell, column):
            return f"the unit of column {cell.strip()[:40]!r} is not one that is known"
    return None


def _check_one_each(
    cells: Sequence[str], columns: Sequence[Column], found: _Found, row: int
) -> None:
    for column in columns:
        matches = found[column.name]
        if len(matches) > 1:
            both = " and ".join(repr(cells[place].strip()) for place, _ in matches[:2])
            raise HeaderError(f"row {row}: both {both} could be {column.name}; keep one")
        if not matches and (cause := _unknown_unit(cells, column)):
            raise HeaderError(f"row {row}: {cause}; write it like {column.name}")


def _places(
    cells: Sequence[str], columns: Sequence[Column], found: _Found, title: Sequence[str]
) -> tuple[dict[str, tuple[int, float]], tuple[tuple[str, str], ...]]:
    """A bare heading takes its unit from the title, or from its like, as in "X (mm), Y, Z"."""
    places, borrowed, stated = {}, [], [*stated_units(title)]
    for column in columns:
        for place, unit in found[column.name]:
            alike = [u for c in columns if c.units is column.units for _, u in found[c.name]]
            said = [each for each in ([unit] if unit else stated + alike) if each in column.units]
            units, heading = {column.units[each]: each for each in said}, cells[place].strip()
            if len(units) > 1:
                cause = f"column {heading!r} could be in {' or '.join(units.values())}"
                raise HeaderError(f"row {len(title) + 1}: {cause}; write it like {column.name}")
            factor = next(iter(units), column.bare)
            places[column.name] = place, factor
            if factor != column.bare and not unit:
                borrowed.append((heading, units[factor]))
    return places, tuple(borrowed)
