"""Reads a record of nothing but float64 by position, in compiled code as in Python."""

from typing import Any, cast

import numpy as np
from numba.extending import overload

from interfaces.compiled import OPTIONS
from interfaces.kernels.overlays import overlay
from interfaces.kernels.records import Record

_floats_at = overlay(np.float64)


def number_at(record: Record, index: int) -> float:
    return float(np.frombuffer(cast(np.void, record).tobytes())[index])


def _compiled(kind: Any) -> Any:
    count = kind.size // 8
    return lambda record, index: _floats_at(record, 0, count)[index]


overload(number_at, jit_options=OPTIONS)(lambda record, index: _compiled(record))
