"""How near the drifts from a chain of states come to the target, and how soon.

At any later time, the drifts of one link fill a convex set: the chord between those of its ends,
widened by drag of either sign and by the ellipsoid of the errors. Along any unit vector u, the set
reaches no nearer than

    u·centre − |u·half chord| − |u·drag| − √(uᵀQu),

where Q is the ellipsoid's matrix. That holds for every u. It is tight for the u that points to the
nearest place, which is found on the chord and the set's long axis, along track.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ground.drift.assumptions import Assumptions
from ground.drift.real_orbit import real_orbit
from ground.drift.stops import Stops
from interfaces.kernels.records import Array, Integers

_BLOCK = 30_000
"""Pairs of a link and a time, which then fit the processor's cache."""
_FINEST_S = 0.05
_UPPER = np.triu_indices(3)
"""Q is kept as xx, xy, xz, yy, yz, zz."""


class Passes(NamedTuple):
    """Near approaches of drifts, each with the instant at which its thrust stops."""

    stop_s: Array
    drift_s: Array
    range_m: Array
    entry_s: Array
    """How long it drifts before it is inside the sphere; infinite if it stays out."""


class Spread(NamedTuple):
    """Where drifts may be. The first axis of each part is that of x, y and z, or of Q."""

    centre_m: Array
    half_chord_m: Array
    drag_m: Array
    ellipsoid_m2: Array

    def reach_m(self, way: Array) -> Array:
        """Return how far each set extends from its centre along a unit vector."""
        (x, y, z), (xx, xy, xz, yy, yz, zz) = way, self.ellipsoid_m2
        squared = x * (x * xx + 2 * (y * xy + z * xz)) + y * (y * yy + 2 * z * yz) + z * z * zz
        chord_m, drag_m = _dot(way, self.half_chord_m), _dot(way, self.drag_m)
        return np.asarray(np.abs(chord_m) + np.abs(drag_m) + np.sqrt(np.abs(squared)))

    def least_range_m(self) -> tuple[Array, Array]:
        """Return a bound on each set's range, and where on its chord that is, from −1 to 1."""
        centre, chord, of_y = self.centre_m, self.half_chord_m, self.ellipsoid_m2[[1, 3, 4]]
        axis = self.drag_m * np.sign(self.drag_m[1]) + of_y / np.sqrt(np.abs(of_y[1]) + 1e-30)
        chords, axes, both = _dot(chord, chord) + 1e-30, _dot(axis, axis) + 1e-30, _dot(chord, axis)
        on_chord, on_axis = _dot(centre, chord), _dot(centre, axis)
        crossing = np.maximum(chords * axes - both**2, 1e-12 * chords * axes)
        place = ((both * on_axis - axes * on_chord) / crossing).clip(-1, 1)
        out = (-(on_axis + place * both) / axes).clip(-1, 1)
        place = (-(on_chord + out * both) / chords).clip(-1, 1)
        nearest = centre + place * chord + out * axis
        way = nearest / np.sqrt(_dot(nearest, nearest) + 1e-30)
        return _dot(way, centre) - self.reach_m(way), place


class Drifts:
    """Those of each link of a chain, from its start until a horizon after its end."""

    def __init__(self, stops: Stops, assumed: Assumptions, horizon_s: float) -> None:
        self.starts_s, self._lengths_s = stops.times_s[:-1], np.diff(stops.times_s)
        self.ends_s = stops.times_s[1:] + horizon_s
        self.orbit = real_orbit(assumed.orbit, float(self.ends_s[-1]))
        stop = self.orbit.stop(stops.times_s, stops.states)
        first, last = stop.constants[:-1], stop.constants[1:]
        drag = assumed.drag_m_s2 * stop.by_drag[:-1]
        self._lines = np.stack([(first + last) / 2, (last - first) / 2, drag])
        errors = stop.by_state[:-1] * assumed.errors(self.starts_s)[:, None]
        self._ellipsoids = errors @ errors.transpose(0, 2, 1)
        self._pads_m = stops.sags_m + np.maximum(stop.neglected_m[:-1], stop.neglected_m[1:])

    def spreads(self) -> Iterator[tuple[Integers, Array, Spread]]:
        """Yield some links, the times that cover their drifts, and a set for each pair of them.

        Those times reach two steps beyond the drifts at each end, where the table does.
        """
        times_s = self.orbit.times_s
        firsts = (np.searchsorted(times_s, self.starts_s, "right") - 2).clip(min=0)
        lasts = np.searchsorted(times_s, self.ends_s) + 2
        positions = self.orbit.positions(times_s[: lasts[-1]]).transpose(1, 2, 0)
        squares = (positions[_UPPER[0], :, None] * positions[_UPPER[1], None]).reshape(6, 49, -1)
        blocks = min(math.ceil((lasts - firsts).sum() / _BLOCK), len(firsts))
        for links in np.array_split(np.arange(len(firsts)), blocks):
            looks = slice(firsts[links[0]], lasts[links[-1]])
            centre, half_chord, drag = (each[links] @ positions[..., looks] for each in self._lines)
            ellipsoid = self._ellipsoids[links].reshape(-1, 49) @ squares[..., looks]
            yield links, times_s[looks], Spread(centre, half_chord, drag, ellipsoid)

    def passes(self, radius_m: float) -> Passes:
        """Return the passes that may come within a radius, and the nearest of all."""
        found, nearest_m = [], math.inf
        for links, times_s, spread in self.spreads():
            ranges_m = spread.least_range_m()[0] - self._pads_m[links, None]
            row, column, bounds_m, seen_m = self._dips(links, times_s, ranges_m, radius_m)
            nearest_m = min(nearest_m, seen_m)
            steps_s = np.diff(times_s)[column.clip(max=len(times_s) - 2)]
            found.append((links[row], times_s[column], steps_s, bounds_m))
        links, near_s, steps_s, bounds_m = map(np.concatenate, zip(*found, strict=True))
        may_matter = bounds_m <= max(radius_m, nearest_m)
        return self._close_up(links[may_matter], near_s[may_matter], steps_s[may_matter], radius_m)

    def _dips(
        self, links: Integers, times_s: Array, ranges_m: Array, radius_m: float
    ) -> tuple[Integers, Integers, Array, float]:
        """Find the looks next to which a drift is nearest, or first inside, with a bound on each.

        Also returns the least range that is seen within the horizon.
        """
        starts_s, ends_s = self.starts_s[links, None], self.ends_s[links, None]
        edged_s = np.pad(times_s, 1, mode="edge")
        is_within = (times_s >= starts_s) & (times_s <= ends_s)
        is_beside = (edged_s[2:] > starts_s) & (edged_s[:-2] < ends_s)
        is_inside = is_within & (ranges_m < radius_m)
        has_entered = np.pad(np.logical_or.accumulate(is_inside, axis=1)[:, :-1], ((0, 0), (1, 0)))
        kept_m = _edged(np.where(is_beside, ranges_m, math.inf))
        is_dip = is_beside & (ranges_m < kept_m[:, :-2]) & (ranges_m <= kept_m[:, 2:])
        within_m = np.where(is_within, ranges_m, math.inf)
        is_dip = (is_dip | is_inside) & ~has_entered
        is_dip[np.arange(len(links)), within_m.argmin(axis=1)] |= is_inside.any(axis=1)
        row, column = np.nonzero(is_dip)
        # A convex dip falls no further below a look than the next look lies above it.
        edged_m = _edged(ranges_m)
        rise_m = np.maximum(edged_m[row, column], edged_m[row, column + 2]) - ranges_m[row, column]
        return row, column, ranges_m[row, column] - rise_m.clip(min=0), float(within_m.min())

    def _close_up(self, links: Integers, near_s: Array, steps_s: Array, radius_m: float) -> Passes:
        """Narrow down each pass, which lies within about a step of one of the times."""
        starts_s, ends_s, lengths_s = (
            each[links] for each in (self.starts_s, self.ends_s, self._lengths_s)
        )
        lines, ellipsoids = self._lines[:, links, :, None], self._ellipsoids[links]

        def look(at_s: Array) -> tuple[Array, Array]:
            positions = self.orbit.positions(at_s)
            centre, half_chord, drag = (positions @ lines)[..., 0].transpose(0, 2, 1)
            ellipsoid = (positions @ ellipsoids @ positions.transpose(0, 2, 1))[:, *_UPPER].T
            range_m, place = Spread(centre, half_chord, drag, ellipsoid).least_range_m()
            return range_m - self._pads_m[links], place

        nearest_s = near_s.clip(starts_s, ends_s)
        range_m = look(nearest_s)[0]
        halvings = 0.5 ** np.arange(max(math.ceil(math.log2(steps_s.max() / _FINEST_S)), 1))
        for share in halvings:
            for trial_s in (nearest_s + share * steps_s * [[-0.6], [0.6]]).clip(starts_s, ends_s):
                trial_m = look(trial_s)[0]
                nearest_s = np.where(trial_m < range_m, trial_s, nearest_s)
                range_m = np.minimum(trial_m, range_m)
        stop_s = starts_s + (look(nearest_s)[1] + 1) / 2 * lengths_s

        # Bisect the way in, from before the last look, which was outside.
        has_entered = (range_m < radius_m) & (radius_m > 0)
        outside_s, inside_s = np.maximum(near_s - 1.2 * steps_s, starts_s), nearest_s
        for _ in halvings if has_entered.any() else ():
            middle_s = (outside_s + inside_s) / 2
            is_inside = look(middle_s)[0] < radius_m
            outside_s, inside_s = np.where(is_inside, (outside_s, middle_s), (middle_s, inside_s))
        entry_s = (np.minimum(outside_s, nearest_s) - starts_s - lengths_s).clip(min=0)
        drift_s = (nearest_s - stop_s).clip(min=0)
        return Passes(stop_s, drift_s, range_m, np.where(has_entered, entry_s, math.inf))


def nearest_along_m(
    assumed: Assumptions, stop_s: Array, states: Array, drift_s: Array, ways: Array
) -> Array:
    """Return how near the drift from each state may be after its time, along its unit vector."""
    orbit = real_orbit(assumed.orbit, float((stop_s + drift_s).max()))
    stop = orbit.stop(stop_s, states)
    along = np.einsum("ki,kij->kj", ways, orbit.positions(stop_s + drift_s))
    error_m = np.linalg.norm(
        np.einsum("kj,kjl->kl", along, stop.by_state) * assumed.errors(stop_s), axis=1
    )
    drag_m = assumed.drag_m_s2 * np.abs((along * stop.by_drag).sum(axis=1))
    return np.asarray((along * stop.constants).sum(axis=1) - error_m - drag_m - stop.neglected_m)


def _dot(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("i...,i...->...", first, second))


def _edged(rows: Array) -> Array:
    return np.pad(rows, ((0, 0), (1, 1)), constant_values=math.inf)
