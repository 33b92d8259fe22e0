"""Chooses the axis of a spin, a step at a time, by what the allocator would deliver over a turn.

If the forces do not surround zero but the torques do, a spin carries the blocked direction round,
so that it blocks nothing for longer than half a turn. What lies along the axis is not carried
round, so the axis needs force both ways along it. It is sought across the weakest direction, and
then near the best so far. Its yield is then measured, for small demands and for large.
"""

import math
from typing import Annotated

import numpy as np

from fsw import tuning
from fsw.config import FlightConfig
from fsw.decision import remains
from fsw.decision.authority import Authority
from fsw.decision.remains import Remains
from fsw.model import rigid_body
from fsw.model.directions import GOLDEN_ANGLE, around
from interfaces.kernels.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Record, Vector
from interfaces.kernels.vectors import (
    ZERO,
    add_scaled,
    dot,
    norm,
    scale,
    store,
    subtract,
    transform,
    unit,
    vector,
)

_CANDIDATES, _REFINEMENTS, _PHASES = 10, 20, 8
_FIRST_REACH, _NARROWING = 0.4, 0.87
_WHOLE = 0.999

# The steps, in order. Each of the last two has one for each phase of a turn, and one more.
_SWING, _PRESENT_AXIS, _SEARCH = 0, 1, 2
_SENSE = _SEARCH + _CANDIDATES + _REFINEMENTS
_SMALL = _SENSE + 1
_LARGE = _SMALL + _PHASES + 1
_DONE = _LARGE + _PHASES + 1


class Search(Record):
    step: int
    small_n: float
    best_yield: float
    across: Annotated[Array, np.float64, (4,)]
    """The yield so far over a turn, with the rogues at each extreme."""


@kernel
def is_begun(search: Search) -> bool:
    """Tell whether the force that cannot be cancelled is known."""
    return search.step > _SWING


@kernel
def is_done(search: Search) -> bool:
    return search.step >= _DONE


@part
def advance(
    config: FlightConfig, state: Authority, search: Search, left: Remains, needed_n: float
) -> None:
    step, search.step = search.step, search.step + 1
    if step == _SWING:
        least_n = tuning.FAINTEST_THROTTLE * config.weakest_n
        _find_swing(state, left, least_n)
        search.small_n = tuning.SPIN_TRIAL * max(
            needed_n, norm(vector(state.swing_body_n)), least_n
        )
    elif step == _PRESENT_AXIS:
        _try_present_axis(config, state, search, left)
    elif step < _SENSE:
        _try_another_axis(config, state, search, left, step - _SEARCH)
    elif step == _SENSE:
        _choose_sense(config, state, left)
    else:
        _measure(config, state, search, left, step >= _LARGE, (step - _SMALL) % (_PHASES + 1))


@kernel
def _find_swing(state: Authority, left: Remains, least_n: float) -> None:
    for extreme in range(left.extreme_count):
        force_n = _net_force(left, extreme, ZERO, ZERO)
        if norm(force_n) > max(norm(vector(state.swing_body_n)), least_n):
            store(state.swing_body_n, force_n)


@kernel
def _try_present_axis(
    config: FlightConfig, state: Authority, search: Search, left: Remains
) -> None:
    """A spin under way keeps its axis while that serves. A planar vehicle has no choice."""
    normal = vector(config.plane_normal_body)
    if not state.must_spin:
        store(state.spin_axis_body, normal if dot(normal, normal) > 0.0 else (0.0, 0.0, 1.0))
    axis = vector(state.spin_axis_body)
    search.best_yield = _axial_yield(config, left, axis, search.small_n, -math.inf)
    if state.must_spin and search.best_yield > tuning.SPIN_AXIS_KEPT * state.axial_yield:
        search.step = _SMALL
    elif search.best_yield > _WHOLE:
        search.step = _SENSE


@kernel
def _try_another_axis(
    config: FlightConfig, state: Authority, search: Search, left: Remains, index: int
) -> None:
    best, swing_n = vector(state.spin_axis_body), vector(state.swing_body_n)
    blocked = unit(swing_n if dot(swing_n, swing_n) > 0.0 else vector(state.weakest))
    axis = around(blocked, math.pi * index / _CANDIDATES)
    if index >= _CANDIDATES:
        reach = _FIRST_REACH * _NARROWING ** (index - _CANDIDATES)
        axis = unit(add_scaled(best, around(best, GOLDEN_ANGLE * index), reach))
    found = _axial_yield(config, left, axis, search.small_n, search.best_yield)
    if found > search.best_yield:
        store(state.spin_axis_body, axis)
        search.best_yield, search.step = found, _SENSE if found > _WHOLE else search.step


@kernel
def _choose_sense(config: FlightConfig, state: Authority, left: Remains) -> None:
    """Spin up the way that needs the least force."""
    if config.is_rigid:
        axis = vector(state.spin_axis_body)
        torque = scale(transform(config.inertia_kg_m2, axis), 0.5 * state.turning_rad_s2)
        forward_n = norm(_net_force(left, 0, ZERO, torque))
        if norm(_net_force(left, 0, ZERO, scale(torque, -1.0))) < forward_n:
            store(state.spin_axis_body, scale(axis, -1.0))


@kernel
def _measure(
    config: FlightConfig,
    state: Authority,
    search: Search,
    left: Remains,
    is_large: bool,
    phase: int,
) -> None:
    """Try a demand across the axis at one phase; after the last, along it."""
    # Far beyond its reach, a rigid vehicle's allocator would trade torque for force.
    large_n = config.strongest_n if config.is_rigid else config.total_force_n
    size_n, axis, across = (
        large_n if is_large else search.small_n,
        vector(state.spin_axis_body),
        1.0,
    )
    for extreme in range(left.extreme_count):
        if phase < _PHASES:
            way = around(axis, 2.0 * math.pi * phase / _PHASES)
            share = _share(config, left, extreme, axis, scale(way, size_n)) / _PHASES
            search.across[extreme] = share + (search.across[extreme] if phase else 0.0)
        across = min(across, search.across[extreme])
    if phase == _PHASES:
        axial = _axial_yield(config, left, axis, size_n, -math.inf)
        if is_large:
            share = min(axial, tuning.SPIN_EFFICIENCY * across)
            is_useful = min(share, state.axial_yield, state.across_yield) > tuning.FAINTEST_THROTTLE
            state.spinning_n = large_n * share * is_useful
        else:
            state.axial_yield, state.across_yield = axial, across


@kernel
def _axial_yield(
    config: FlightConfig, left: Remains, axis: Vector, size_n: float, floor: float
) -> float:
    """Return the least share given of a demand along an axis. Gives up once it is under `floor`."""
    least, normal = 1.0, vector(config.plane_normal_body)
    for trial in range(2 * left.extreme_count if dot(normal, normal) == 0.0 else 0):
        force_n = scale(axis, size_n if trial & 1 else -size_n)
        least = min(least, _share(config, left, trial >> 1, axis, force_n))
        if least <= floor:
            break
    return least


@kernel
def _share(config: FlightConfig, left: Remains, extreme: int, axis: Vector, force: Vector) -> float:
    """Return the share of a force that is given while spinning about an axis."""
    torque = rigid_body.gyroscopic(config, scale(axis, config.spin_rad_s * config.is_rigid))
    return dot(force, _net_force(left, extreme, force, torque)) / dot(force, force)


@kernel
def _net_force(left: Remains, extreme: int, force: Vector, torque: Vector) -> Vector:
    """Return the force, the rogues' included, that results from asking for a wrench."""
    return subtract(force, remains.shortfall(left, extreme, force + torque)[:3])
