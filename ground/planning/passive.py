"""Passive safety: if thrust stops at any instant, how long does the drift stay out of the sphere?

Every instant of a coast has the same drift. In a short piece of a burn, the drifts of all its
instants lie, at any later time, on nearly a straight line between those of its ends. So the range
to that line, less a bound on its sag, covers every instant and not just some samples.
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from interfaces.kernels.records import Array, Integers
from interfaces.orbit.relative import Orbit
from interfaces.reference import Reference, propagate
from interfaces.scenario import Scenario
from interfaces.zone import Zone, clearance_m, zone_of

DAY_S = 86_400.0
BEND = 7.0
"""Bounds how fast a drift's response to a kick changes, in metres a second for each m/s."""
_SAG_M, _LONGEST_PIECE_S, _MOST_PIECES = 0.002, 5.0, 4000
_LOOKS_PER_ORBIT, _LEAST_LOOKS = 60, 100
_BLOCK = 200_000
_FINEST_S = 0.02


@dataclass(frozen=True)
class PassiveSafety:
    """Of a route, up to its final approach."""

    safe_s: float
    """The least time from a loss of thrust to the keep-out; at most `horizon_s`."""
    horizon_s: float
    at_s: float
    position_m: tuple[float, float, float]
    """When and where on the route a loss of thrust is worst."""
    closest_m: float
    """How near the drift from any instant comes, within the horizon."""

    @property
    def is_safe(self) -> bool:
        return self.safe_s >= self.horizon_s

    def __str__(self) -> str:
        place = ", ".join(f"{part:.4g}" for part in np.round(self.position_m, 2) + 0.0)
        worst = f"If thrust stops at {self.at_s:,.0f} s, at ({place}) m, the drift"
        if self.is_safe:
            return (
                f"The route is passively safe for at least {self.horizon_s:,.0f} s. "
                f"{worst} comes nearest, to {self.closest_m:.4g} m."
            )
        return (
            f"The route is passively safe for {self.safe_s:,.0f} s. "
            f"{worst} is soonest to enter the keep-out. The nearest drift comes within "
            f"{self.closest_m:.1f} m."
        )

    def to_json(self) -> dict[str, object]:
        worst = {"time_s": self.at_s, "position_m": self.position_m, "closest_m": self.closest_m}
        return {"passive_safety_s": self.safe_s, "least_safe": worst}


class Passes(NamedTuple):
    """Near approaches of drifts, each with the instant at which its thrust stops."""

    stop_s: Array
    drift_s: Array
    range_m: Array
    entry_s: Array
    """How long it drifts before it is inside the sphere; infinite if it stays out."""


def passive_safety(scenario: Scenario, reference: Reference) -> PassiveSafety:
    """Judge a reference over a day, or over `mission.passive_safety_s` if that is set."""
    mission, zone = scenario.mission, zone_of(scenario.mission)
    until_s = _corridor_entry_s(reference, zone)
    if mission.has_waypoints:
        legs = len(mission.waypoints_m) - 1
        until_s = max(until_s, legs * (mission.transfer_s + mission.hold_s))
    knots = reference.knots[reference.knots[:, 0] <= until_s + 1e-6]
    horizon_s = mission.passive_safety_s or DAY_S
    return _judge(knots.tobytes(), reference.orbit.mean_motion_rad_s, zone.radius_m, horizon_s)


def judge(path: Reference, radius_m: float, horizon_s: float) -> PassiveSafety:
    return _judge(path.knots.tobytes(), path.orbit.mean_motion_rad_s, radius_m, horizon_s)


@functools.lru_cache(maxsize=8)
def _judge(knots: bytes, mean_motion: float, radius_m: float, horizon_s: float) -> PassiveSafety:
    path = Reference(np.frombuffer(knots).reshape(-1, 10), Orbit(mean_motion))
    found = passes(path, radius_m, horizon_s)
    worst = np.lexsort((found.range_m, found.entry_s))[0]
    x, y, z = path.states_at(found.stop_s[worst])[:3].tolist()
    return PassiveSafety(
        safe_s=min(float(found.entry_s[worst]), horizon_s),
        horizon_s=horizon_s,
        at_s=float(found.stop_s[worst]),
        position_m=(x, y, z),
        closest_m=max(float(found.range_m.min()), 0.0),
    )


def _corridor_entry_s(reference: Reference, zone: Zone) -> float:
    """Return when a reference starts to close within the corridor for good; else its end."""
    positions_m = reference.knots[:, 1:4]
    is_closing = clearance_m(zone._replace(radius_m=math.inf), *positions_m.T) >= 0
    is_closing[:-1] &= np.diff(np.linalg.norm(positions_m, axis=1)) < 1e-3
    first = np.flatnonzero(~is_closing).max(initial=-1) + 1
    return float(reference.knots[min(first, len(positions_m) - 1), 0])


class _Pieces(NamedTuple):
    start_s: Array
    length_s: Array
    first: Array
    sweep: Array
    """The state at its start, and what its thrust adds to that, as if added at its start."""
    sag_m: Array


def passes(path: Reference, radius_m: float, horizon_s: float) -> Passes:
    """Return the passes that come within a radius, and the nearest of all."""
    n, pieces = path.orbit.mean_motion_rad_s, _pieces(path)
    looks = max(math.ceil(_LOOKS_PER_ORBIT * n * horizon_s / math.tau), _LEAST_LOOKS)
    times_s = np.linspace(0, horizon_s + pieces.length_s.max(), looks + 1)
    unit_drifts = propagate(n, np.eye(6)[:, None], np.zeros(3), times_s).transpose(2, 0, 1)
    rows, columns, bounds_m, nearest_m = [], [], [], math.inf
    for block in np.array_split(
        np.arange(len(pieces.start_s)), 1 + looks * len(pieces.start_s) // _BLOCK
    ):
        first_m, sweep_m = (part[block] @ unit_drifts[:3] for part in (pieces.first, pieces.sweep))
        ranges_m = _to_line(first_m, sweep_m)[0] - pieces.sag_m[block, None]
        padded_m = np.pad(ranges_m, ((0, 0), (1, 1)), constant_values=math.inf)
        row, column = np.nonzero((ranges_m < padded_m[:, :-2]) & (ranges_m <= padded_m[:, 2:]))
        speeds_m_s = sum(
            np.linalg.norm(
                np.einsum("kj,ijk->ik", part[block[row]], unit_drifts[3:, :, column]), axis=0
            )
            for part in (pieces.first, pieces.sweep)
        )
        rows.append(block[row])
        columns.append(column)
        bounds_m.append(ranges_m[row, column] - speeds_m_s * times_s[1])
        nearest_m = min(nearest_m, ranges_m.min(initial=math.inf))
    may_matter = np.concatenate(bounds_m) <= max(radius_m, nearest_m)
    row, column = np.concatenate(rows)[may_matter], np.concatenate(columns)[may_matter]
    return _close_up(n, _Pieces(*(part[row] for part in pieces)), column, times_s, radius_m)


def _pieces(path: Reference) -> _Pieces:
    """Cut the burns into pieces that are nearly straight. The last knot is a piece by itself."""
    knots = path.knots
    bends_m_s2 = BEND * np.linalg.norm(knots[:, 7:], axis=1)
    burns_s = np.append(np.diff(knots[:, 0]), 0.0) * (bends_m_s2 > 0)
    counts = burns_s * np.maximum(np.sqrt(bends_m_s2 / (8 * _SAG_M)), 1 / _LONGEST_PIECE_S)
    counts = np.ceil(counts * min(_MOST_PIECES / (counts.sum() + 1), 1.0)).astype(int)
    counts[-1] = 1
    at = np.repeat(np.arange(len(knots)), counts)
    length_s = burns_s[at] / counts[at]
    start_s = knots[at, 0] + length_s * (np.arange(len(at)) - (np.cumsum(counts) - counts)[at])
    pushed = propagate(
        path.orbit.mean_motion_rad_s, np.zeros((len(at), 6)), knots[at, 7:], length_s
    )
    sweep = propagate(path.orbit.mean_motion_rad_s, pushed, np.zeros(3), -length_s)
    return _Pieces(
        start_s, length_s, path.states_at(start_s), sweep, bends_m_s2[at] * length_s**2 / 8
    )


def _to_line(first_m: Array, sweep_m: Array) -> tuple[Array, Array]:
    """Return the range to each line, and the share along it of its nearest point. Axes first."""
    toward, squared = (np.einsum("i...,i...->...", part, sweep_m) for part in (first_m, sweep_m))
    share = np.clip(-toward / (squared + 1e-300), 0.0, 1.0)
    nearest_m = first_m + share * sweep_m
    return np.sqrt(np.einsum("i...,i...->...", nearest_m, nearest_m)), share


def _close_up(n: float, pieces: _Pieces, near: Integers, times_s: Array, radius_m: float) -> Passes:
    """Narrow down each pass, which lies within a step of one of the times."""

    def look(at_s: Array) -> tuple[Array, Array]:
        ends = propagate(n, np.stack([pieces.first, pieces.sweep]), np.zeros(3), at_s)[..., :3]
        range_m, share = _to_line(ends[0].T, ends[1].T)
        return range_m - pieces.sag_m, share

    nearest_s, step_s = times_s[near], times_s[1]
    range_m = look(nearest_s)[0]
    while (step_s := step_s / 2) > _FINEST_S:
        for trial_s in [(nearest_s + way * step_s).clip(0, times_s[-1]) for way in (-1, 1)]:
            trial_m = look(trial_s)[0]
            nearest_s, range_m = (
                np.where(trial_m < range_m, trial_s, nearest_s),
                np.minimum(trial_m, range_m),
            )
    stop_s = pieces.start_s + look(nearest_s)[1] * pieces.length_s
    drift_s = (nearest_s + pieces.start_s - stop_s).clip(min=0)

    # Walk back out of the sphere, in steps that halve each time that one would leave it.
    has_entered = (range_m < radius_m) & (radius_m > 0)
    entry_s, steps_s = nearest_s.copy(), np.where(has_entered, times_s[1], 0.0)
    while (steps_s > _FINEST_S).any():
        is_inside = (entry_s >= steps_s) & (look(entry_s - steps_s)[0] < radius_m)
        entry_s, steps_s = entry_s - steps_s * is_inside, steps_s / (2 - is_inside)
    entry_s = (entry_s - pieces.length_s - 2 * _FINEST_S).clip(min=0)
    return Passes(stop_s, drift_s, range_m, np.where(has_entered, entry_s, math.inf))
