"""One vehicle's memory: a fixed part, the history, and then as many knots as there is room for.

It holds no address, so a copy of it, wherever it is put, is the same flight.
"""

import zlib
from typing import Annotated, NamedTuple

import numpy as np

from fsw.config import FlightConfig
from fsw.estimation.history import Issued
from fsw.events import CAPACITY
from fsw.library.records import Telemetry
from fsw.orders.route import Upload
from fsw.state import FlightState
from interfaces.compiled import kernel
from interfaces.kernels.overlays import overlay
from interfaces.kernels.records import Array, Integers, Record, Records, dtype_of
from interfaces.protocol.exchange import CommandRecord, SampleRecord
from interfaces.reference import KNOT_WIDTH


class Memory(Record):
    mark: int
    """`MARK`, once it is initialised."""
    size: int
    slots: int
    knot_count: int
    config: FlightConfig
    rated: FlightConfig
    state: FlightState
    upload: Upload
    sample: SampleRecord
    doubted_tick: float
    """The leap that waits to be confirmed, or minus infinity."""
    idle: CommandRecord
    """The answer to a refused tick: no thrust, and the latch valves and attitude as they were."""
    telemetry: Telemetry
    """As the cycle writes it, with no gaps after the last thruster."""
    event_ticks: Annotated[Integers, np.int64, (CAPACITY,)]
    events_dated: int
    events_taken: int


MARK = 1 << 32 | zlib.crc32(f"{dtype_of(Memory)}{dtype_of(Issued)}".encode())
FIXED_BYTES, SLOT_BYTES = dtype_of(Memory).itemsize, dtype_of(Issued).itemsize
KNOT_BYTES = 8 * KNOT_WIDTH

_configs_at, _states_at = overlay(FlightConfig), overlay(FlightState)
_issued_at, _floats_at = overlay(Issued), overlay(np.float64)


class Arrays(NamedTuple):
    """What the cycle works on."""

    configs: Records[FlightConfig]
    states: Records[FlightState]
    issued: Records[Issued]
    knots: Array


@kernel
def bytes_for(slots: int, knot_count: int) -> int:
    """The cycle needs one knot even without a reference."""
    return FIXED_BYTES + slots * SLOT_BYTES + max(knot_count, 1) * KNOT_BYTES


@kernel
def arrays(memory: Memory) -> Arrays:
    knots_from = FIXED_BYTES + memory.slots * SLOT_BYTES
    return Arrays(
        _configs_at(memory.config, 0, 2),
        _states_at(memory.state, 0, 1),
        _issued_at(memory, FIXED_BYTES, memory.slots),
        _floats_at(memory, knots_from, (memory.knot_count, KNOT_WIDTH)),
    )


@kernel
def date_events(memory: Memory, tick: int) -> None:
    """Give this tick to the events that have been raised since the last call."""
    for index in range(memory.events_dated, memory.state.events.count):
        memory.event_ticks[index] = tick
    memory.events_dated = memory.state.events.count
