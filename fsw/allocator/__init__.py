"""From a wrench to valve openings and wheel torques: the solvers, in bounded time."""

import math

from fsw import tuning
from fsw.allocator import projection, simplex
from fsw.allocator.columns import FloatPerColumn, WrenchPerColumn
from fsw.model.wrenches import NONE, Wrench, add_scaled, dot, norm, row, unit
from interfaces.compiled import kernel
from interfaces.kernels.records import (
    Array,
    Integers,
    IntPerThruster,
    Record,
    Vector,
    VectorPerWheel,
)
from interfaces.vectors import ZERO, store, vector

__all__ = ["Allocator", "allocate", "can_meet", "offer", "set_up"]

# Wrenches here are weighed: in units of the largest force and of the largest torque.
_MET = 2e-11
"""A shortfall this small is rounding."""
_LARGEST_DEMAND = 1e3
"""A longer demand is shortened to this, to keep the solvers well conditioned."""
_ROGUE_PRIORITY = 1e6
"""The weight of a shortfall along the rogue's wrench, over one across it."""


class Allocator(Record):
    is_torque_dear: bool
    """Set before `set_up`, to put torque no longer first."""
    wheel_count: int
    wheel_n_m: VectorPerWheel
    lever_m: float
    """Set before `set_up`: each usable wheel's largest torque, and the least arm to weigh by."""
    thruster_count: int
    count: int
    """Of usable thrusters; and of columns, which are those and then two for each wheel."""
    thruster: IntPerThruster
    unit_n: float
    unit_n_m: float
    wrenches: WrenchPerColumn
    stretched: WrenchPerColumn
    throttle: FloatPerColumn
    spare: FloatPerColumn
    lp: simplex.Simplex
    projection: projection.Projection


@kernel
def set_up(state: Allocator, table: Array, thruster_count: int, isolated: Integers) -> None:
    """Take note of the usable thrusters. Each row of the table is a thruster's wrench."""
    count, force_n, torque_n_m = 0, 1e-300, 0.0
    for index in range(thruster_count):
        if not isolated[index]:
            state.thruster[count] = index
            wrench = row(table, index)
            store(state.wrenches[count], wrench)
            force_n = max(force_n, norm(wrench[:3] + ZERO))
            torque_n_m = max(torque_n_m, norm(ZERO + wrench[3:]))
            count += 1
    state.thruster_count, torque_n_m = count, max(torque_n_m, state.lever_m * force_n)
    for index in range(2 * state.wheel_count):  # `offer` gives each its sense and its size
        wrench = ZERO + vector(state.wheel_n_m[index >> 1])
        store(state.wrenches[count], wrench)
        torque_n_m, count = max(torque_n_m, norm(wrench)), count + 1
    state.count, state.unit_n_m = count, torque_n_m or 1.0
    is_torque_first = torque_n_m != 0.0 and not state.is_torque_dear
    state.unit_n = force_n * tuning.TORQUE_PRIORITY if is_torque_first else force_n
    for slot in range(count):
        store(state.wrenches[slot], _weighed(state, row(state.wrenches, slot)))
    simplex.set_up(state.lp, state.wrenches, count)


@kernel
def offer(state: Allocator, column: int, torque_n_m: Vector, cost_n: float) -> None:
    """Let one of the wheels' columns give up to this torque, for as much as this thrust costs."""
    slot, wrench = state.thruster_count + column, _weighed(state, ZERO + torque_n_m)
    store(state.wrenches[slot], wrench)
    simplex.replace(state.lp, slot, wrench, cost_n / state.unit_n)


@kernel
def allocate(state: Allocator, demand: Wrench, rogue: Wrench, throttle: Array) -> None:
    """Write throttles in [0, 1] whose wrench, added to the rogue's, best gives the demand.

    Both are in the body frame. If the thrusters can meet the demand, they do so with the least
    propellant. If not, the net wrench is the nearest among those that give nothing away to the
    rogue: along the rogue's wrench it never exceeds what was demanded, unless no throttles can
    hold it. Any torque that the wheels have been offered for is left to them.
    """
    _solve(state, _tamed(state, demand), _tamed(state, rogue))
    for index in range(len(throttle)):
        throttle[index] = 0.0
    for slot in range(state.thruster_count):
        throttle[state.thruster[slot]] = state.throttle[slot]


@kernel
def can_meet(state: Allocator, demand: Wrench, rogue: Wrench) -> bool:
    """Tell whether the thrusters can cancel the rogue and give the demand, within their span."""
    target = add_scaled(_tamed(state, demand), _tamed(state, rogue), -1.0)
    return _cheapest(state, _within_span(state, target), state.spare)


@kernel
def shortfall(state: Allocator, wrench: Wrench) -> Wrench:
    """Return what the nearest wrench that the thrusters can give lacks of this one."""
    target, count = _weighed(state, wrench), state.count
    if _cheapest(state, target, state.spare):
        return NONE
    projection.solve(state.projection, state.wrenches, count, state.lp.rank, target, state.spare)
    missing = projection.shortfall(state.wrenches, count, target, state.spare)
    return _in_units(missing, state.unit_n, state.unit_n_m)


@kernel
def normal_of(state: Allocator, missing: Wrench) -> Wrench:
    """Return the normal of the plane that parts a wrench with this shortfall from all in reach."""
    return _weighed(state, _weighed(state, missing))


@kernel
def _in_units(w: Wrench, force: float, torque: float) -> Wrench:
    return (w[0] * force, w[1] * force, w[2] * force, w[3] * torque, w[4] * torque, w[5] * torque)


@kernel
def _weighed(state: Allocator, wrench: Wrench) -> Wrench:
    return _in_units(wrench, 1.0 / state.unit_n, 1.0 / state.unit_n_m)


@kernel
def _tamed(state: Allocator, w: Wrench) -> Wrench:
    """Weigh a wrench, taking NaN as nothing and shortening what no vehicle could give."""
    weighed = _weighed(state, w)
    if dot(weighed, weighed) < _LARGEST_DEMAND**2:
        return weighed
    w = (_finite(w[0]), _finite(w[1]), _finite(w[2]), _finite(w[3]), _finite(w[4]), _finite(w[5]))
    force_n = max(state.unit_n, max(abs(w[0]), abs(w[1]), abs(w[2])) / _LARGEST_DEMAND)
    torque_n_m = max(state.unit_n_m, max(abs(w[3]), abs(w[4]), abs(w[5])) / _LARGEST_DEMAND)
    return _in_units(w, 1.0 / force_n, 1.0 / torque_n_m)


@kernel
def _finite(value: float) -> float:
    return 0.0 if math.isnan(value) else min(max(value, -1e300), 1e300)


@kernel
def _within_span(state: Allocator, wrench: Wrench) -> Wrench:
    inside = NONE
    for axis in range(state.lp.rank):
        inside = add_scaled(inside, row(state.lp.axes, axis), dot(row(state.lp.axes, axis), wrench))
    return inside


@kernel
def _cheapest(state: Allocator, wrench: Wrench, throttle: Array) -> bool:
    simplex.solve(state.lp, state.count, wrench, throttle)
    missing = projection.shortfall(state.wrenches, state.count, wrench, throttle)
    return dot(missing, missing) <= _MET**2


@kernel
def _solve(state: Allocator, demand: Wrench, rogue: Wrench) -> None:
    count, rank, throttle = state.count, state.lp.rank, state.throttle
    target = _within_span(state, add_scaled(demand, rogue, -1.0))
    if _cheapest(state, target, throttle):
        return
    projection.solve(state.projection, state.wrenches, count, rank, target, throttle)
    missing = projection.shortfall(state.wrenches, count, target, throttle)

    # If that yields to the rogue, solve again in a space stretched along its direction.
    along = unit(_within_span(state, rogue))
    allowance = max(-dot(demand, along), 0.0)
    if -dot(missing, along) > allowance + 10.0 * _MET:
        for slot in range(count):
            store(state.stretched[slot], _stretch(row(state.wrenches, slot), along))
        held = _stretch(add_scaled(target, along, allowance), along)
        projection.solve(state.projection, state.stretched, count, rank, held, throttle)
        missing = projection.shortfall(state.wrenches, count, target, throttle)

    if _cheapest(state, add_scaled(target, missing, -1.0), state.spare):
        for slot in range(count):
            throttle[slot] = state.spare[slot]


@kernel
def _stretch(wrench: Wrench, along: Wrench) -> Wrench:
    return add_scaled(wrench, along, _ROGUE_PRIORITY * dot(wrench, along))
