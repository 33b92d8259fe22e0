"""Prints results as the manual's Markdown tables, a row at a time."""

from collections.abc import Iterable

from benchmarks.flights import Flown, has_passed

CASE_TITLES = ("case", "pass", "blame nothing sound", "largest error", "result")
"""The columns of `print_case`."""


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|---" * len(titles) + "|", flush=True)


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_case(title: str, flown: list[Flown], result: str = "") -> None:
    """Sum up the flights of one case. The result gains the keys of any that blame wrongly."""
    wrong = [f"{f['case']} blames {f['wrongly_blamed']}" for f in flown if f["wrongly_blamed"]]
    result = "; ".join(filter(None, (result, *wrong)))
    sound = count_of(not each["wrongly_blamed"] for each in flown)
    errors_mm = span_of((1000 * each["position_error_max_m"] for each in flown), ",.0f")
    print_row(title, count_of(map(has_passed, flown)), sound, f"{errors_mm} mm", result)


def count_of(checks: Iterable[bool]) -> str:
    """Say how many of the checks hold, as in "478 of 480"."""
    results = list(checks)
    return f"{sum(results):,} of {len(results):,}"


def span_of(values: Iterable[float], form: str = ",") -> str:
    """Give the least and the largest value, or only one if they read the same."""
    ordered = sorted(values)
    least, most = format(ordered[0], form), format(ordered[-1], form)
    return least if least == most else f"{least} to {most}"
