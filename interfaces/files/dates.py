"""Dates in a table's time column: ISO 8601, and STK's "1 Mar 2026 12:00:00.000"."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STK_DAY = rf"(\d\d?)[ _-]+({'|'.join(_MONTHS)})[a-z]*[ _-]+(\d{{4}})"
_DAY = re.compile(rf"{_STK_DAY}|(\d{{4}})[-/](?:(\d\d)[-/](\d\d)|(\d{{3}}))", re.IGNORECASE)
_WITH_CLOCK = re.compile(rf"(?:{_DAY.pattern}) +(?=\d\d?:)", re.IGNORECASE)
_FORMS = "write dates like 2026-03-01T12:00:00 or 1 Mar 2026 12:00:00, or seconds under time_s"


def looks_dated(cell: str) -> bool:
    """Tell a date, in whatever spelling, from a number."""
    return bool(_DAY.match(cell.strip()) or re.match(r"\s*\d{1,4}([/.])\d\d?\1\d{1,4}\s", cell))


def as_one_word(line: str) -> str:
    """Join the words of each date, for a table whose cells are separated by spaces."""
    return _WITH_CLOCK.sub(lambda day: re.sub(" +", "_", day[0]), line) if ":" in line else line


def seconds_between(start: str, cell: str) -> float:
    """Raises ValueError, with a cause that follows the column's name."""
    first, moment = _moment(start), _moment(cell)
    if (first.tzinfo is None) != (moment.tzinfo is None):
        raise ValueError("has a time zone in some rows only")
    return (moment - first).total_seconds()


@lru_cache(maxsize=2)
def _moment(cell: str) -> datetime:
    text = cell.strip()
    try:
        if not (found := _DAY.match(text)):
            raise ValueError
        stk_day, month_name, stk_year, year, month, day, day_of_year = found.groups()
        if month_name:
            date = datetime(int(stk_year), _MONTHS.index(month_name.lower()) + 1, int(stk_day))
        elif day_of_year:
            date = datetime(int(year), 1, 1) + timedelta(int(day_of_year) - 1)
        else:
            date = datetime(int(year), int(month), int(day))
        clock = text[found.end() :].upper().lstrip("T _").replace("UTC", "Z").replace(" ", "")
        clock = re.sub(r"^(?=\d:)", "0", clock) or "00:00"
        return datetime.fromisoformat(f"{date.date()}T{clock}")
    except (ValueError, OverflowError):
        raise ValueError(f"is {text[:40]!r}, not a date that can be read; {_FORMS}") from None
