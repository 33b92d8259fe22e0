"""Chooses the axis of a spin, a step at a time, by what the allocator would deliver over a turn.

If the forces do not surround zero but the torques do, a spin carries the blocked direction round,
so that it blocks nothing for longer than half a turn. What lies along the axis is not carried
round, so the axis needs force both ways along it. It is sought across the weakest direction, and
then near the best so far. With a camera, it must be near the line of sight.
 Its yield is then measured, for small demands and for large.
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
from fsw.model.directions import GOLDEN_ANGLE, around, within_cone
from interfaces.compiled import kernel
from interfaces.kernels.elementary import exp
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Floats3, Record, Vector
from interfaces.vectors import (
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

_CANDIDATES, _REFINEMENTS = 10, 20
_FIRST_REACH, _NARROWING = 0.4, 0.139
_TRIAL_PHASES, _PHASES = 4, 8
_GOOD_ENOUGH = 0.99 * tuning.HALF_SPACE_YIELD

# The stages, in order. One that tries an axis takes a step along it, and one for each phase.
_SWING, _PRESENT_AXIS, _SEARCH = 0, 1, 2
_SENSE = _SEARCH + _CANDIDATES + _REFINEMENTS
_SMALL, _LARGE, _DONE = _SENSE + 1, _SENSE + 2, _SENSE + 3


class Search(Record):
    stage: int
    step: int
    small_n: float
    best_yield: float
    axis: Floats3
    axial: float
    across: Annotated[Array, np.float64, (4,)]
    """The axis being tried, and its yields so far; across it, for each extreme of the rogues."""


@kernel
def is_begun(search: Search) -> bool:
    """Tell whether the force that cannot be cancelled is known."""
    return search.stage > _SWING


@kernel
def is_done(search: Search) -> bool:
    return search.stage >= _DONE


@part
def advance(
    config: FlightConfig, state: Authority, search: Search, left: Remains, needed_n: float
) -> None:
    stage, is_over = search.stage, True
    if stage == _SWING:
        least_n = tuning.FAINTEST_THROTTLE * config.weakest_n
        _find_swing(state, left, least_n)
        swing_n = norm(vector(state.swing_body_n))
        search.small_n = tuning.SPIN_TRIAL * max(needed_n, swing_n, least_n)
        search.best_yield = -math.inf
    elif stage < _SENSE:
        is_over = _try_axis(config, state, search, left)
    elif stage == _SENSE:
        _choose_sense(config, state, left)
    else:
        is_over = _measure(config, state, search, left)
    search.step += 1
    if is_over:
        search.stage, search.step = search.stage + 1, 0


@kernel
def _find_swing(state: Authority, left: Remains, least_n: float) -> None:
    for extreme in range(left.extreme_count):
        force_n = _net_force(left, extreme, ZERO, ZERO)
        if norm(force_n) > max(norm(vector(state.swing_body_n)), least_n):
            store(state.swing_body_n, force_n)


@kernel
def _try_axis(config: FlightConfig, state: Authority, search: Search, left: Remains) -> bool:
    """Take a step with one axis. A spin under way keeps its own while that serves."""
    if search.step == 0:
        axis = _next_axis(config, state, search.stage)
        store(search.axis, in_view(config, axis) if state.spins_in_view else axis)
    # A shortfall along the axis comes with a swing across it, so it counts for more.
    floor = search.best_yield / tuning.HALF_SPACE_YIELD
    _probe(config, search, left, search.small_n, _TRIAL_PHASES, floor)
    if search.axial <= floor or search.step < _TRIAL_PHASES:
        return search.axial <= floor
    found = min(tuning.HALF_SPACE_YIELD * search.axial, _across(search, left))
    if found > search.best_yield:
        search.best_yield = found
        store(state.spin_axis_body, vector(search.axis))
    kept = tuning.SPIN_AXIS_KEPT * min(state.axial_yield, state.across_yield)
    if search.stage == _PRESENT_AXIS and state.must_spin and found > kept:
        search.stage = _SMALL - 1
    elif found > _GOOD_ENOUGH or norm(vector(config.plane_normal_body)) > 0.0:
        search.stage = _SENSE - 1
    return True


@kernel
def in_view(config: FlightConfig, axis: Vector) -> Vector:
    """Return the nearest axis about which the camera can spin, and keep half its field to spare."""
    return within_cone(axis, rigid_body.camera_axis(config), config.camera.field_rad / 2.0)


@kernel
def _next_axis(config: FlightConfig, state: Authority, stage: int) -> Vector:
    best, swing_n, index = vector(state.spin_axis_body), vector(state.swing_body_n), stage - _SEARCH
    if stage == _PRESENT_AXIS:
        normal = vector(config.plane_normal_body)
        return best if state.must_spin else normal if dot(normal, normal) > 0.0 else (0.0, 0.0, 1.0)
    if index < _CANDIDATES:
        blocked = unit(swing_n if dot(swing_n, swing_n) > 0.0 else vector(state.weakest))
        return around(blocked, math.pi * index / _CANDIDATES)
    reach = _FIRST_REACH * exp(-_NARROWING * (index - _CANDIDATES))
    return unit(add_scaled(best, around(best, GOLDEN_ANGLE * index), reach))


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
def _measure(config: FlightConfig, state: Authority, search: Search, left: Remains) -> bool:
    # Far beyond its reach, a rigid vehicle's allocator would trade torque for force.
    large_n = config.strongest_n if config.is_rigid else config.total_force_n
    size_n = large_n if search.stage == _LARGE else search.small_n
    store(search.axis, vector(state.spin_axis_body))
    _probe(config, search, left, size_n, _PHASES, -math.inf)
    if search.step == _PHASES and search.stage == _SMALL:
        state.axial_yield, state.across_yield = search.axial, _across(search, left)
    elif search.step == _PHASES:
        share = min(search.axial, tuning.SPIN_EFFICIENCY * _across(search, left))
        is_useful = min(share, state.axial_yield, state.across_yield) > tuning.FAINTEST_THROTTLE
        is_planar = norm(vector(config.plane_normal_body)) > 0.0  # its camera lies in its plane
        can_spin = is_useful and not (state.spins_in_view and is_planar)
        state.spinning_n = large_n * share if can_spin else 0.0
    return search.step == _PHASES


@part
def _probe(
    config: FlightConfig, search: Search, left: Remains, size_n: float, phases: int, floor: float
) -> None:
    """Try a demand both ways along the axis, as long as it yields over `floor`; or at one phase."""
    axis, normal = vector(search.axis), vector(config.plane_normal_body)
    if search.step == 0:
        search.axial = 1.0
        for trial in range(2 * left.extreme_count if dot(normal, normal) == 0.0 else 0):
            force_n = scale(axis, size_n if trial & 1 else -size_n)
            search.axial = min(search.axial, _share(config, left, trial >> 1, axis, force_n))
            if search.axial <= floor:
                break
    for extreme in range(left.extreme_count if search.step else 0):
        force_n = scale(around(axis, 2.0 * math.pi * search.step / phases), size_n)
        so_far = search.across[extreme] if search.step > 1 else 0.0
        search.across[extreme] = so_far + _share(config, left, extreme, axis, force_n) / phases


@kernel
def _across(search: Search, left: Remains) -> float:
    least = 1.0
    for extreme in range(left.extreme_count):
        least = min(least, search.across[extreme])
    return least


@kernel
def _share(config: FlightConfig, left: Remains, extreme: int, axis: Vector, force: Vector) -> float:
    """Return the share of a force that is given while spinning about an axis."""
    rate_rad_s = config.spin_rad_s if config.is_rigid else 0.0
    torque = rigid_body.gyroscopic(config, scale(axis, rate_rad_s))
    return dot(force, _net_force(left, extreme, force, torque)) / dot(force, force)


@kernel
def _net_force(left: Remains, extreme: int, force: Vector, torque: Vector) -> Vector:
    """Return the force, the rogues' included, that results from asking for a wrench."""
    return subtract(force, remains.shortfall(left, extreme, force + torque)[:3])
