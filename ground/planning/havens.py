"""Convex sets of states whose free drift stays out of the sphere, for the planner to travel in.

A drift is an ellipse in the orbit plane about a centre that slides along track, and a swing across
that plane. It misses the sphere if it stays ahead of it, behind, above or below, or if it circles
the along-track axis in a ring. Thrust can only move a drift smoothly, so a transfer must pass from
one haven to another where they overlap, and they overlap in just this order:

    below ── ahead ── ring ── behind ── above

Only the ring passes the target, which is why that takes thrust out of the plane.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, Literal, NamedTuple

import cvxpy as cp
import numpy as np

from interfaces.kernels.records import Array

Name = Literal["below", "ahead", "ring", "behind", "above"]
_CHAIN: tuple[Name, ...] = ("below", "ahead", "ring", "behind", "above")
_RING_PHASES = 4


class Haven(NamedTuple):
    name: Name
    phase_rad: float = 0.0
    hand: int = 1
    """Of a ring: where its drift is highest at time zero, and which way it goes round."""


def room(haven: Haven, states: Any, times_s: Array, n: float, horizon_s: float) -> Any:
    """Return a bound on each drift's least range. Rows are a position and a velocity over `n`.

    It is a concave cvxpy expression of the states.
    """
    x, y, z, u, v, w = (states[:, column] for column in range(6))
    # The radial motion is centre + cosine·cos(nt) + sine·sin(nt).
    centre, cosine, sine = 4 * x + 2 * v, -3 * x - 2 * v, u
    side = 1 if haven.name in ("ahead", "above") else -1
    if haven.name in ("above", "below"):
        return side * centre - _size(cosine, sine)
    if haven.name in ("ahead", "behind"):
        first = side * (y - 2 * u)
        last = first - side * 1.5 * n * horizon_s * centre
        return cp.minimum(first, last) - 2 * _size(cosine, sine)

    # Project the drift on a direction that turns about the along-track axis once an orbit.
    angle_rad = n * times_s - haven.phase_rad
    radial = _turned(cosine, sine, angle_rad)
    normal = _turned(haven.hand * z, haven.hand * w, angle_rad)
    uneven = _size(radial[0] - normal[1], radial[1] + normal[0])
    return (radial[0] + normal[1] - uneven) / 2 - cp.abs(centre)


def room_m(haven: Haven, state: Array, n: float, horizon_s: float) -> float:
    """Return the same for one state, in metres, at time zero."""
    row = cp.Constant(np.append(state[:3], state[3:] / n)[None])
    return float(room(haven, row, np.zeros(1), n, horizon_s).value[0])


def ways(ends: Array, n: float, horizon_s: float, radius_m: float) -> Iterator[tuple[Haven, ...]]:
    """Yield the runs of havens that lead from one state to another, the shortest first."""
    homes = [
        [
            at
            for at, name in enumerate(_CHAIN)
            if name != "ring" and room_m(Haven(name), end, n, horizon_s) > radius_m
        ]
        for end in ends
    ]
    pairs = sorted(product(*homes), key=lambda pair: abs(pair[0] - pair[1]))
    for first, last in pairs[:2]:
        step = 1 if last >= first else -1
        names = [_CHAIN[at] for at in range(first, last + step, step)]
        if "ring" not in names:
            yield tuple(map(Haven, names))
            continue
        for hand, index in product((1, -1) if ends[:, 2::3].any() else (1,), range(_RING_PHASES)):
            yield tuple(Haven(name, math.tau * index / _RING_PHASES, hand) for name in names)


def _size(first: Any, second: Any) -> Any:
    return cp.norm(cp.vstack([first, second]), axis=0)


def _turned(cosine: Any, sine: Any, angle_rad: Array) -> tuple[Any, Any]:
    """Rewrite a wave in t, from now, as one in t plus an angle."""
    c, s = np.cos(angle_rad), np.sin(angle_rad)
    return cp.multiply(c, cosine) - cp.multiply(s, sine), cp.multiply(s, cosine) + cp.multiply(
        c, sine
    )
