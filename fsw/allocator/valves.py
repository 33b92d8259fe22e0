"""The last stage: from the demand to the command that goes to the plant."""

import math
from typing import NamedTuple

from fsw import allocator, events
from fsw.allocator import modulator, momentum, prices, wheel_commands
from fsw.allocator.wheel_demand import WheelDemand
from fsw.allocator.wheels import WheelSolver
from fsw.config import FlightConfig
from fsw.events import EventLog
from fsw.model import thrusters, wrenches
from fsw.model.actuators import ActuatorModel
from fsw.model.feed import Feed
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Floats6, Quaternion, Record
from interfaces.protocol.dictionary import EventCode, Stage
from interfaces.protocol.exchange import CommandRecord
from interfaces.vectors import ZERO, add, store, subtract


class Demand(NamedTuple):
    """What control asks for, over the tick in which the command acts."""

    tick: int
    wrench: Wrench
    rogue: Wrench
    """To be cancelled before the wrench is served."""
    attitude: Quaternion
    jitter_ticks: float
    """By how much a command may come early, and cut short the one before."""
    pulse_due: float
    """The share of a shortest pulse that must be owed before it is fired."""
    is_torque_dear: bool
    """The position matters as much as the attitude, whatever the actuator model says."""


class ValveState(Record):
    revision: int
    wheel_revision: int
    """Of the actuator model for which each solver is set up."""
    owed: Floats6
    """Wrench × ticks that was demanded, and is waiting to make up a pulse."""
    modulator: modulator.Modulator
    solver: allocator.Allocator
    wheels: WheelSolver


@part
def command(
    config: FlightConfig,
    state: ValveState,
    actuators: ActuatorModel,
    demand: Demand,
    of_wheels: WheelDemand,
    feed: int,
    out: CommandRecord,
    log: EventLog,
) -> Wrench:
    """Fill in the command. Returns the wrench × ticks that is carried forward."""
    out.tick, out.life_s = demand.tick, config.command_life_s
    is_closing = feed == Feed.CLOSING or feed == Feed.CLOSED
    out.latches = (1 << config.latch_count) - 1 if is_closing else actuators.latches
    store(out.attitude, demand.attitude)
    if config.wheels.count and state.wheel_revision != actuators.revision:
        state.wheel_revision = actuators.revision
        wheel_commands.set_up(config, state.wheels, actuators.wheels)
    if feed == Feed.CLOSED or feed == Feed.OPENING:  # or a thruster would be taken for dead
        for index in range(config.thruster_count):
            out.throttle[index] = 0.0
        store(state.owed, wrenches.NONE)
    else:
        _open_valves(config, state, actuators, demand, of_wheels, out.throttle, log)
    if config.wheels.count:
        fired = wrenches.total(actuators.wrench, config.thruster_count, out.throttle)
        left_n_m = subtract(demand.wrench[3:], add(demand.rogue[3:], fired[3:]))
        is_coasting, model = feed == Feed.CLOSED, actuators.wheels
        wheel_commands.command(config, state.wheels, model, of_wheels, left_n_m, is_coasting, out)
    return wrenches.load(state.owed)


@kernel
def _open_valves(
    config: FlightConfig,
    state: ValveState,
    actuators: ActuatorModel,
    demand: Demand,
    of_wheels: WheelDemand,
    throttle: Array,
    log: EventLog,
) -> None:
    count, table = config.thruster_count, actuators.wrench
    is_torque_dear = actuators.is_torque_dear or demand.is_torque_dear
    if state.revision != actuators.revision or state.solver.is_torque_dear != is_torque_dear:
        state.revision, state.solver.is_torque_dear = actuators.revision, is_torque_dear
        momentum.fit(config, state.solver, actuators.wheels.off)
        allocator.set_up(state.solver, table, count, actuators.unavailable)
        prices.set_prices(config, state.solver, actuators.shortest_ticks > 0.0)

    shortest_ticks = _with_jitter(actuators.shortest_ticks, demand)
    owed, share = wrenches.load(state.owed), 1.0 / max(shortest_ticks, 1.0)
    wanted = wrenches.add_scaled(demand.wrench, owed, share)
    if actuators.is_testing:
        wanted = wrenches.add_scaled(
            wanted, wrenches.total(table, count, actuators.test_throttle), -1.0
        )
    if config.wheels.count:
        model, torque_n_m = actuators.wheels, subtract(demand.wrench[3:], demand.rogue[3:])
        given_n_m = momentum.offer_at_a_price(
            config, state.wheels, model, of_wheels, torque_n_m, state.solver
        )
        wanted = wrenches.add_scaled(wanted, ZERO + given_n_m, -1.0)
    allocator.allocate(state.solver, wanted, demand.rogue, throttle)
    if actuators.is_testing:
        for index in range(count):
            throttle[index] += actuators.test_throttle[index]

    if actuators.shortest_ticks > 0.0:
        owed = wrenches.add_scaled(wrenches.total(table, count, throttle), owed, 1.0 - share)
        for index in range(count):
            ticks = _with_jitter(thrusters.shortest_ticks(config, actuators, index), demand)
            modulator.modulate(state.modulator, ticks, demand.pulse_due, index, throttle)
        owed = wrenches.add_scaled(owed, wrenches.total(table, count, throttle), -1.0)
        if not math.isfinite(wrenches.norm(owed)):
            owed = wrenches.NONE
            events.report(log, EventCode.STAGE_RESTARTED, 0, float(Stage.ALLOCATION.value))
        store(state.owed, owed)


@kernel
def _with_jitter(shortest_ticks: float, demand: Demand) -> float:
    """Lengthen a pulse that spans several commands, as the one that ends it may come early."""
    return shortest_ticks + demand.jitter_ticks if shortest_ticks > 1.0 else shortest_ticks
