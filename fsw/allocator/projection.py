"""The admissible force nearest a target: bounded least squares with an active set of three."""

from typing import Annotated

import numpy as np

from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Array, Floats3, Integers, Record, Vector
from interfaces.kernels.vectors import add_scaled, dot, norm, reject, row, store, unit

_NOBODY = -1
_Square = Annotated[Array, np.float64, (3, 3)]


class Projection(Record):
    free_count: int
    free: Annotated[Integers, np.int64, (3,)]
    """The thrusters between their bounds. Their forces are independent, and equal axes·triangle."""
    axes: _Square
    triangle: _Square
    step: Floats3


@kernel
def shortfall(forces: Array, count: int, target: Vector, throttle: Array) -> Vector:
    for index in range(count):
        target = add_scaled(target, row(forces, index), -throttle[index])
    return target


@kernel
def solve(work: Projection, forces: Array, count: int, target: Vector, throttle: Array) -> None:
    """Improve admissible throttles, at most three of them part open, until no change helps."""
    work.free_count = 0
    for index in range(count):
        if 0.0 < throttle[index] < 1.0 and work.free_count < 3:
            work.free[work.free_count] = index
            work.free_count += 1

    for _ in range(4 * count + 12):
        _factorise(work, forces)
        missing = shortfall(forces, count, target, throttle)
        if not _step_to_least_squares(work, missing, throttle):
            continue
        missing = _beyond(work, work.free_count, missing)
        entering, best = _NOBODY, 0.0
        for index in range(count if work.free_count < 3 else 0):
            force = row(forces, index)
            novel = _beyond(work, work.free_count, force)
            gain = dot(novel, missing) * (1.0 if throttle[index] < 0.5 else -1.0)
            rounding = 1e-14 * norm(missing) * norm(force) + 1e-13 * norm(novel)
            if gain > max(best, rounding) and norm(novel) > 1e-13 * norm(force):
                entering, best = index, gain
        if entering == _NOBODY:
            return
        work.free[work.free_count] = entering
        work.free_count += 1


@kernel
def _beyond(work: Projection, axis_count: int, vector: Vector) -> Vector:
    """Return what the first axes leave of a vector. Done twice over, to stay orthogonal."""
    for _ in range(2):
        for axis in range(axis_count):
            vector = reject(vector, row(work.axes, axis))
    return vector


@kernel
def _factorise(work: Projection, forces: Array) -> None:
    for column in range(work.free_count):
        force = row(forces, work.free[column])
        store(work.axes[column], unit(_beyond(work, column, force)))
        for axis in range(column + 1):
            work.triangle[axis, column] = dot(row(work.axes, axis), force)


@kernel
def _step_to_least_squares(work: Projection, missing: Vector, throttle: Array) -> bool:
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
    work.free_count -= 1
    work.free[blocked] = work.free[work.free_count]
    return False
