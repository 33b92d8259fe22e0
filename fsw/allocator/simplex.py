"""Least propellant for a wrench: a dual simplex for up to six rows, and throttles in [0, 1].

Minimises Σ |force_i| u_i subject to Σ u_i b_i = f. The rows are the wrenches' coordinates along
orthonormal axes, each scaled to its own extent, so a nearly flat geometry is as well conditioned
as any other.
"""

from typing import Annotated

import numpy as np

from fsw.allocator.columns import MAX_COLUMNS, FloatPerColumn, WrenchPerColumn
from fsw.model.wrenches import NONE, Wrench, dot, norm, reject, row, scale, unit
from interfaces import vectors
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import (
    Array,
    Floats6,
    Integers,
    Matrix6,
    Record,
)

_OFF, _FULL, _FREE = 1.0, -1.0, 0.0
"""Where a throttle stands, as the way in which it may move."""
_TIE = 1e-13
"""Added to each cost, so that among equal prices the larger pivot wins."""
_NOBODY = -1
_FLAT = 1e-11
_FEASIBLE = 1e-12
_SMALLEST_PIVOT = 1e-12

_Rows = Annotated[Array, np.float64, (6, MAX_COLUMNS)]


class Simplex(Record):
    rank: int
    axes: Matrix6
    extent: Floats6
    coordinates: _Rows
    cost: FloatPerColumn
    tableau: _Rows
    reduced_cost: FloatPerColumn
    basic: Annotated[Integers, np.int64, (6,)]
    basic_value: Floats6
    way: FloatPerColumn
    price: FloatPerColumn


@part
def set_up(lp: Simplex, wrenches: WrenchPerColumn, count: int) -> None:
    """Find the axes that wrenches of about unit size span, by Gram-Schmidt with pivoting."""
    lp.rank = 0
    for axis in range(6):
        longest = NONE
        for index in range(count):
            rest = row(wrenches, index)
            for earlier in range(2 * axis):  # twice over, to stay orthogonal
                rest = reject(rest, row(lp.axes, earlier % axis))
            if norm(rest) > norm(longest):
                longest = rest
        if norm(longest) < _FLAT:
            break
        vectors.store(lp.axes[axis], unit(longest))
        lp.rank, lp.extent[axis] = axis + 1, norm(longest)
        measure = scale(unit(longest), 1.0 / norm(longest))
        for index in range(count):
            lp.coordinates[axis, index] = dot(measure, row(wrenches, index))
    for index in range(count):
        lp.cost[index] = vectors.norm(row(wrenches, index)[:3]) or norm(row(wrenches, index))


@kernel
def replace(lp: Simplex, index: int, wrench: Wrench, cost: float) -> None:
    """Give a column another wrench within the same span, and its cost."""
    lp.cost[index] = cost
    for axis in range(lp.rank):
        lp.coordinates[axis, index] = dot(row(lp.axes, axis), wrench) / lp.extent[axis]


@part
def solve(lp: Simplex, count: int, wrench: Wrench, throttle: FloatPerColumn) -> None:
    """Write admissible throttles: the cheapest that give the wrench, if any do."""
    for index in range(count):
        lp.way[index], lp.reduced_cost[index] = _OFF, lp.cost[index]
    for axis in range(lp.rank):
        lp.basic[axis] = _NOBODY
        lp.basic_value[axis] = dot(row(lp.axes, axis), wrench) / lp.extent[axis]
        for index in range(count):
            lp.tableau[axis, index] = lp.coordinates[axis, index]

    for _ in range(2 * count + 3 * lp.rank):
        leaving, violation = _NOBODY, 0.0
        for axis in range(lp.rank):
            value, ceiling = lp.basic_value[axis], 0.0 if lp.basic[axis] == _NOBODY else 1.0
            beyond = value - min(max(value, 0.0), ceiling)
            if abs(beyond) > max(abs(violation), _FEASIBLE):
                leaving, violation = axis, beyond
        if leaving == _NOBODY or not _exchange(lp, count, leaving, violation):
            break

    for index in range(count):
        throttle[index] = 1.0 if lp.way[index] == _FULL else 0.0
    for axis in range(lp.rank):
        if lp.basic[axis] != _NOBODY:
            throttle[lp.basic[axis]] = min(max(lp.basic_value[axis], 0.0), 1.0)


@kernel
def _exchange(lp: Simplex, count: int, leaving: int, violation: float) -> bool:
    """Bring one row within bounds, using thrusters in order of price. False if they run out."""
    sign = 1.0 if violation > 0.0 else -1.0
    for index in range(count):
        help_given = sign * lp.tableau[leaving, index] * lp.way[index]
        price = (abs(lp.reduced_cost[index]) + _TIE) / max(help_given, _SMALLEST_PIVOT)
        lp.price[index] = price if help_given > _SMALLEST_PIVOT else np.inf
    for _ in range(count):
        entering, lowest = _NOBODY, np.inf
        for index in range(count):
            price = lp.price[index]
            entering, lowest = index if price < lowest else entering, min(price, lowest)
        if entering == _NOBODY:
            return False

        # A thruster too weak to mend the row goes to its other bound, and the next one is tried.
        strength, way = abs(lp.tableau[leaving, entering]), lp.way[entering]
        suffices = abs(violation) <= strength + _FEASIBLE
        move = violation / lp.tableau[leaving, entering] if suffices else way
        for axis in range(lp.rank):
            lp.basic_value[axis] -= move * lp.tableau[axis, entering]
        if suffices:
            if lp.basic[leaving] != _NOBODY:
                lp.way[lp.basic[leaving]] = -sign
            bound = 1.0 if way == _FULL else 0.0
            lp.basic[leaving], lp.basic_value[leaving] = entering, bound + move
            lp.way[entering] = _FREE
            _pivot(lp, count, leaving, entering)
            return True
        violation -= sign * strength
        lp.way[entering], lp.price[entering] = -way, np.inf
    return False


@kernel
def _pivot(lp: Simplex, count: int, pivot_row: int, pivot_column: int) -> None:
    tableau = lp.tableau
    inverse, price = 1.0 / tableau[pivot_row, pivot_column], lp.reduced_cost[pivot_column]
    for index in range(count):
        tableau[pivot_row, index] *= inverse
        lp.reduced_cost[index] -= price * tableau[pivot_row, index]
    for axis in range(lp.rank):
        factor = tableau[axis, pivot_column]
        if axis != pivot_row:
            for index in range(count):
                tableau[axis, index] -= factor * tableau[pivot_row, index]
