"""A transfer whose drift stays out of the sphere, should its thrust stop at any instant."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

import cvxpy as cp
import numpy as np

from ground.planning import havens, passive
from ground.planning.dynamics import ScaledGrid
from ground.planning.havens import Haven
from ground.planning.leg import Leg, go_around, solve
from interfaces.kernels.records import Array
from interfaces.reference import Reference

_WIDER = 1.5
"""Drifts are planned to miss by this many radii if the ends allow, as the model is not exact."""
_BRIEF_ORBITS = 1.5
"""A drift shorter than this may well be safe outside every haven."""
_COMPARED = 2
"""The cheapest of so many ways is taken; trying every one would take too long."""


def solve_safe_leg(leg: Leg, plain: Array, keep_out_m: float, is_planar: bool) -> Array | None:
    """Return the knots of a transfer that is safe for `leg.drift_s`, or None if none is found.

    `plain` are the knots of the cheapest transfer, which is not.
    """
    for found in _attempts(leg, Reference(plain, leg.orbit), keep_out_m, is_planar):
        for path in sorted(filter(None, found), key=lambda path: path.delta_v_m_s):
            if passive.judge(path, keep_out_m, leg.drift_s).is_safe:
                return path.knots
    return None


def _attempts(
    leg: Leg, plain: Reference, keep_out_m: float, is_planar: bool
) -> Iterator[Sequence[Reference | None]]:
    n, ends = leg.orbit.mean_motion_rad_s, np.stack([leg.start, leg.end])
    if n * leg.drift_s < _BRIEF_ORBITS * math.tau:
        yield [go_around(leg, plain)]
    if n > 0:
        paths = (
            solve(leg, partial(_through, leg, way))
            for way in havens.ways(ends, n, leg.drift_s, keep_out_m)
            if not (is_planar and any(haven.name == "ring" for haven in way))
        )
        while some := list(islice(filter(None, paths), _COMPARED)):
            yield some


def _through(
    leg: Leg, way: tuple[Haven, ...], grid: ScaledGrid, unknowns: Any, sizes: Any
) -> tuple[list[Any], float]:
    """Keep the inner knots in one haven after another, each for an equal share of the time."""
    n, length_m = leg.orbit.mean_motion_rad_s, grid.state_unit[0]
    ends_m = min(
        havens.room_m(way[0], leg.start, n, leg.drift_s),
        havens.room_m(way[-1], leg.end, n, leg.drift_s),
    )
    radius_m = min(_WIDER * leg.radius_m, (leg.radius_m + ends_m) / 2, ends_m)
    states = cp.reshape(unknowns[: grid.first_accel], (grid.steps + 1, 6), order="C")
    states = states @ np.diag(grid.state_unit / np.repeat([1, n], 3) / length_m)
    sags = cp.multiply(sizes, passive.BEND * grid.accel_unit * np.diff(leg.times_s) ** 2 / 8)
    edges = np.linspace(1, grid.steps - 1, len(way) + 1).round().astype(int)
    constraints = []
    for haven, first, last in zip(way, edges, edges[1:] + 1, strict=False):
        room = havens.room(
            haven, states[first:last], leg.times_s[first:last] - leg.times_s[0], n, leg.drift_s
        )
        sag_m = (sags[first - 1 : last - 1] + sags[first:last]) / 2
        constraints.append(room >= (radius_m + sag_m) / length_m)
    return constraints, 0.0
