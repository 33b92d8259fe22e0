"""What the wheels offer the thrusters, and what they are then commanded.

The wheels take the torque that they can, and thrusters the rest. Stored momentum has a price in
propellant, which rises with the load, and the thrusters' solver earns that by taking it away. It
thus unloads the wheels for nothing where a burn allows it, and otherwise only once the price has
passed what the best thrusters ask.
"""

import math
from typing import NamedTuple

from fsw import allocator, tuning
from fsw.allocator import wheels
from fsw.allocator.wheels import WheelSolver
from fsw.config import FlightConfig
from fsw.model.wheels import WheelModel, is_in
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import FloatPerWheel, Floats3, Record, Vector
from interfaces.protocol.exchange import CommandRecord
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    dot,
    limited,
    norm,
    row,
    scale,
    store,
    subtract,
    unit,
    vector,
)

_LEAST_PRICE = 0.01
"""Of any torque from a wheel, so that none is asked for without a reason."""
_WORTH_BIAS = 5.0
"""The bias fades once it would take several times the wheels' momentum to cancel the torque."""
_UNLOADING_SHARE = 1.0 - tuning.WHEEL_SHARE
_EVENING_POWER, _EVENING = 7, 8.0
"""A wheel near its limit is relieved this much more keenly, so that all fill up together."""


class Excess(NamedTuple):
    momentum_n_m_s: Vector
    level: float
    """The load at which its price is 1. Below that, unloading tapers off."""
    price: float


class WheelDemand(Record):
    """What control has to say to the wheels."""

    momentum_n_m_s: FloatPerWheel
    """When this cycle's command takes effect."""
    balancing_n_m_s: Floats3
    """The momentum with which the vehicle's turn would cancel the steady outside torque."""
    trim_n_m: Floats3
    """What the wheels' finer law adds to the torque that is demanded."""
    must_be_empty: bool
    """An approach is near or under way; or a spin, in which ω × h would use up the thrusters."""
    is_fighting: bool
    """A thruster may be firing unasked. Its torque would last, so storing it gains nothing."""
    owed_n_m: Floats3
    """Torque × ticks that the wheels have yet to give, against pulses too sharp for them."""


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
    torque_n_m: Vector,
    solver: allocator.Allocator,
) -> Vector:
    """Return the wheels' part of a torque, and offer the thrusters' solver to change that.

    That solver takes no cost below zero. So a change that pays is made from the start, and what is
    offered is to do without it.
    """
    sheet, given_n_m, column = config.wheels, ZERO, 0
    stored_n_m_s, level, price = _excess(config, state, model, demand)
    for index in range(sheet.count):
        limit = tuning.WHEEL_SOFT_LIMIT if model.can_unload else 1.0
        _set_limits(config, state, demand, index, limit, tuning.WHEEL_SHARE)
    if model.can_unload and not demand.is_fighting:
        given_n_m = wheels.nearest(state, sheet.count, torque_n_m)
    for index in range(sheet.count):
        axis = row(sheet.axis, index)
        for sense in range(0 if is_in(model.off, index) else 2):
            way = 1.0 - 2.0 * sense
            share = -state.lowest[index] if sense else state.highest[index]
            if model.can_unload:  # then the thrusters may empty the wheels, but never fill them
                load = -way * dot(axis, stored_n_m_s) / sheet.max_n_m_s[index]
                share = min(max(load / level, 0.0), 1.0) * _UNLOADING_SHARE
            size_n_m = share * sheet.max_n_m[index]
            change_n_m = scale(axis, -way * size_n_m)
            worth = way * price * dot(axis, unit(stored_n_m_s))
            cost_n = size_n_m * (_LEAST_PRICE + worth) / sheet.lever_m
            if cost_n < 0.0:
                given_n_m, change_n_m = add(given_n_m, change_n_m), scale(change_n_m, -1.0)
            allocator.offer(solver, column, change_n_m, abs(cost_n))
            column += 1
    return given_n_m


@part
def set_up(config: FlightConfig, state: WheelSolver, model: WheelModel) -> None:
    """Take note of the wheels that are in use."""
    sheet = config.wheels
    for index in range(sheet.count):
        size_n_m = 0.0 if is_in(model.off, index) else sheet.max_n_m[index]
        store(state.torque_n_m[index], scale(row(sheet.axis, index), -size_n_m))
    wheels.invert(state)


@kernel
def _excess(
    config: FlightConfig, state: WheelSolver, model: WheelModel, demand: WheelDemand
) -> Excess:
    """Find what is stored beyond the aim, and its price over that of the best thruster's torque."""
    sheet, bias_n_m_s, bias = config.wheels, vector(demand.balancing_n_m_s), 0.0
    held_n_m_s = ZERO
    for index in range(sheet.count):
        if not is_in(model.off, index):
            held_n_m_s = add_scaled(
                held_n_m_s, row(sheet.axis, index), demand.momentum_n_m_s[index]
            )
    whole = _load_of(config, state, bias_n_m_s)
    if model.can_unload and whole > 0.0 and not demand.must_be_empty:
        bias = min(whole, tuning.WHEEL_MOST_BIAS, _WORTH_BIAS / whole)
    excess_n_m_s = add_scaled(held_n_m_s, bias_n_m_s, -bias / (whole + 1e-300))
    load, level = (
        _load_of(config, state, excess_n_m_s),
        min(tuning.WHEEL_UNLOAD, tuning.WHEEL_SOFT_LIMIT - bias),
    )
    held = _load_of(config, state, held_n_m_s)  # the bias is not worth having before it is needed
    urgency = (1.0 - tuning.WHEEL_UNLOAD) / (1.0 - min(held, tuning.WHEEL_FULL))
    price = min(load / level, held / tuning.WHEEL_UNLOAD) ** 3 * max(urgency, 1.0)
    if demand.must_be_empty:
        level = sheet.docking_load
        price = max(price, min((load / level) ** 3, 1.0 / tuning.BALANCE_TOLERANCE))
    return Excess(excess_n_m_s, level, price)


@kernel
def _load_of(config: FlightConfig, state: WheelSolver, momentum_n_m_s: Vector) -> float:
    """Return the fullest wheel's load, were they to hold this and nothing against each other."""
    sheet, load = config.wheels, 0.0
    for index in range(sheet.count):
        held_n_m_s = dot(row(state.inverse, index), momentum_n_m_s) * sheet.max_n_m[index]
        load = max(load, abs(held_n_m_s) / sheet.max_n_m_s[index])
    return load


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
    sheet, beside_n_m = config.wheels, add(vector(demand.trim_n_m), vector(demand.owed_n_m))
    torque_n_m = (
        add(torque_n_m, beside_n_m) if math.isfinite(norm(add(torque_n_m, beside_n_m))) else ZERO
    )
    off = (1 << sheet.count) - 1 if is_coasting and _may_idle(config, model, demand) else model.off
    for index in range(sheet.count):
        _set_limits(config, state, demand, index, 1.0, 1.0)
        state.preferred[index] = _preferred(config, demand, index)
    lacking_n_m = subtract(torque_n_m, wheels.solve(state, sheet.count, torque_n_m))
    store(demand.owed_n_m, limited(lacking_n_m, 0.0 if is_coasting else sheet.kick_n_m))
    for index in range(sheet.count):
        gain_n_m = state.gain[index] * sheet.max_n_m[index]
        soon_n_m_s = demand.momentum_n_m_s[index] + gain_n_m * config.period_s
        motor_n_m = gain_n_m + math.copysign(sheet.friction_n_m[index], soon_n_m_s)
        out.wheel_torque_n_m[index] = model.test_n_m[index] if is_in(off, index) else motor_n_m
        off &= ~((model.test_n_m[index] != 0.0) << index)
    out.wheels_off = off


@kernel
def _set_limits(
    config: FlightConfig,
    state: WheelSolver,
    demand: WheelDemand,
    index: int,
    limit: float,
    share: float,
) -> None:
    """Keep a wheel within a load, and within a share of its torque."""
    sheet = config.wheels
    load, ticks = (
        demand.momentum_n_m_s[index] / sheet.max_n_m_s[index],
        _ticks_to_fill(config, index),
    )
    reach = share * (1.0 - sheet.friction_n_m[index] / sheet.max_n_m[index])
    state.lowest[index] = max(min((-limit - load) * ticks, 0.0), -reach)
    state.highest[index] = min(max((limit - load) * ticks, 0.0), reach)


@kernel
def _preferred(config: FlightConfig, demand: WheelDemand, index: int) -> float:
    """Spare wheels keep each other off their limits, and off zero unless they must be empty."""
    load: float = demand.momentum_n_m_s[index] / config.wheels.max_n_m_s[index]
    bias = 0.0 if demand.must_be_empty else math.copysign(tuning.WHEEL_BIAS, load)
    stable = _ticks_to_fill(config, index) / (_EVENING * _EVENING_POWER)
    return min(1.0 / tuning.WHEEL_SPARE, stable) * (bias - load - _EVENING * load**_EVENING_POWER)


@kernel
def _ticks_to_fill(config: FlightConfig, index: int) -> float:
    sheet = config.wheels
    return float(sheet.max_n_m_s[index] / (sheet.max_n_m[index] * config.period_s))


@kernel
def _may_idle(config: FlightConfig, model: WheelModel, demand: WheelDemand) -> bool:
    """Tell whether the wheels can be off for a coast, so that no fault can have them spoil it."""
    sheet, turn_rad_s = config.wheels, ZERO
    for index in range(sheet.count):
        most_n_m_s = sheet.friction_n_m[index] * tuning.BLIND_HORIZON_S
        lost_n_m_s = min(max(demand.momentum_n_m_s[index], -most_n_m_s), most_n_m_s)
        turn_rad_s = add_scaled(turn_rad_s, row(sheet.turn, index), lost_n_m_s)
    return model.can_unload or norm(turn_rad_s) < tuning.HARMLESS_RATE * config.docking.rate_rad_s
