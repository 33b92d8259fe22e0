"""The vehicle as one choice of latch valves would leave it, and what its thrusters can be asked."""

import math
from typing import Annotated

import numpy as np

from fsw import allocator, tuning
from fsw.allocator import momentum, prices
from fsw.config import FlightConfig
from fsw.model import wrenches
from fsw.model.wheels import is_in
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import (
    Array,
    FloatPerThruster,
    IntPerThruster,
    Record,
    Vector,
    WrenchPerThruster,
)
from interfaces.vectors import dot, row, store

FAILED_SOLVE = 3.0
"""What a wrench out of reach costs to find out about, in solves of one within reach."""


class Stock(Record):
    """What a decision is made from: the thrusters left, the rogues, the tank and the route."""

    gain: FloatPerThruster
    """The share of its thrust that each gives on command; 0 if it is isolated."""
    peak: FloatPerThruster
    usual: FloatPerThruster
    """The most that each fires unasked while its valve is open, and its expected mean."""
    rogues: int
    rogues_n: float
    """How many they are, and the sum of their forces at those peaks."""
    closed: int
    movable: int
    """The latch valves that are closed, and those that may be moved: bit 0 is valve 1."""
    has_failed_latch: bool
    is_leaving: bool
    """The route has been given up."""
    mass_kg: float
    needed_m_s2: float
    time_s: float
    """The route's largest thrust, and how long it has yet to go."""
    spare_kg: float
    """The propellant beyond the reserve and the route's own need."""
    wheels_off: int
    are_wheels_full: bool
    burn_s: float
    """The time for which the route's largest thrust would give all the rest of its impulse."""


class Remains(Record):
    gain: FloatPerThruster
    peak: FloatPerThruster
    """As in the stock, but zero behind a closed valve."""
    unsure_n: float
    """No retreat rests on less force to spare than this, which may be there on paper only."""
    extreme_count: int
    extremes: Annotated[Array, np.float64, (4, 6)]
    """The wrenches of all the rogues, of none, of the strongest, and of all but that."""
    table: WrenchPerThruster
    unusable: IntPerThruster
    solver: allocator.Allocator
    wheels_off: int
    wheel_s: float
    """The wheels that are out of use, and for how long the others must keep up a torque."""
    work: float
    """The solves spent in this cycle."""


@part
def take(config: FlightConfig, left: Remains, stock: Stock, closed: int) -> None:
    """Set the solver up for the vehicle with these valves closed."""
    together, strongest, rogues = wrenches.NONE, wrenches.NONE, 0
    unsure_n = tuning.AIM_TOLERANCE * config.strongest_n
    for index in range(config.thruster_count):
        wrench, is_open = wrenches.row(config.wrench, index), not config.latch_bits[index] & closed
        left.gain[index] = stock.gain[index] if is_open else 0.0
        left.peak[index] = stock.peak[index] if is_open else 0.0
        left.unusable[index] = left.gain[index] == 0.0
        store(left.table[index], wrenches.scale(wrench, left.gain[index]))
        if left.peak[index] > 0.0:
            wrench, rogues = wrenches.scale(wrench, left.peak[index]), rogues + 1
            together = wrenches.add_scaled(together, wrench, 1.0)
            unsure_n += tuning.GAIN_TOLERANCE * left.peak[index] * config.force_n[index]
            strongest = wrench if wrenches.norm(wrench) > wrenches.norm(strongest) else strongest
    left.unsure_n = unsure_n if stock.is_leaving else 0.0
    store(left.extremes[0], together)
    store(left.extremes[1], wrenches.NONE)
    store(left.extremes[2], strongest)
    store(left.extremes[3], wrenches.add_scaled(together, strongest, -1.0))
    left.extreme_count = 1 << min(rogues, 2)
    lasting_s = max(stock.time_s if rogues else stock.burn_s, tuning.WHEEL_BURN_S)
    left.wheels_off = stock.wheels_off
    left.wheel_s = math.inf if stock.are_wheels_full else lasting_s
    off = _off_for_force(config, left)
    momentum.fit(config, left.solver, off)
    allocator.set_up(left.solver, left.table, config.thruster_count, left.unusable)
    prices.set_prices(config, left.solver, False)
    if left.solver.wheel_count:
        momentum.offer_freely(config, left.solver, off, left.wheel_s)
    left.work += FAILED_SOLVE


@part
def shortfall(left: Remains, extreme: int, net: Wrench) -> Wrench:
    """Return what the thrusters lack of giving this net wrench, with the rogues at an extreme."""
    wanted = wrenches.add_scaled(net, wrenches.row(left.extremes, extreme), -1.0)
    missing = allocator.shortfall(left.solver, wanted)
    left.work += FAILED_SOLVE if wrenches.dot(missing, missing) > 0.0 else 1.0
    return missing


@kernel
def margin(left: Remains, table: Array, count: int, normal: Wrench) -> float:
    """Return how far the rows of a table can push along a normal, whatever the rogues do."""
    total = 0.0
    for index in range(count):
        along = wrenches.dot(wrenches.row(table, index), normal)
        total += max(along, 0.0) * left.gain[index] + min(along, 0.0) * left.peak[index]
    return total


@kernel
def force_margin(config: FlightConfig, left: Remains, normal: Wrench) -> float:
    """Return the same for the wrenches, with what any wheels can keep up beside them."""
    spare = margin(left, config.wrench, config.thruster_count, normal)
    off, axes = _off_for_force(config, left), config.wheels.axis
    return spare + wheel_margin(config, off, axes, normal[3:], left.wheel_s)


@kernel
def wheel_margin(config: FlightConfig, off: int, table: Array, way: Vector, time_s: float) -> float:
    """Return how far the wheels' rows of a table can push along a normal, for this long."""
    total = 0.0
    for index in range(config.wheels.count):
        if not is_in(off, index):
            total += abs(dot(row(table, index), way)) * momentum.lasting_n_m(config, index, time_s)
    return total


@kernel
def _off_for_force(config: FlightConfig, left: Remains) -> int:
    """A vehicle that could fly without wheels is promised no force that rests on them."""
    return left.wheels_off if config.wheels.are_needed else -1
