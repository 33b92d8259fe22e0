"""A table of thrusters, as a spreadsheet or a CAD tool saves it: a row each."""

import logging
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from interfaces.errors import InputError
from interfaces.files.table_header import METRES, SECONDS, Column
from interfaces.files.tables import Table, read_table
from interfaces.kernels.records import Array
from interfaces.limits import MAX_RANGE_M, MAX_THRUSTERS

_NEWTONS = {"n": 1.0, "newtons": 1.0, "mn": 1e-3, "kn": 1e3, "lbf": 4.4482216152605}
_LABEL = re.compile(
    r"(?:thruster|jet|nozzle|part|name|label|tag|id|index|no|nr|num|number|comments?|notes?"
    r"|remarks?|description|[\W_])*",
    re.IGNORECASE,
)
_KEYS = {
    r"isp(?![a-z])|specific.impulse": "isp_s",
    r"on.?time|pulse|mib|impulse.bit": "min_on_time_s",
    r"latch|branch|manifold": "latch_valves",
    r"\blag|rise": "thrust_lag_s",
}
"""Where a scenario takes what a column of this name would hold."""

_notes = logging.getLogger("standoff.files")


def _spellings(axis: str, *words: str) -> tuple[str, ...]:
    return tuple(form for w in words for form in (f"{w}{axis}", f"{w} {axis}", f"{axis} {w}"))


_POSITION = [
    Column(
        f"{a}_m",
        (a, f"r{a}", f"p{a}", *_spellings(a, "pos", "position", "location")),
        METRES,
        required=False,
    )
    for a in "xyz"
]
_DIRECTION = [
    Column(
        f"dir_{a}",
        (
            *(f"d{a}", f"u{a}", f"n{a}", cosine),
            *_spellings(a, "dir", "direction", "thrust direction", "force direction"),
        ),
        {},
    )
    for a, cosine in zip("xyz", "ijk", strict=True)
]
_EXHAUST = [
    Column(f"exhaust_{a}", _spellings(a, "exhaust", "exhaust direction", "plume"), {})
    for a in "xyz"
]
_SIZE = Column(
    "force_n", ("force", "thrust", "f", "max force", "max thrust", "magnitude"), _NEWTONS
)
_FORCE = [Column(f"f{a}_n", _spellings(a, "f", "force", "thrust"), _NEWTONS) for a in "xyz"]
_PULSES = ("min on time", "minimum on time", "on time", "min pulse", "minimum pulse")
_FIGURES = [
    Column("isp_s", ("isp", "specific impulse"), {"s": 1.0, "sec": 1.0}, required=False),
    Column("min_on_time_s", _PULSES, SECONDS, required=False),
]
_RANGES = {"isp_s": (1.0, 1e9), "min_on_time_s": (0.0, 10.0)}


class Thrusters(NamedTuple):
    forces_n: Array
    """On the vehicle (n, 3)."""
    positions_m: Array | None
    figures: dict[str, Array]
    """By key of [vehicle], the other columns that the file has."""


def read_thrusters(path: Path, known: Collection[str] = ()) -> Thrusters:
    """Read a table, but for the figures that are `known` already."""
    wanted = [column for column in _FIGURES if column.name not in known]
    optional = [*_POSITION, *wanted]
    table = read_table(
        path,
        [*optional, *_DIRECTION, _SIZE],
        otherwise=([*optional, *_EXHAUST, _SIZE], [*optional, *_FORCE]),
        first_rows=MAX_THRUSTERS + 1,
    )
    if len(table.rows) > MAX_THRUSTERS:
        raise table.refusal(MAX_THRUSTERS, f"more than the limit of {MAX_THRUSTERS} thrusters")
    _note_guesses(table, known)
    figures = {c.name: table.columns[c.name] for c in wanted if c.name in table.columns}
    for name in figures:
        table.require_within(name, *_RANGES[name])
    if not any(column.name in table.columns for column in _POSITION):
        return Thrusters(_forces_n(table), None, figures)
    for column in _POSITION:
        if column.name not in table.columns:
            raise InputError(f"{path}: no column for {column.name}, beside its others")
        table.require_within(column.name, -MAX_RANGE_M, MAX_RANGE_M)
    return Thrusters(_forces_n(table), _vectors(table, _POSITION), figures)


def _note_guesses(table: Table, known: Collection[str]) -> None:
    """Say which units were inferred, and which columns count for nothing."""
    if borrowed := ", ".join(f"{name!r} in {unit}" for name, unit in table.header.borrowed):
        _notes.warning("note: %s: reading %s", table.path, borrowed)
    for heading in table.header.unused:
        if not _LABEL.fullmatch(heading[:40]):
            keys = [key for word, key in _KEYS.items() if re.search(word, heading, re.IGNORECASE)]
            hint = f"; set vehicle.{keys[0]} in the scenario" if keys else ""
            hint = f", as the scenario sets vehicle.{keys[0]}" if set(keys[:1]) & {*known} else hint
            _notes.warning("note: %s: column %r is not used%s", table.path, heading[:40], hint)


def _forces_n(table: Table) -> Array:
    columns = next(some for some in (_DIRECTION, _EXHAUST, _FORCE) if some[0].name in table.columns)
    vectors = _vectors(table, columns)
    lengths = np.linalg.norm(vectors, axis=1)
    for index in np.flatnonzero(lengths == 0)[:1]:
        raise table.refusal(int(index), f"{', '.join(c.name for c in columns)} are all zero")
    if columns is _FORCE:
        return vectors
    table.require_within(_SIZE.name, 1e-12, 1e9)
    sizes_n = table.columns[_SIZE.name] * (-1 if columns is _EXHAUST else 1)
    forces_n: Array = vectors * (sizes_n / lengths)[:, None] + 0.0
    return forces_n


def _vectors(table: Table, columns: list[Column]) -> Array:
    return np.column_stack([table.columns[column.name] for column in columns]) + 0.0
