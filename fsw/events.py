"""Events raised inside the cycle, waiting for the executive to collect them."""

from typing import Annotated

import numpy as np

from interfaces.compiled import kernel
from interfaces.kernels.records import Array, Record
from interfaces.limits import MAX_THRUSTERS
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.reasons import Reason
from interfaces.vectors import store

CAPACITY = 4 * MAX_THRUSTERS  # more than one cycle can raise


class EventLog(Record):
    count: int
    entries: Annotated[Array, np.float64, (CAPACITY, 6)]
    """Code, thruster (from 1, or 0 for none), value, an amount for the text, reason and figure."""


@kernel
def report(log: EventLog, code: EventCode, thruster: int, value: float) -> None:
    _append(log, (float(code.value), float(thruster), float(value), 0.0))


@kernel
def report_amount(log: EventLog, code: EventCode, subject: int, amount: float) -> None:
    """Report something of a sensor, a valve or the data sheet, which the event's value names."""
    _append(log, (float(code.value), 0.0, float(subject), amount))


@kernel
def give_reason(log: EventLog, reason: Reason, figure: float) -> None:
    """Say why the event that has just been reported came about."""
    if log.count < CAPACITY:
        log.entries[log.count - 1, 4], log.entries[log.count - 1, 5] = reason.value, figure


@kernel
def _append(log: EventLog, entry: tuple[float, float, float, float]) -> None:
    if log.count < CAPACITY:
        store(log.entries[log.count], (*entry, 0.0, 0.0))
        log.count += 1
