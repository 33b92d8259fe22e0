"""A transfer whose drift stays out of the sphere, should its thrust stop at any instant."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import cvxpy as cp
import numpy as np

from ground.drift.stops import BEND
from ground.planning import passive, safe_sets
from ground.planning.dynamics import ScaledGrid
from ground.planning.leg import DriftRule, Leg, go_around, solve
from ground.planning.safe_sets import Room, SafeSet
from ground.planning.vehicle import is_planar
from interfaces.kernels.records import Array
from interfaces.reference import Reference
from interfaces.scenario import Scenario

_WIDER = 1.5
"""Drifts are planned to miss by this many radii if the ends allow, as the sets are not exact."""
_BRIEF_ORBITS = 1.5
"""A drift shorter than this may well be safe outside every passively safe set."""
_GROWTH = 1.1
"""Of the error of velocity, as a path that allows for it is costlier again."""
_RING_TIME = 3.0
"""The vehicle makes its way in a ring, which gets this many times another set's time."""
_COMPARED = 2
"""The cheapest of so many ways is taken; trying every one would take too long."""


def solve_safe_leg(scenario: Scenario, leg: Leg, plain: Reference) -> Array | None:
    """Return the knots of a transfer that is safe for `leg.drifts`, or None if none is found.

    `plain` is the cheapest transfer, which is not.
    """
    assumed = _drifts(leg).assumed
    for found in _attempts(scenario, leg, plain):
        for path in sorted(filter(None, found), key=lambda path: path.delta_v_m_s):
            if passive.judge_planned(scenario, path, assumed).is_safe:
                return path.knots
    return None


def _attempts(
    scenario: Scenario, leg: Leg, plain: Reference
) -> Iterator[Sequence[Reference | None]]:
    orbits = leg.orbit.mean_motion_rad_s * _drifts(leg).horizon_s / math.tau
    if orbits < _BRIEF_ORBITS:
        yield [_allowing_for_itself(scenario, leg, partial(go_around, path=plain))]
    if orbits == 0:
        return
    is_level = not (leg.start[2::3].any() or leg.end[2::3].any())
    paths = (
        _allowing_for_itself(scenario, leg, partial(_along, way))
        for way in safe_sets.ways(_room_at_ends(leg), scenario.mission.keep_out_m, is_level)
        if not (is_planar(scenario.vehicle) and any(safe_set.name == "ring" for safe_set in way))
    )
    while some := list(islice(filter(None, paths), _COMPARED)):
        yield some


def _allowing_for_itself(
    scenario: Scenario, leg: Leg, plan: Callable[[Leg], Reference | None]
) -> Reference | None:
    """Plan again if need be: on a costlier path flight is less sparing, and chases more noise."""
    path, (horizon_s, assumed) = plan(leg), _drifts(leg)
    if path is None or (found := passive.judge_planned(scenario, path, assumed)).is_safe:
        return path
    if found.assumed == assumed:
        return None
    wider = found.assumed._replace(error_m_s=_GROWTH * found.assumed.error_m_s)
    return plan(replace(leg, drifts=DriftRule(horizon_s, wider)))


def _drifts(leg: Leg) -> DriftRule:
    assert leg.drifts is not None
    return leg.drifts


def _room_at_ends(leg: Leg) -> Room:
    ends = cp.Constant(np.stack([leg.start, leg.end]))
    return _room(leg, leg.radius_m, leg.times_s[[0, -1]], ends)


def _room(leg: Leg, radius_m: float, times_s: Array, states: Any) -> Room:
    horizon_s, assumed = _drifts(leg)
    return Room(assumed, horizon_s, radius_m, times_s, states)


def _along(way: tuple[SafeSet, ...], leg: Leg) -> Reference | None:
    return solve(leg, partial(_through, leg, way))


def _through(
    leg: Leg, way: tuple[SafeSet, ...], grid: ScaledGrid, unknowns: Any, sizes: Any
) -> tuple[list[Any], float]:
    """Keep the inner knots in one safe set after another, each for its share of the time."""
    ends = _room_at_ends(leg)
    ends_m = min(ends.within(way[0]).value[0], ends.within(way[-1]).value[1])
    radius_m = min(_WIDER * leg.radius_m, (leg.radius_m + ends_m) / 2, ends_m)
    states = cp.reshape(unknowns[: grid.first_accel], (grid.steps + 1, 6), order="C")
    states = states @ np.diag(grid.state_unit)
    sags = cp.multiply(sizes, BEND * grid.accel_unit * np.diff(leg.times_s) ** 2 / 8)
    shares = np.cumsum([0.0, *(_RING_TIME if safe_set.name == "ring" else 1.0 for safe_set in way)])
    edges = (1 + (grid.steps - 2) * shares / shares[-1]).round().astype(int)
    constraints = []
    for safe_set, first, last in zip(way, edges, edges[1:] + 1, strict=False):
        room = _room(leg, radius_m, leg.times_s[first:last], states[first:last])
        sag_m = (sags[first - 1 : last - 1] + sags[first:last]) / 2
        constraints.append((room.within(safe_set) - sag_m - radius_m) / grid.state_unit[0] >= 0)
    return constraints, 0.0
