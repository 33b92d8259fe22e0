"""The admissible wrench nearest a target: bounded least squares with an active set."""

from typing import Annotated

import numpy as np

from fsw.allocator.columns import FloatPerColumn, WrenchPerColumn
from fsw.model.wrenches import Wrench, add_scaled, dot, norm, reject, row, total, unit
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import (
    Array,
    Floats6,
    Integers,
    Matrix6,
    Record,
)
from interfaces.vectors import store

_NOBODY = -1


class Projection(Record):
    free_count: int
    free: Annotated[Integers, np.int64, (6,)]
    """The thrusters between their bounds. Their wrenches are independent: axes·triangle."""
    factored: int
    axes: Matrix6
    triangle: Matrix6
    step: Floats6


@kernel
def shortfall(wrenches: Array, count: int, target: Wrench, throttle: Array) -> Wrench:
    return add_scaled(target, total(wrenches, count, throttle), -1.0)


@part
def solve(
    work: Projection,
    wrenches: WrenchPerColumn,
    count: int,
    rank: int,
    target: Wrench,
    throttle: FloatPerColumn,
) -> None:
    """Improve admissible throttles, at most `rank` of them part open, until no change helps."""
    work.free_count = work.factored = 0
    for index in range(count):
        if 0.0 < throttle[index] < 1.0 and work.free_count < rank:
            work.free[work.free_count] = index
            work.free_count += 1

    for _ in range(4 * count + 4 * rank):
        _factorise(work, wrenches)
        work.factored = work.free_count
        missing = shortfall(wrenches, count, target, throttle)
        if not _step_to_least_squares(work, missing, throttle):
            continue
        if work.free_count >= rank:
            return
        missing = _beyond(work, work.free_count, missing)
        entering, best = _NOBODY, 0.0
        for index in range(count):
            wrench = row(wrenches, index)
            way = 1.0 if throttle[index] < 0.5 else -1.0
            if dot(wrench, missing) * way <= best:  # nearly the gain, at a fraction of the cost
                continue
            novel = _beyond(work, work.free_count, wrench)
            gain = dot(novel, missing) * way
            rounding = 1e-14 * norm(missing) * norm(wrench) + 1e-13 * norm(novel)
            if gain > max(best, rounding) and norm(novel) > 1e-13 * norm(wrench):
                entering, best = index, gain
        if entering == _NOBODY:
            return
        work.free[work.free_count] = entering
        work.free_count += 1


@kernel
def _beyond(work: Projection, axis_count: int, vector: Wrench) -> Wrench:
    """Return what the first axes leave of a vector. Done twice over, to stay orthogonal."""
    for _ in range(2):
        for axis in range(axis_count):
            vector = reject(vector, row(work.axes, axis))
    return vector


@kernel
def _factorise(work: Projection, wrenches: Array) -> None:
    for column in range(work.factored, work.free_count):
        wrench = row(wrenches, work.free[column])
        store(work.axes[column], unit(_beyond(work, column, wrench)))
        for axis in range(column + 1):
            work.triangle[axis, column] = dot(row(work.axes, axis), wrench)


@kernel
def _step_to_least_squares(work: Projection, missing: Wrench, throttle: Array) -> bool:
    """Move the free throttles toward their best values. False if one met a bound on the way."""
    share, blocked = 1.0, _NOBODY
    for column in range(work.free_count - 1, -1, -1):
        step = dot(row(work.axes, column), missing)
        for later in range(column + 1, work.free_count):
            step -= work.triangle[column, later] * work.step[later]
        diagonal = work.triangle[column, column]
        work.step[column] = step = step / diagonal if diagonal > 0.0 else 0.0
        room = 1.0 - throttle[work.free[column]] if step > 0.0 else throttle[work.free[column]]
        if room < share * abs(step):
            share, blocked = room / abs(step), column
    for column in range(work.free_count):
        index = work.free[column]
        throttle[index] = min(max(throttle[index] + share * work.step[column], 0.0), 1.0)
    if blocked == _NOBODY:
        return True
    throttle[work.free[blocked]] = 1.0 if work.step[blocked] > 0.0 else 0.0
    work.free_count, work.factored = work.free_count - 1, blocked
    work.free[blocked] = work.free[work.free_count]
    return False
