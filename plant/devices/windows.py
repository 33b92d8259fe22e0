"""Spans of ticks during which a sensor or a link is down."""

from typing import Annotated

import numpy as np

from interfaces.compiled import kernel
from interfaces.kernels.records import Integers, Record
from interfaces.scenario import first_tick_at


class Windows(Record):
    count: int
    ticks: Annotated[Integers, np.int64, (1000, 2)]


def configure(windows: Windows, spans_s: tuple[tuple[float, float], ...], rate_hz: float) -> None:
    windows.count = len(spans_s)
    for index, span_s in enumerate(spans_s):
        windows.ticks[index] = [first_tick_at(time_s, rate_hz) for time_s in span_s]


@kernel
def contains(windows: Windows, tick: int) -> bool:
    for index in range(windows.count):
        if windows.ticks[index, 0] <= tick < windows.ticks[index, 1]:
            return True
    return False
