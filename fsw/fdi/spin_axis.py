"""Chooses the axis of a spin, by what the allocator would deliver over a turn about it.

An axis needs force both ways along it, and some across it. A demand fixed in space is tried at
several elevations and phases, and the axis is judged by the elevation that yields least.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from fsw import allocator, tuning
from fsw.config import FlightConfig
from fsw.fdi.health import Authority
from fsw.model import rigid_body, wrenches
from fsw.model.directions import GOLDEN_ANGLE, around, on_sphere
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Array, IntPerThruster, Record, Vector, WrenchPerThruster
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
from interfaces.limits import MAX_THRUSTERS

_CANDIDATES, _REFINEMENTS, _PHASES = 24, 18, 8


class Remains(Record):
    """The usable thrusters, and the extreme wrenches of the rogues."""

    table: WrenchPerThruster
    unusable: IntPerThruster
    extreme_count: int
    extremes: Annotated[Array, np.float64, (MAX_THRUSTERS + 2, 6)]
    solver: allocator.Allocator


class Yield(NamedTuple):
    """Shares of a demand that a turn delivers on average."""

    axial: float
    across: float
    least: float


@kernel
def choose(
    config: FlightConfig, state: Authority, left: Remains, needed_n: float, is_wanted: bool
) -> None:
    """Find the axis and what it gives. A spin under way keeps its axis while that serves."""
    state.swing_n = 0.0
    for extreme in range(left.extreme_count):
        state.swing_n = max(state.swing_n, norm(_net_force(left, extreme, ZERO, ZERO)))
    least_n = tuning.FAINTEST_THROTTLE * config.weakest_n
    small_n = tuning.SPIN_TRIAL * max(needed_n, state.swing_n, least_n)
    normal = vector(config.plane_normal_body)
    axis = normal if dot(normal, normal) > 0.0 else (0.0, 0.0, 1.0)
    axis = vector(state.spin_axis_body) if state.must_spin else axis
    best = _yield(config, left, axis, small_n, -math.inf)

    kept = tuning.SPIN_AXIS_KEPT * min(state.axial_yield, state.across_yield)
    if is_wanted and not (state.must_spin and best.least > kept):
        for index in range(_CANDIDATES + _REFINEMENTS if dot(normal, normal) == 0.0 else 0):
            other = on_sphere(index, 2 * _CANDIDATES)
            if index >= _CANDIDATES:
                reach = 0.3 * 0.88 ** (index - _CANDIDATES)
                other = unit(add_scaled(axis, around(axis, GOLDEN_ANGLE * index), reach))
            found = _yield(config, left, other, small_n, best.least)
            if found.least > best.least:
                axis, best = other, found
        if config.is_rigid:  # spin up the way that needs the least force
            torque = scale(transform(config.inertia_kg_m2, axis), 0.5 * state.turning_rad_s2)
            last = left.extreme_count - 1
            forward = norm(_net_force(left, last, ZERO, torque))
            if norm(_net_force(left, last, ZERO, scale(torque, -1.0))) < forward:
                axis = scale(axis, -1.0)
    store(state.spin_axis_body, axis)
    state.axial_yield, state.across_yield = best.axial, best.across

    # Far beyond its reach, a rigid vehicle's allocator would trade torque for force.
    large_n = config.strongest_n if config.is_rigid else config.total_force_n
    flat_out = _yield(config, left, axis, large_n, -math.inf)
    share = min(flat_out.axial, tuning.SPIN_EFFICIENCY * flat_out.across)
    state.spinning_n = large_n * share if min(share, best.least) > tuning.FAINTEST_THROTTLE else 0.0


@kernel
def _yield(config: FlightConfig, left: Remains, axis: Vector, size_n: float, floor: float) -> Yield:
    """Try an axis with demands of this size. Gives up as soon as it falls below `floor`."""
    is_planar = dot(vector(config.plane_normal_body), vector(config.plane_normal_body)) > 0.0
    torque = rigid_body.gyroscopic(config, scale(axis, config.spin_rad_s * config.is_rigid))
    axial = across = least = 1.0
    for rise in (1.0, -1.0, 0.0, 0.7, -0.7):
        phases = 1 if abs(rise) == 1.0 else _PHASES
        for extreme in range(0 if is_planar and rise != 0.0 else left.extreme_count):
            share = 0.0
            for phase in range(phases):
                way = scale(around(axis, 2.0 * math.pi * phase / phases), math.sqrt(1.0 - rise**2))
                way = add_scaled(way, axis, rise)
                share += dot(way, _net_force(left, extreme, scale(way, size_n), torque))
            share /= phases * size_n
            # A shortfall along the axis comes with a swing across it, so it counts for more.
            least = min(least, share * (tuning.HALF_SPACE_YIELD if phases == 1 else 1.0))
            axial = min(axial, share) if phases == 1 else axial
            across = min(across, share) if rise == 0.0 else across
            if least <= floor:
                return Yield(axial, across, least)
    return Yield(axial, across, least)


@kernel
def _net_force(left: Remains, extreme: int, force: Vector, torque: Vector) -> Vector:
    """Return the force, the rogues' included, that results from asking for a wrench."""
    wanted = wrenches.add_scaled(force + torque, wrenches.row(left.extremes, extreme), -1.0)
    return subtract(force, allocator.shortfall(left.solver, wanted)[:3])
