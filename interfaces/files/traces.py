"""Fault traces: the throttle of a rogue thruster against time since its onset."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from interfaces.files.table_header import EPOCH, TIME, Column
from interfaces.files.tables import read_table
from interfaces.kernels.records import Array
from interfaces.limits import MAX_DURATION_S

_THROTTLE_UNITS = {"percent": 0.01, "pct": 0.01, "fraction": 1.0, "01": 1.0, "0to1": 1.0}
_THROTTLE = Column("throttle", ("throttle", "w"), _THROTTLE_UNITS)


def read_trace(path: str | Path) -> Array:
    """Return rows (n, 2) of time since onset and throttle, with times rising from 0.

    Each throttle holds until the next row. Before the file's first row the throttle is 0, and of
    rows with the same time the last counts.
    """
    path = Path(path)
    try:
        status = path.stat()
        version = (status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns)
    except (OSError, ValueError):
        version = None
    return _read(path, version).copy()


@lru_cache(maxsize=8)
def _read(path: Path, version: object) -> Array:
    """Parse a file once per `version`, since a campaign asks for it in every case."""
    table = read_table(
        path, [TIME, _THROTTLE], otherwise=[[EPOCH, _THROTTLE]], header_optional=True
    )
    table.require_within("time_s", 0, MAX_DURATION_S)
    table.require_forward("time_s")
    table.require_within("throttle", 0, 1)
    columns = table.last_of_equals("time_s").columns
    trace = np.column_stack([columns["time_s"], columns["throttle"]]) + 0.0
    return trace if trace[0, 0] == 0 else np.vstack([np.zeros(2), trace])
