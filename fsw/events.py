"""Events raised inside the cycle, waiting for the executive to collect them."""

from typing import Annotated

import numpy as np

from interfaces.compiled import kernel
from interfaces.kernels.records import Array, Record
from interfaces.limits import MAX_THRUSTERS
from interfaces.protocol.dictionary import EventCode
from interfaces.vectors import store

CAPACITY = 4 * MAX_THRUSTERS  # more than one cycle can raise


class EventLog(Record):
    count: int
    entries: Annotated[Array, np.float64, (CAPACITY, 4)]
    """Code, thruster (from 1, or 0 for none), value, and an amount that only the text shows."""


@kernel
def report(log: EventLog, code: EventCode, thruster: int, value: float) -> None:
    _append(log, (float(code.value), float(thruster), float(value), 0.0))


@kernel
def report_amount(log: EventLog, code: EventCode, subject: int, amount: float) -> None:
    """Report something of a sensor, a valve or the data sheet, which the event's value names."""
    _append(log, (float(code.value), 0.0, float(subject), amount))


@kernel
def _append(log: EventLog, entry: tuple[float, float, float, float]) -> None:
    if log.count < CAPACITY:
        store(log.entries[log.count], entry)
        log.count += 1
