"""Passively safe sets: convex sets of states whose free drift stays out of the sphere.

A drift is an ellipse in the orbit plane about a centre that slides along track, and a swing across
that plane. It misses the sphere if it stays ahead of it, behind, above or below, or if it circles
the along-track axis in a ring. Thrust can only move a drift smoothly, so a transfer must pass from
one set to another where they overlap, and they overlap in just this order:

    below ── ahead ── ring ── behind ── above

Only the ring passes the target, which is why that takes thrust out of the plane.

In the amounts of `interfaces.orbit.ellipse`, with f the target's true anomaly and ρ = 1 + e·cos f,

    x = wave · (cos f, sin f) + r·rise,          wave = (−stretch, lag/η)
    z = r·(tilt, roll/η) · (cos f, sin f)
    y·ρ = η²·centre + (1 + ρ)·(wave[1], −wave[0]) · (cos f, sin f)

where centre = turn + lag·e·(1 + η²)/η³. In a time t the drift gains the mean anomaly
m = −1.5·n·t·rise, which adds m/η³ to the centre and e·m to the lag. The sets guide the solver;
`ground.drift` has the last word.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, Literal, NamedTuple

import cvxpy as cp
import numpy as np

from ground.drift.assumptions import Assumptions
from ground.drift.real_orbit import real_orbit
from interfaces.kernels.records import Array
from interfaces.orbit import earth
from interfaces.orbit.relative import orbit_of

Name = Literal["below", "ahead", "ring", "behind", "above"]
_CHAIN: tuple[Name, ...] = ("below", "ahead", "ring", "behind", "above")
_RING_PHASES = 4
_JUST_OUTSIDE = 0.5
"""Share of the radius that an end must clear, by a set's own bound, for that to be tried."""


class SafeSet(NamedTuple):
    name: Name
    phase_rad: float = 0.0
    hand: int = 1
    """Of a ring: the true anomaly at which its drift is highest, and which way it goes round."""


class Room:
    """Bounds the least range of drifts from Hill states at some times, as concave expressions."""

    def __init__(
        self, assumed: Assumptions, horizon_s: float, radius_m: float, times_s: Array, states: Any
    ) -> None:
        """`states` is an expression (k, 6) in SI. The bounds are best near `radius_m`."""
        orbit = orbit_of(assumed.orbit)
        (n, e, _), self._radius_m = orbit, radius_m
        self._e, self._eta = e, math.sqrt(1 - e * e)
        rows = orbit.amounts(np.eye(6), times_s[:, None])
        rows[..., 3] = real_orbit(assumed.orbit, float(times_s[-1]) + horizon_s).rise(times_s)
        turn, self._lag, self._stretch, self._rise, self._tilt, self._roll = (
            cp.sum(cp.multiply(states, rows[..., at]), axis=1) for at in range(6)
        )
        self._centre = turn + self._lag * e * (2 - e * e) / self._eta**3
        spreads_m = np.linalg.norm(rows * assumed.errors(times_s)[..., None], axis=1)
        self._wave_error_m = spreads_m[:, 1:3].max(axis=1)
        curvature_m = cp.square(states[:, 1] * math.sqrt(2 / earth.semi_major_axis_m(n)))
        self._rise_error_m = spreads_m[:, 3] + curvature_m
        self._dragged_m = 2 * assumed.drag_m_s2 * horizon_s / n
        self._angle_rad = n * horizon_s
        self._oblate_rad = earth.oblateness(assumed.orbit) / (1 + e) ** 2 * self._angle_rad
        # J2 turns the perigee, and with it the radial wave against the cross-track one.
        cosine = math.cos(math.radians(assumed.orbit.inclination_deg))
        turn_rad = 0.75 * self._oblate_rad * abs(5 * cosine**2 - 1)
        self._ring_share = math.sqrt(max(1 - math.sin(min(turn_rad, math.pi / 2)), 0.0))

    def within(self, safe_set: SafeSet) -> Any:
        side = 1 if safe_set.name in ("ahead", "above") else -1
        if safe_set.name in ("ahead", "behind"):
            error_m = 1.5 * self._angle_rad * (self._rise_error_m + self._dragged_m / 2)
            error_m *= (1 + self._e) ** 2 / self._eta
            error_m += 3 * self._oblate_rad * _size(self._tilt, self._roll)  # the nodes part
            last = self._along(side, -1.5 * self._angle_rad * self._rise) - error_m
            return cp.minimum(self._along(side, 0.0), last) - 2 * self._wave_error_m
        e, radial = self._e, self._passing_wave()
        error_m = (1 + e) * (self._rise_error_m + self._dragged_m) + self._wave_error_m
        error_m += e * (self._radius_m + 2 * _size(*radial))  # the wave changes while it passes
        if safe_set.name != "ring":
            return side * self._rise - e * cp.abs(self._rise) - _size(*radial) - error_m
        # Project the drift on a direction that turns about the along-track axis once an orbit.
        radial = _turned(*radial, safe_set.phase_rad)
        lowest = safe_set.hand * (1 - e)
        normal = _turned(lowest * self._tilt, lowest * self._roll / self._eta, safe_set.phase_rad)
        uneven = _size(radial[0] - normal[1], radial[1] + normal[0])
        ring = self._ring_share * (radial[0] + normal[1] - uneven) / 2
        return ring - (1 + e) * cp.abs(self._rise) - error_m

    def ring_of(self, at: int) -> SafeSet:
        """Return the ring that suits one of the states best. They must be constants."""
        cosine, sine = (float(part.value[at]) for part in self._passing_wave())
        turning = cosine * self._roll.value[at] / self._eta - sine * self._tilt.value[at]
        return SafeSet("ring", math.atan2(sine, cosine), 1 if turning >= 0 else -1)

    def _passing_wave(self) -> tuple[Any, Any]:
        """Return the radial wave as it will be when the centre passes the target."""
        return -self._stretch, (self._lag - self._e * self._eta**3 * self._centre) / self._eta

    def _along(self, side: int, gained: Any) -> Any:
        """Bound y on one side over an orbit, by the sizes of the harmonics of (y − radius)·ρ."""
        e, eta = self._e, self._eta
        cosine, sine = side * (self._lag + e * gained) / eta, side * self._stretch
        steady = side * (eta**2 * self._centre + gained / eta) + e * cosine / 2
        return (
            steady - _size(2 * cosine - e * self._radius_m, 2 * sine) - e * _size(cosine, sine) / 2
        )


def ways(ends: Room, radius_m: float, is_level: bool) -> Iterator[tuple[SafeSet, ...]]:
    """Yield the runs of sets that lead from one state to another, the shortest first.

    An end that is just outside every set goes by the nearest, as more is safe than they hold.
    """
    homes, rings = [], []
    for end in (0, 1):
        chain = [ends.ring_of(end) if name == "ring" else SafeSet(name) for name in _CHAIN]
        rooms_m = [float(ends.within(safe_set).value[end]) for safe_set in chain]
        least_m = max(min(radius_m, max(rooms_m)), _JUST_OUTSIDE * radius_m)
        homes.append([at for at, room_m in enumerate(rooms_m) if room_m >= least_m])
        rings += [chain[at] for at in homes[-1] if chain[at].name == "ring"]
    hands, phases_rad = (1,) if is_level else (1, -1), np.arange(_RING_PHASES) / _RING_PHASES
    rings = rings or [
        SafeSet("ring", math.tau * at, hand) for hand, at in product(hands, phases_rad)
    ]
    pairs = sorted(product(*homes), key=lambda pair: abs(pair[0] - pair[1]))
    for first, last in pairs[:2]:
        step = 1 if last >= first else -1
        names = [_CHAIN[at] for at in range(first, last + step, step)]
        for ring in rings if "ring" in names else rings[:1]:
            yield tuple(ring if name == "ring" else SafeSet(name) for name in names)


def _size(first: Any, second: Any) -> Any:
    return cp.norm(cp.vstack([first, second]), axis=0)


def _turned(cosine: Any, sine: Any, angle_rad: float) -> tuple[Any, Any]:
    """Rewrite a wave in f as one in f less an angle."""
    c, s = math.cos(angle_rad), math.sin(angle_rad)
    return c * cosine + s * sine, c * sine - s * cosine
