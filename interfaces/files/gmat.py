"""The headings of GMAT's report files, such as Chaser.ElapsedSecs and Chaser.TargetRIC.X."""

import re
from collections.abc import Sequence

_TIMES = {
    "elapsedsecs": "time (s)",
    "elapseddays": "time (EpDay)",
    "utcgregorian": "date (UTC)",
    "taigregorian": "date (TAI)",
}
_MOTION = {a: f"{a} (km)" for a in "xyz"} | {f"v{a}": f"v{a} (km/s)" for a in "xyz"}
"""GMAT writes no unit, and has no others."""
_COORDINATE = re.compile(r"\b\w+\.(?:(\w+)\.)?x\b", re.IGNORECASE)
_DEFAULT_SYSTEM = "EarthMJ2000Eq"


def plain_headings(cells: Sequence[str]) -> list[str]:
    """Respell a GMAT header, with its units. Any other row is returned as it is."""
    names = [cell.strip().rpartition(".")[2].lower() if "." in cell else "" for cell in cells]
    if not _TIMES.keys() & names:
        return list(cells)
    return [(_TIMES | _MOTION).get(name, cell) for name, cell in zip(names, cells, strict=True)]


def coordinate_system(heading: str) -> str | None:
    """Return the name of the system that a GMAT header gives positions in, or None for another."""
    for line in heading.split("\n"):
        if any(f".{time}" in line.lower() for time in _TIMES) and (x := _COORDINATE.search(line)):
            return x[1] or _DEFAULT_SYSTEM
    return None
