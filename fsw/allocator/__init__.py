"""Turns a demanded force into throttles in [0, 1], for any geometry, in bounded time.

Where the usable thrusters can cancel the rogue force and meet the demand, they do so with the
least propellant. Where they cannot, the net force is the one nearest the demand among those that
give nothing away to the rogue: along the rogue's direction it never exceeds what was demanded,
unless no throttle setting can hold it.
"""

import math

from fsw.allocator import projection, simplex
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import (
    Array,
    FloatPerThruster,
    Integers,
    IntPerThruster,
    Record,
    Vector,
    VectorPerThruster,
)
from interfaces.kernels.vectors import (
    ZERO,
    add_scaled,
    dot,
    norm,
    row,
    scale,
    store,
    subtract,
    unit,
)

# Forces here are in units of the strongest usable thruster.
_MET = 2e-11
_LARGEST_DEMAND = 1e3
_ROGUE_PRIORITY = 1e6


class Allocator(Record):
    count: int
    """Of usable thrusters. The arrays below hold only those."""
    thruster: IntPerThruster
    unit_n: float
    forces: VectorPerThruster
    stretched: VectorPerThruster
    throttle: FloatPerThruster
    spare: FloatPerThruster
    lp: simplex.Simplex
    projection: projection.Projection


@kernel
def set_up(state: Allocator, forces_n: Array, thruster_count: int, isolated: Integers) -> None:
    """Take note of which thrusters may be used. Called when that changes."""
    state.count, state.unit_n = 0, 1e-300
    for index in range(thruster_count):
        if not isolated[index]:
            state.thruster[state.count] = index
            state.count += 1
            state.unit_n = max(state.unit_n, norm(row(forces_n, index)))
    for slot in range(state.count):
        store(state.forces[slot], scale(row(forces_n, state.thruster[slot]), 1.0 / state.unit_n))
    simplex.set_up(state.lp, state.forces, state.count)


@kernel
def allocate(
    state: Allocator, demand_n: Vector, rogue_n: Vector, thruster_count: int, throttle: Array
) -> None:
    """Write throttles whose force, added to the rogue's, best gives the demand. Body frame."""
    demand, rogue = _tamed(demand_n, state.unit_n), _tamed(rogue_n, state.unit_n)
    target = _within_span(state, subtract(demand, rogue))
    if not _cheapest(state, target, state.throttle):
        _nearest(state, target, demand, rogue)
    for index in range(thruster_count):
        throttle[index] = 0.0
    for slot in range(state.count):
        throttle[state.thruster[slot]] = state.throttle[slot]


@kernel
def can_meet(state: Allocator, demand_n: Vector, rogue_n: Vector) -> bool:
    """Tell whether the usable thrusters can cancel the rogue force and give the demand."""
    target = subtract(_tamed(demand_n, state.unit_n), _tamed(rogue_n, state.unit_n))
    return _cheapest(state, _within_span(state, target), state.spare)


@kernel
def _tamed(force_n: Vector, unit_n: float) -> Vector:
    """Change units, taking NaN as nothing and shortening what no vehicle could give."""
    x, y, z = _finite(force_n[0]), _finite(force_n[1]), _finite(force_n[2])
    largest_n = max(abs(x), abs(y), abs(z))
    return scale((x, y, z), 1.0 / max(unit_n, largest_n / _LARGEST_DEMAND))


@kernel
def _finite(value: float) -> float:
    return 0.0 if math.isnan(value) else min(max(value, -1e300), 1e300)


@kernel
def _within_span(state: Allocator, force: Vector) -> Vector:
    inside = ZERO
    for axis in range(state.lp.rank):
        inside = add_scaled(inside, row(state.lp.axes, axis), dot(row(state.lp.axes, axis), force))
    return inside


@kernel
def _cheapest(state: Allocator, force: Vector, throttle: Array) -> bool:
    simplex.solve(state.lp, state.count, force, throttle)
    return norm(projection.shortfall(state.forces, state.count, force, throttle)) <= _MET


@kernel
def _nearest(state: Allocator, target: Vector, demand: Vector, rogue: Vector) -> None:
    count, throttle = state.count, state.throttle
    projection.solve(state.projection, state.forces, count, target, throttle)
    missing = projection.shortfall(state.forces, count, target, throttle)

    # If that yields to the rogue, solve again in a space stretched along its direction.
    along = unit(_within_span(state, rogue))
    allowance = max(-dot(demand, along), 0.0)
    if -dot(missing, along) > allowance + 10.0 * _MET:
        for slot in range(count):
            store(state.stretched[slot], _stretch(row(state.forces, slot), along))
        held = _stretch(add_scaled(target, along, allowance), along)
        projection.solve(state.projection, state.stretched, count, held, throttle)
        missing = projection.shortfall(state.forces, count, target, throttle)

    if _cheapest(state, subtract(target, missing), state.spare):
        for slot in range(count):
            throttle[slot] = state.spare[slot]


@kernel
def _stretch(force: Vector, along: Vector) -> Vector:
    return add_scaled(force, along, _ROGUE_PRIORITY * dot(force, along))
