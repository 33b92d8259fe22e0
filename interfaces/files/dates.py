"""Dates in tables and ephemerides: ISO 8601, and STK's "1 Mar 2026 12:00:00.000"."""

import bisect
import re
from datetime import UTC, datetime, timedelta
from functools import cache, lru_cache
from typing import NamedTuple

_BEHIND_TAI_S = {"TAI": 0.0, "GPS": 19.0, "TT": -32.184}
TIME_SYSTEMS = ("UTC", *_BEHIND_TAI_S)
"""A date in one of these can be compared with a date in another."""

_FIRST_LEAP_YEAR = 1972
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STK_DAY = rf"(\d\d?)[ _-]+({'|'.join(_MONTHS)})[a-z]*[ _-]+(\d{{4}})"
_DAY = re.compile(rf"{_STK_DAY}|(\d{{4}})[-/](?:(\d\d)[-/](\d\d)|(\d{{3}}))", re.IGNORECASE)
_WITH_CLOCK = re.compile(rf"(?:{_DAY.pattern}) +(?=\d\d?:)", re.IGNORECASE)
_SECONDS = re.compile(r"(?<=^\d\d:\d\d):((?:[0-5]\d|60)(?:[.,]\d+)?)(?!\d)")
_FORMS = "write dates like 2026-03-01T12:00:00 or 1 Mar 2026 12:00:00, or seconds under time_s"


class _Moment(NamedTuple):
    """A datetime holds neither a leap second nor nanoseconds, so the seconds are kept apart."""

    minute: datetime
    seconds: float
    has_zone: bool


def looks_dated(cell: str) -> bool:
    """Tell a date, in whatever spelling, from a number."""
    return bool(_DAY.match(cell.strip()) or re.match(r"\s*\d{1,4}([/.])\d\d?\1\d{1,4}\s", cell))


def as_one_word(line: str) -> str:
    """Join the words of each date, for a table whose cells are separated by spaces."""
    return _WITH_CLOCK.sub(lambda day: re.sub(" +", "_", day[0]), line) if ":" in line else line


def seconds_between(start: str, cell: str, systems: tuple[str, str] = ("UTC", "UTC")) -> float:
    """Return the time that passes between two dates, each in its own time system.

    Raises ValueError, with a cause that follows the column's name.
    """
    first, moment = _moment(start), _moment(cell)
    if first.has_zone != moment.has_zone:
        raise ValueError("has a time zone in some rows only")
    behind_s = _behind_tai_s(moment.minute, systems[1])
    if moment.seconds >= 60 and not _ends_in_leap_second(moment.minute, systems[1]):
        raise ValueError(f"is {cell.strip()[:40]!r}, but no leap second is known in that minute")
    minutes_s = (moment.minute - first.minute).total_seconds()
    shift_s = behind_s - _behind_tai_s(first.minute, systems[0])
    return round(minutes_s + shift_s + (moment.seconds - first.seconds), 9)


def _ends_in_leap_second(minute: datetime, system: str) -> bool:
    starts, _ = _leap_seconds()
    return system == "UTC" and any(start - minute == timedelta(minutes=1) for start in starts)


def _behind_tai_s(minute: datetime, system: str) -> float:
    if system != "UTC":
        return _BEHIND_TAI_S.get(system, 0.0)
    starts, totals_s = _leap_seconds()
    return totals_s[max(bisect.bisect_right(starts, minute) - 1, 0)]


@cache
def _leap_seconds() -> tuple[list[datetime], list[float]]:
    """Return each day on which TAI − UTC has changed, and what it became."""
    import erfa

    steps = [step for step in erfa.leap_seconds.get().tolist() if step[0] >= _FIRST_LEAP_YEAR]
    return [datetime(year, month, 1) for year, month, _ in steps], [step[2] for step in steps]


@lru_cache(maxsize=2)
def _moment(cell: str) -> _Moment:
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
        seconds = _SECONDS.search(clock)
        minute = datetime.fromisoformat(f"{date.date()}T{_SECONDS.sub('', clock)}")
        return _Moment(
            minute=minute.astimezone(UTC).replace(tzinfo=None) if minute.tzinfo else minute,
            seconds=float(seconds[1].replace(",", ".")) if seconds else 0.0,
            has_zone=minute.tzinfo is not None,
        )
    except (ValueError, OverflowError):
        raise ValueError(f"is {text[:40]!r}, not a date that can be read; {_FORMS}") from None
