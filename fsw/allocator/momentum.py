"""What the wheels offer the thrusters, and at what price.

The wheels take the torque that they can, and thrusters the rest. Stored momentum has a price in
propellant, which rises with the load, and the thrusters' solver earns that by taking it away. It
thus unloads the wheels for nothing where a burn allows it, and otherwise only once the price has
passed what the best thrusters ask.
"""

from typing import NamedTuple

from fsw import allocator, tuning
from fsw.allocator import wheels
from fsw.allocator.wheel_demand import WheelDemand, set_limits
from fsw.allocator.wheels import WheelSolver
from fsw.config import FlightConfig
from fsw.model.wheels import WheelModel, is_in
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Vector
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    dot,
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


class Excess(NamedTuple):
    momentum_n_m_s: Vector
    level: float
    """The load at which its price is 1. Below that, unloading tapers off."""
    price: float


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
        set_limits(config, state, demand, index, limit, tuning.WHEEL_SHARE)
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


@kernel
def _excess(
    config: FlightConfig, state: WheelSolver, model: WheelModel, demand: WheelDemand
) -> Excess:
    """Find what is stored beyond the aim, and its price over that of the best thruster's torque."""
    sheet, held_n_m_s = config.wheels, ZERO
    for index in range(sheet.count):
        if not is_in(model.off, index):
            held_n_m_s = add_scaled(
                held_n_m_s, row(sheet.axis, index), demand.momentum_n_m_s[index]
            )
    bias_n_m_s, bias = _bias(config, state, model, demand)
    excess_n_m_s = subtract(held_n_m_s, bias_n_m_s)
    load = _load_of(config, state, excess_n_m_s)
    level = min(tuning.WHEEL_UNLOAD, tuning.WHEEL_SOFT_LIMIT - bias)
    held = _load_of(config, state, held_n_m_s)  # the bias is not worth having before it is needed
    urgency = (1.0 - tuning.WHEEL_UNLOAD) / (1.0 - min(held, tuning.WHEEL_FULL))
    price = min(load / level, held / tuning.WHEEL_UNLOAD) ** 3 * max(urgency, 1.0)
    if demand.must_be_empty:
        level = sheet.docking_load
        price = max(price, min((load / level) ** 3, 1.0 / tuning.BALANCE_TOLERANCE))
    return Excess(excess_n_m_s, level, price)


@kernel
def _bias(
    config: FlightConfig, state: WheelSolver, model: WheelModel, demand: WheelDemand
) -> tuple[Vector, float]:
    """Return the momentum that is worth keeping against a steady torque, and its load."""
    whole = _load_of(config, state, vector(demand.balancing_n_m_s))
    if not (model.can_unload and whole > 0.0) or demand.must_be_empty:
        return ZERO, 0.0
    bias = min(whole, tuning.WHEEL_MOST_BIAS, _WORTH_BIAS / whole)
    return scale(vector(demand.balancing_n_m_s), bias / whole), bias


@kernel
def _load_of(config: FlightConfig, state: WheelSolver, momentum_n_m_s: Vector) -> float:
    """Return the fullest wheel's load, were they to hold this and nothing against each other."""
    sheet, load = config.wheels, 0.0
    for index in range(sheet.count):
        held_n_m_s = dot(row(state.inverse, index), momentum_n_m_s) * sheet.max_n_m[index]
        load = max(load, abs(held_n_m_s) / sheet.max_n_m_s[index])
    return load
