"""What the wheels offer the thrusters, and what they are then commanded.

Stored momentum has a price in propellant, which rises with the load. The thrusters' solver is
offered the wheels' torque at that price. It thus unloads them for nothing where a burn allows it,
and by itself only once the price has passed what the best thrusters ask.
"""

import math

from fsw import allocator, tuning
from fsw.allocator import wheels
from fsw.allocator.wheels import WheelSolver
from fsw.config import FlightConfig
from fsw.model import wrenches
from fsw.model.wheels import WheelModel, is_in, total
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import FloatPerWheel, Floats3, Record, Vector
from interfaces.protocol.exchange import CommandRecord
from interfaces.vectors import ZERO, add, add_scaled, dot, norm, row, scale, store, unit, vector

_LEAST_PRICE = 0.01
"""Of any torque from a wheel, so that none is asked for without a reason."""
_EVENING_POWER, _EVENING = 7, 8.0
"""A wheel near its limit is relieved this much more keenly, so that all fill up together."""


class WheelDemand(Record):
    """What control has to say to the wheels."""

    momentum_n_m_s: FloatPerWheel
    """When this cycle's command takes effect."""
    trim_n_m: Floats3
    """What the wheels' finer law adds to the torque that is demanded."""
    is_docking: bool
    """An approach is near or under way."""


@kernel
def fit(config: FlightConfig, solver: allocator.Allocator, off: int) -> None:
    """Tell a solver of the wheels in use, before it is set up."""
    sheet, solver.wheel_count = config.wheels, 0
    solver.lever_m = sheet.lever_m
    for index in range(sheet.count):
        if not is_in(off, index):
            torque_n_m = scale(row(sheet.axis, index), sheet.max_n_m[index])
            store(solver.wheel_n_m[solver.wheel_count], torque_n_m)
            solver.wheel_count += 1


@part
def offer_freely(
    config: FlightConfig, solver: allocator.Allocator, off: int, time_s: float
) -> None:
    """Offer, for nothing, the torque that the wheels could keep up for this long."""
    column = 0
    for index in range(config.wheels.count):
        for sense in range(0 if is_in(off, index) else 2):
            size_n_m = lasting_n_m(config, index, time_s) * (1.0 - 2.0 * sense)
            allocator.offer(solver, column, scale(row(config.wheels.axis, index), size_n_m), 0.0)
            column += 1


@kernel
def lasting_n_m(config: FlightConfig, index: int, time_s: float) -> float:
    sheet = config.wheels
    room_n_m = tuning.WHEEL_SPARE * sheet.max_n_m_s[index] / time_s
    return float(min(tuning.WHEEL_SHARE * sheet.max_n_m[index], room_n_m))


@part
def offer_at_a_price(
    config: FlightConfig,
    state: WheelSolver,
    model: WheelModel,
    demand: WheelDemand,
    solver: allocator.Allocator,
) -> Vector:
    """Offer what the wheels have room for. Returns the torque that they give unless told otherwise.

    The solver takes no cost below zero. So a torque that pays is given from the start, and what is
    offered is to do without it.
    """
    sheet, given_n_m, column = config.wheels, ZERO, 0
    _load(config, state, model)
    price = _price(config, state, model, demand)
    limit = tuning.WHEEL_SOFT_LIMIT if model.can_unload else 1.0
    for index in range(sheet.count):
        axis, held_n_m_s = row(sheet.axis, index), demand.momentum_n_m_s[index]
        for sense in range(0 if is_in(model.off, index) else 2):
            way = 1.0 - 2.0 * sense
            room_n_m = (limit * sheet.max_n_m_s[index] - way * held_n_m_s) / config.period_s
            size_n_m = min(max(room_n_m, 0.0), tuning.WHEEL_SHARE * sheet.max_n_m[index])
            torque_n_m = scale(axis, -way * size_n_m)
            cost_n = size_n_m * (_LEAST_PRICE + way * dot(axis, price)) / sheet.lever_m
            if cost_n < 0.0:
                given_n_m, torque_n_m = add(given_n_m, torque_n_m), scale(torque_n_m, -1.0)
            allocator.offer(solver, column, torque_n_m, abs(cost_n))
            column += 1
    return given_n_m


@kernel
def _load(config: FlightConfig, state: WheelSolver, model: WheelModel) -> None:
    sheet = config.wheels
    for index in range(sheet.count):
        size_n_m = 0.0 if is_in(model.off, index) else sheet.max_n_m[index]
        store(state.torque_n_m[index], scale(row(sheet.axis, index), -size_n_m))


@kernel
def _price(
    config: FlightConfig, state: WheelSolver, model: WheelModel, demand: WheelDemand
) -> Vector:
    """Return the price of momentum, along what is stored, over that of the best thruster's torque.

    The load leaves out what the wheels hold against each other, as no thruster can take that.
    """
    sheet, in_use, load = config.wheels, ~model.off & (1 << config.wheels.count) - 1, 0.0
    for index in range(sheet.count):
        state.gain[index] = demand.momentum_n_m_s[index] / sheet.max_n_m[index]
    stored_n_m_s = scale(total(state.torque_n_m, sheet.count, state.gain), -1.0)
    opposed = wheels.without_torque(state, in_use, wrenches.load(state.gain))
    for index in range(sheet.count):
        held_n_m_s = (state.gain[index] - opposed[index]) * sheet.max_n_m[index]
        load = max(load, is_in(in_use, index) * abs(held_n_m_s) / sheet.max_n_m_s[index])
    room = 1.0 - min(load, tuning.WHEEL_FULL)
    price = (load / tuning.WHEEL_UNLOAD) ** 3 * max((1.0 - tuning.WHEEL_UNLOAD) / room, 1.0)
    if demand.is_docking:
        price = max(price, min((load / sheet.docking_load) ** 3, 1.0 / tuning.BALANCE_TOLERANCE))
    return scale(unit(stored_n_m_s), price)


@part
def command(
    config: FlightConfig,
    state: WheelSolver,
    model: WheelModel,
    demand: WheelDemand,
    torque_n_m: Vector,
    is_coasting: bool,
    out: CommandRecord,
) -> None:
    """Have the wheels give the torque that the thrusters leave, as far as they can."""
    sheet, torque_n_m = config.wheels, add(torque_n_m, vector(demand.trim_n_m))
    off = (1 << sheet.count) - 1 if is_coasting and _may_idle(config, model, demand) else model.off
    _load(config, state, model)
    for index in range(sheet.count):
        _set_limits(config, state, demand, index)
    wheels.solve(state, sheet.count, torque_n_m if math.isfinite(norm(torque_n_m)) else ZERO)
    for index in range(sheet.count):
        gain_n_m = state.gain[index] * sheet.max_n_m[index]
        soon_n_m_s = demand.momentum_n_m_s[index] + gain_n_m * config.period_s
        motor_n_m = gain_n_m + math.copysign(sheet.friction_n_m[index], soon_n_m_s)
        out.wheel_torque_n_m[index] = model.test_n_m[index] if is_in(off, index) else motor_n_m
        off &= ~((model.test_n_m[index] != 0.0) << index)
    out.wheels_off = off


@kernel
def _set_limits(config: FlightConfig, state: WheelSolver, demand: WheelDemand, index: int) -> None:
    """Spare wheels keep each other off zero, except for a docking, and off their limits."""
    sheet = config.wheels
    load, most = demand.momentum_n_m_s[index] / sheet.max_n_m_s[index], sheet.max_n_m[index]
    ticks = sheet.max_n_m_s[index] / (most * config.period_s)  # to fill it from rest
    reach = 1.0 - sheet.friction_n_m[index] / most
    state.lowest[index] = max(min((-1.0 - load) * ticks, 0.0), -reach)
    state.highest[index] = min(max((1.0 - load) * ticks, 0.0), reach)
    bias = 0.0 if demand.is_docking else math.copysign(tuning.WHEEL_BIAS, load)
    keenness = min(1.0 / tuning.WHEEL_SPARE, ticks / (_EVENING * _EVENING_POWER))
    state.preferred[index] = keenness * (bias - load - _EVENING * load**_EVENING_POWER)


@kernel
def _may_idle(config: FlightConfig, model: WheelModel, demand: WheelDemand) -> bool:
    """Tell whether the wheels can be off for a coast, so that no fault can have them spoil it."""
    sheet, turn_rad_s = config.wheels, ZERO
    for index in range(sheet.count):
        most_n_m_s = sheet.friction_n_m[index] * tuning.BLIND_HORIZON_S
        lost_n_m_s = min(max(demand.momentum_n_m_s[index], -most_n_m_s), most_n_m_s)
        turn_rad_s = add_scaled(turn_rad_s, row(sheet.turn, index), lost_n_m_s)
    return model.can_unload or norm(turn_rad_s) < tuning.HARMLESS_RATE * config.docking.rate_rad_s
