"""Two-line element sets, read by the sgp4 package."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from interfaces.errors import InputError
from interfaces.files import formats
from interfaces.files.text import read_text
from interfaces.limits import MAX_TABLE_BYTES

_LINE = re.compile(r"[12]\s+[A-Z]?\d")
_LINE_LENGTH = 69
_TYPE_COLUMN = 62
_SGP4_XP = "4"


def read_tle(path: Path) -> NDArray[np.float64]:
    """Return SGP4's position and velocity at the epoch, in SI and the TEME frame."""
    from sgp4.api import SGP4_ERRORS
    from sgp4.model import Satrec  # unlike the compiled one, this checks each field

    first, second = _element_lines(path)
    if first[_TYPE_COLUMN] == _SGP4_XP:
        raise formats.wrong_format(path, "an SGP4-XP element set", "a TLE for SGP4")
    if first[2:7] != second[2:7]:
        raise InputError(f"{path}: its lines are of two satellites, {first[2:7]} and {second[2:7]}")
    try:
        code, position_km, velocity_km_s = Satrec.twoline2rv(first, second).sgp4_tsince(0.0)
    except (ValueError, ArithmeticError, TypeError):
        raise InputError(f"{path}: damaged: a field is out of its columns, or no number") from None
    if code:
        raise InputError(f"{path}: SGP4 cannot fly these elements: {SGP4_ERRORS[code]}")
    return 1e3 * np.array([*position_km, *velocity_km_s], np.float64)


def _element_lines(path: Path) -> tuple[str, str]:
    """Return the only two lines of elements, once each is whole. Names and titles are skipped."""
    if (found := formats.format_of(path)) not in (formats.TLE, None):
        raise formats.wrong_format(path, found, formats.TLE)
    every = enumerate(map(str.strip, read_text(path, MAX_TABLE_BYTES).upper().split("\n")), 1)
    lines = {number: line for number, line in every if _LINE.match(line)}
    order = [line[0] for line in lines.values()]
    if order.count("1") > 1:
        raise InputError(f"{path}: holds {order.count('1'):,} element sets; keep only the target's")
    if order != ["1", "2"]:
        raise InputError(
            f"{path}: not a whole TLE, which has a line that starts with 1 and then one with 2"
        )
    for number, line in lines.items():
        if cause := _damage(line):
            raise InputError(f"{path}: line {number}: {cause}")
    first, second = lines.values()
    return first, second


def _damage(line: str) -> str | None:
    from sgp4.io import compute_checksum

    if len(line) < _LINE_LENGTH or line[_LINE_LENGTH : _LINE_LENGTH + 1].strip():
        return (
            f"has {len(line)} characters, where a TLE has {_LINE_LENGTH}; "
            "it was cut, or its spaces were changed"
        )
    if not line.isascii():
        return "damaged: it holds a character that no TLE has"
    stated, tally = line[_LINE_LENGTH - 1], str(compute_checksum(line))
    return None if stated == tally else f"damaged: its checksum is {stated}, but should be {tally}"
