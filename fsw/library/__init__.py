"""The flight library's C interface. Each function's docstring is its comment in `standoff.h`.

A record stands for a pointer to it, and an integer for a `uint32_t`. No floating-point number is
passed by value, so the same library suits hard-float and soft-float programs.
"""

from collections.abc import Callable

import numpy as np

from fsw import cycle, orders
from fsw.guidance.pointing import at_target
from fsw.library import table as tables
from fsw.library import ticks
from fsw.library.memory import MARK, Memory, arrays, bytes_for, date_events
from fsw.library.records import WIDEST_ROW, Event, Knot, Route, Telemetry, Vehicle
from fsw.library.samples import admit
from fsw.library.table import HEAD_BYTES, TableHead
from fsw.orders import Order, route
from fsw.orders.route import Upload
from fsw.orders.status import Answer, Status
from fsw.state import next_time_s
from fsw.wheel_sheet import WheelSheet
from interfaces.compiled import Function, kernel
from interfaces.counts import MOST, PER_THRUSTER, PER_WHEEL
from interfaces.kernels.clearing import clear
from interfaces.kernels.overlays import overlay
from interfaces.kernels.parts import Part, by_handle, part
from interfaces.kernels.records import Table
from interfaces.limits import MAX_KNOTS
from interfaces.protocol.channels import FLIGHT_CHANNELS
from interfaces.protocol.exchange import CommandRecord, SampleRecord
from interfaces.reference import KNOT_WIDTH
from interfaces.vectors import append, store, vector

EXPORTED: dict[Part, tuple[str, ...]] = {}
"""Each function, with the arguments that it writes to. In C its name follows `standoff_`."""
_WIDTHS = tuple((channel.width, MOST.width(channel.width)) for channel in FLIGHT_CHANNELS)
"""Of each channel: as declared, and in the C struct."""

_samples_at, _commands_at = overlay(SampleRecord), overlay(CommandRecord)
_orders_at, _answers_at, _uploads_at = overlay(Order), overlay(Answer), overlay(Upload)
_floats_at = overlay(np.float64)


def _exported(*written: str) -> Callable[[Function], Function]:
    def declare(function: Function) -> Function:
        EXPORTED[by_handle[part(function)]] = written
        return function

    return declare


@_exported("vehicle")
def describe(table: TableHead, table_bytes: int, vehicle: Vehicle) -> int:
    """Check a table, and say what it holds and how much memory it needs."""
    status = tables.check(table, table_bytes)
    if status != Status.OK:
        return status
    config, knots = table.config, _floats_at(table, HEAD_BYTES, (table.knot_count, KNOT_WIDTH))
    clear(vehicle)
    vehicle.memory_bytes, vehicle.period_s = bytes_for(table.slots, len(knots)), config.period_s
    vehicle.delay_s, vehicle.longest_delay_s = config.assumed_delay_s, config.longest_delay_s
    vehicle.max_error_m, vehicle.mean_motion_rad_s = config.max_error_m, config.mean_motion_rad_s
    vehicle.eccentricity, vehicle.mean_anomaly_rad = config.eccentricity, config.mean_anomaly_rad
    vehicle.mass_kg, vehicle.tank_kg = config.wet_mass_kg, config.tank_kg
    vehicle.is_rigid, vehicle.thruster_count = config.is_rigid, config.thruster_count
    vehicle.thrust_lag_s = config.thrust_lag_s
    vehicle.latch_close_s = config.latch_ticks * config.period_s
    for axis in range(3):
        append(vehicle.inertia_kg_m2[axis], 0, config.inertia_kg_m2[axis], 3)
        append(vehicle.inverse_inertia[axis], 0, config.inverse_inertia[axis], 3)
    for index in range(config.thruster_count):
        append(vehicle.wrench[index], 0, config.wrench[index], 6)
        vehicle.flow_kg_s[index] = config.flow_kg_s[index]
        vehicle.latch_bits[index] = config.latch_bits[index]
    _describe_wheels(config.wheels, vehicle)
    if len(knots):
        append(vehicle.start_m, 0, knots[0, 1:], 3)
        append(vehicle.start_m_s, 0, knots[0, 4:], 3)
        store(vehicle.start_attitude, at_target(config, vector(vehicle.start_m)))
    return status


@_exported("memory")
def init(memory: Memory, memory_bytes: int, table: TableHead, table_bytes: int) -> int:
    """Begin a flight, on the table's route if it has one. The table is not needed afterwards.

    This works out what the thrusters can do, and takes as long as some hundreds of steps.
    """
    status = tables.check(table, table_bytes)
    if status != Status.OK:
        return status
    if memory_bytes < bytes_for(table.slots, table.knot_count):
        return Status.MEMORY_TOO_SMALL.value
    _floats_at(memory, 0, bytes_for(table.slots, 0) >> 3)[:] = 0.0
    memory.mark, memory.size, memory.slots, memory.knot_count = MARK, memory_bytes, table.slots, 1
    memory.config = memory.rated = table.config
    ticks.start(memory)
    configs, states, _, knots = arrays(memory)
    cycle.start(configs, states, knots)
    if table.knot_count:
        _follow(memory, _floats_at(table, HEAD_BYTES, (table.knot_count, KNOT_WIDTH)))
    date_events(memory, 0)
    return status


@_exported("memory", "command")
def step(memory: Memory, sample: SampleRecord, command: CommandRecord) -> int:
    """Run one cycle, from a sample to the command that answers it. Ticks may be skipped.

    Fly the command if standoff_has_command() says so of the status. Otherwise no cycle has run, and
    the command holds no thrust and no life; after a refused tick it keeps the latch valves closed.
    """
    clear(command)
    if memory.mark != MARK:
        return Status.NOT_INITIALISED.value
    status = ticks.judge(memory, sample.tick)
    if status != Status.OK:
        ticks.answer_idly(memory, command)
        return status
    estimate = memory.state.estimation.estimate
    is_sound = admit(memory.config, sample, memory.sample)
    configs, states, issued, knots = arrays(memory)
    samples, commands = _samples_at(memory.sample, 0, 1), _commands_at(command, 0, 1)
    log = _floats_at(memory.telemetry, 0, (1, WIDEST_ROW))
    cycle.step(configs, states, issued, knots, samples, commands, log, 0)
    ticks.note_command(memory, command)
    date_events(memory, estimate.tick)
    if not is_sound:
        return Status.BAD_SAMPLE.value
    return Status.DELAY_TOO_LONG.value if estimate.delay.is_too_long else Status.OK.value


@_exported("memory", "answer")
def obey(memory: Memory, order: Order, answer: Answer) -> int:
    """Carry out a ground command, between two steps."""
    if memory.mark != MARK:
        return Status.NOT_INITIALISED.value
    configs, states, _, knots = arrays(memory)
    status = orders.obey(configs, states, knots, _orders_at(order, 0, 1), _answers_at(answer, 0, 1))
    date_events(memory, memory.state.estimation.estimate.tick + 1)
    return status


@_exported("memory", "answer")
def load(memory: Memory, how: Route, knots: Knot, answer: Answer) -> int:
    """Check a new reference and fly it, between two steps. The knots are copied.

    It must obey the dynamics, stay out of the keep-out, ask no more than the thrusters left can
    give, and join the flight. After a fault, the check can take as long as some hundreds of steps.
    """
    if memory.mark != MARK:
        return Status.NOT_INITIALISED.value
    if not 2 <= how.knot_count <= MAX_KNOTS:
        return Status.BAD_KNOT_COUNT.value
    if memory.size < bytes_for(memory.slots, how.knot_count):
        return Status.MEMORY_TOO_SMALL.value
    now_s = next_time_s(memory.config, memory.state)
    memory.upload.start_s = now_s if how.start_s < 0.0 else how.start_s
    memory.upload.late_s = how.late_s if memory.config.eccentricity > 0.0 else 0.0
    configs, states, _, _ = arrays(memory)
    given, uploads = (
        _floats_at(knots, 0, (how.knot_count, KNOT_WIDTH)),
        _uploads_at(memory.upload, 0, 1),
    )
    status = route.check(configs, states, given, uploads, _answers_at(answer, 0, 1))
    if status == Status.OK:
        _follow(memory, given)
        date_events(memory, memory.state.estimation.estimate.tick + 1)
    return status


@_exported("memory", "event")
def take_event(memory: Memory, event: Event) -> int:
    """Take the oldest event, or return STANDOFF_NO_EVENT.

    Take them all after each call. Once 128 have gathered, further ones are lost.
    """
    if memory.mark != MARK:
        return Status.NOT_INITIALISED.value
    log, at = memory.state.events, memory.events_taken
    if at == log.count:
        return Status.NO_EVENT.value
    event.tick, event.code = memory.event_ticks[at], int(log.entries[at, 0])
    event.thruster = int(log.entries[at, 1])
    event.value, event.amount = log.entries[at, 2], log.entries[at, 3]
    event.reason, event.figure = int(log.entries[at, 4]), log.entries[at, 5]
    memory.events_taken += 1
    if memory.events_taken == log.count:
        log.count = memory.events_taken = memory.events_dated = 0
    return Status.OK.value


@_exported("telemetry")
def read_telemetry(memory: Memory, telemetry: Telemetry) -> int:
    """Give the channels of the last step."""
    if memory.mark != MARK:
        return Status.NOT_INITIALISED.value
    clear(telemetry)
    read = written = 0
    for width, room in _WIDTHS:
        count = memory.config.thruster_count if width == PER_THRUSTER else width
        count = memory.config.wheels.count if width == PER_WHEEL else count
        append(telemetry.values, written, memory.telemetry.values[read:], count)
        read, written = read + count, written + room
    return Status.OK.value


@kernel
def _describe_wheels(wheels: WheelSheet, vehicle: Vehicle) -> None:
    vehicle.wheel_count = count = wheels.count
    for index in range(count):
        append(vehicle.wheel_axis[index], 0, wheels.axis[index], 3)
    append(vehicle.wheel_max_n_m, 0, wheels.max_n_m, count)
    append(vehicle.wheel_max_n_m_s, 0, wheels.max_n_m_s, count)
    append(vehicle.wheel_friction_n_m, 0, wheels.friction_n_m, count)
    append(vehicle.wheel_start_n_m_s, 0, wheels.start_n_m_s, count)


@kernel
def _follow(memory: Memory, given: Table) -> None:
    memory.knot_count = len(given)
    configs, states, _, knots = arrays(memory)
    for index in range(len(given)):
        append(knots[index], 0, given[index], KNOT_WIDTH)
    route.follow(configs, states, knots, _uploads_at(memory.upload, 0, 1))
