"""Where the drifts of a route go near the target, as maps of the soonest time that one is there."""

import math
from typing import NamedTuple

import numpy as np

from ground.drift.assumptions import Assumptions
from ground.drift.real_orbit import real_orbit
from ground.drift.stops import Stops
from interfaces.kernels.records import Array

_DRIFTS, _BATCH = 3000, 100
_LOOKS = 2500
_CELLS = 100


class Map(NamedTuple):
    across_m: Array
    radial_m: Array
    """The middles of its cells."""
    soonest_s: Array
    """By radial cell, then across; NaN where no drift goes."""


def envelope(
    chain: Stops, assumed: Assumptions, horizon_s: float, reach_m: float, slab_m: float
) -> tuple[Map, Map]:
    """Return the maps of the orbit plane, and of the radial and cross-track plane.

    They reach `reach_m` from the target, and twice that along track. Each holds the places within
    `slab_m` of its plane. Both are drawn from a fixed sample of the drifts.
    """
    orbit = real_orbit(assumed.orbit, chain.times_s[-1] + horizon_s)
    stop, random = orbit.stop(chain.times_s, chain.states), np.random.default_rng(0)
    places = np.linspace(0, len(chain.times_s) - 1, _DRIFTS)
    link = places.astype(int).clip(max=len(chain.times_s) - 2)
    constants = (
        stop.constants[link] + (places - link)[:, None] * np.diff(stop.constants, axis=0)[link]
    )
    drags_m_s2 = assumed.drag_m_s2 * np.cos(random.uniform(0, math.pi, (_DRIFTS, 1)))
    errors = random.normal(size=(_DRIFTS, 6))
    errors *= assumed.errors(chain.times_s[link]) / np.linalg.norm(errors, axis=1, keepdims=True)
    constants += drags_m_s2 * stop.by_drag[link] + np.einsum(
        "kij,kj->ki", stop.by_state[link], errors
    )
    stops_s = np.interp(places, np.arange(len(chain.times_s)), chain.times_s)

    in_plane, abreast = np.full((2, _CELLS, _CELLS), math.inf)
    for some in np.array_split(np.arange(_DRIFTS), _DRIFTS // _BATCH):
        times_s = random.uniform(stops_s[some[0]], stops_s[some[-1]] + horizon_s, _LOOKS)
        x, y, z = constants[some] @ orbit.positions(times_s).transpose(1, 2, 0)
        ages_s = times_s - stops_s[some, None]
        is_seen = (ages_s >= 0) & (ages_s <= horizon_s) & (np.abs(x) < reach_m)
        for soonest_s, across, is_drawn in (
            (in_plane, y / 2, is_seen & (np.abs(z) <= slab_m)),
            (abreast, z, is_seen & (np.abs(y) <= slab_m)),
        ):
            is_drawn = is_drawn & (np.abs(across) < reach_m)
            cells = (
                ((each[is_drawn] / reach_m + 1) * _CELLS / 2).astype(int) for each in (x, across)
            )
            np.minimum.at(soonest_s, tuple(cells), ages_s[is_drawn])
    middles_m = reach_m * ((2 * np.arange(_CELLS) + 1) / _CELLS - 1)
    in_plane, abreast = (np.where(each < math.inf, each, math.nan) for each in (in_plane, abreast))
    return Map(2 * middles_m, middles_m, in_plane), Map(middles_m, middles_m, abreast)
