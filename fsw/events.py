"""Events raised inside the cycle, waiting for the executive to collect them."""

from typing import Annotated

import numpy as np

from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Array, Record
from interfaces.limits import MAX_THRUSTERS
from interfaces.protocol.dictionary import EventCode

_CAPACITY = 4 * MAX_THRUSTERS  # more than one cycle can raise


class EventLog(Record):
    count: int
    entries: Annotated[Array, np.float64, (_CAPACITY, 3)]
    """Code, thruster (from 1, or 0 for none) and value."""


@kernel
def report(log: EventLog, code: EventCode, thruster: int, value: float) -> None:
    if log.count < _CAPACITY:
        log.entries[log.count, 0] = code.value
        log.entries[log.count, 1] = thruster
        log.entries[log.count, 2] = value
        log.count += 1
