"""References as CSV files: the one we write, and the ones that other tools write."""

import re
from pathlib import Path

import numpy as np

from ground.planning.samples import Samples, lvlh_to_hill, rounding_step
from interfaces.errors import InputError
from interfaces.files import gmat
from interfaces.files.table_header import EPOCH, METRES, TIME, Column
from interfaces.files.tables import Table, read_table
from interfaces.kernels.records import Array
from interfaces.limits import MAX_DURATION_S, MAX_RANGE_M
from interfaces.reference import Reference

FORMAT = 1

_SPEEDS = {m + s: size for m, size in METRES.items() for s in ("s", "sec", "ps", "s1")}
_ACCELS = {m + s: size for m, size in METRES.items() for s in ("s2", "sec2", "ps2", "ss")}
_AXIS_NAMES = {"x": ("radial",), "y": ("along track", "in track"), "z": ("cross track", "normal")}


def _motion(letters: str) -> list[Column]:
    """Return the columns of position, velocity and acceleration, for axes with these letters."""
    positions, velocities, accels = [], [], []
    for axis, a in zip("xyz", letters, strict=True):
        names: tuple[str, ...] = (
            a,
            f"r{a}",
            f"pos {a}",
            f"position {a}",
            f"{a} position",
            *_AXIS_NAMES[axis],
        )
        positions.append(Column(f"{axis}_m", names, METRES, required=axis != "z"))
        names = (f"v{a}", f"v {a}", f"{a}dot", f"{a} dot", f"vel {a}", f"velocity {a}")
        velocities.append(Column(f"v{axis}_m_s", (*names, f"{a} velocity"), _SPEEDS, False))
        names = (f"a{a}", f"a {a}", f"{a}ddot", f"acc {a}", f"accel {a}", f"acceleration {a}")
        accels.append(Column(f"a{axis}_m_s2", names, _ACCELS, False))
    return positions + velocities + accels


_XYZ = _motion("xyz")
_POSITIONS, _VELOCITIES, _ACCELERATIONS = _XYZ[:3], _XYZ[3:6], _XYZ[6:]
_COLUMNS = [TIME, *_XYZ]
_LETTERED = [
    [
        time._replace(spellings=tuple(s for s in time.spellings if s not in letters)),
        *_motion(letters),
    ]
    for letters in ("rtn", "ric", "rsw")
    for time in (TIME, EPOCH)
]
"""These letters name Hill's axes, whatever a title calls the frame."""
_HILL_SYSTEM = re.compile(r"(?<!CENT)RIC|RTN|RSW|H(?i:ill)|(?<![a-zA-Z])(?i:ric|rtn|rsw|hill)")
"""GMAT's users name their own coordinate systems. These names say which axes one has."""


def write_reference(reference: Reference, path: Path) -> None:
    """Write the knots at full precision. An existing file is left alone: FileExistsError."""
    with path.open("x", encoding="utf-8", newline="") as file:
        file.write(f"# standoff reference format {FORMAT}; frame: Hill\n")
        file.write(",".join(column.name for column in _COLUMNS) + "\n")
        file.writelines(",".join(map(repr, knot.tolist())) + "\n" for knot in reference.knots)


def read_samples(path: Path) -> Samples:
    """Read a reference file as it stands, not yet checked against the dynamics."""
    table = read_table(path, _COLUMNS, otherwise=[[EPOCH, *_XYZ], *_LETTERED])
    version = re.search(r"standoff reference format (\d{1,9})", table.heading, re.IGNORECASE)
    if version and int(version[1]) != FORMAT:
        raise InputError(f"{path}: this release reads format {FORMAT}, not {version[1]}")
    is_lvlh = _is_lvlh(table)
    table.require_forward(TIME.name)
    table = table.last_of_equals(TIME.name)
    times_s = table.columns[TIME.name]
    if len(times_s) < 2:
        raise InputError(f"{path}: a reference needs rows at two or more times")
    table.require_within(TIME.name, times_s[0], times_s[0] + MAX_DURATION_S)
    for name in table.columns.keys() - {TIME.name}:
        table.require_within(name, -MAX_RANGE_M, MAX_RANGE_M)
    positions_m = _vectors(table, _POSITIONS, is_lvlh)
    velocities_m_s = _vectors(table, _VELOCITIES, is_lvlh)
    assert positions_m is not None
    return Samples(
        refusal=table.refusal,
        times_s=times_s - times_s[0],
        positions_m=positions_m,
        velocities_m_s=velocities_m_s,
        accels_m_s2=_vectors(table, _ACCELERATIONS, is_lvlh),
        rounding_m=rounding_step(positions_m),
        rounding_m_s=0.0 if velocities_m_s is None else rounding_step(velocities_m_s),
        is_table=True,
    )


def _vectors(table: Table, columns: list[Column], is_lvlh: bool) -> Array | None:
    """Return three columns as Hill vectors, or None if the file has none of them."""
    found = [table.columns.get(column.name) for column in columns]
    if all(values is None for values in found):
        return None
    zeros = np.zeros(len(table.rows))
    is_flat = not table.columns.get("z_m", zeros).any()
    for axis, values in enumerate(found):
        if values is None and not (axis == 2 and is_flat):
            raise InputError(f"{table.path}: no column for {columns[axis].name}, beside its others")
    vectors = np.column_stack([zeros if values is None else values for values in found]) + 0.0
    return lvlh_to_hill(vectors) if is_lvlh else vectors


def _is_lvlh(table: Table) -> bool:
    """Read the frame from the title or header: Hill unless it says LVLH (T, −N, −R)."""
    heading = table.heading.lower().replace("_", " ")
    declared = re.findall(r"\bframe\s*[:=][\s,;\"]*(\w+)", heading)
    if not declared and (system := gmat.coordinate_system(table.heading)):
        declared = ["hill" if _HILL_SYSTEM.search(system) else system[:40]]
    named = set(declared or re.findall(r"\b(?:hill|rtn|ric|rsw|lvlh|eci|ecef|j2000)\b", heading))
    if named <= {"hill", "rtn", "ric", "rsw"} or named == {"lvlh"}:
        return named == {"lvlh"} and table.header.layout not in _LETTERED
    raise InputError(
        f"{table.path}: the frame is given as {' and '.join(sorted(named)).upper()}; put the path "
        "relative to the target, under a line '# frame: Hill' or '# frame: LVLH'"
    )
