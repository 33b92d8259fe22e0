"""Passive safety: if thrust stops at any instant, how long does the drift stay clear?"""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from ground.drift import assumptions, stops
from ground.drift.assumptions import Assumptions
from ground.drift.passes import Drifts
from ground.drift.stops import Stops
from interfaces.limits import DAY_S
from interfaces.orbit.relative import Orbit
from interfaces.reference import KNOT_WIDTH, Reference
from interfaces.scenario import Scenario
from interfaces.zone import Zone, clearance_m, zone_as_planned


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
    """How near the drift from any instant may come, within the horizon."""
    assumed: Assumptions
    approach_s: float | None = None
    """When the final approach begins, which is left out."""

    @property
    def is_safe(self) -> bool:
        return self.safe_s >= self.horizon_s

    def __str__(self) -> str:
        subject, rest = "The route", ""
        if self.approach_s is not None:
            subject = (
                f"Up to the final approach, which begins at {self.approach_s:,.0f} s, the route"
            )
            rest = " The approach itself is left out: it is not passively safe."
        return f"{subject} is {self.claim}. {self.worst}{rest}"

    @property
    def claim(self) -> str:
        span = (
            f"at least {self.horizon_s:,.0f}" if self.is_safe else f"only {self.safe_s // 1:,.0f}"
        )
        return f"passively safe for {span} s, assuming {self.assumed}"

    @property
    def worst(self) -> str:
        place = ", ".join(f"{part:.4g}" for part in np.round(self.position_m, 2) + 0.0)
        drift = f"If thrust stops at {self.at_s:,.0f} s, at ({place}) m, the drift"
        if self.is_safe:
            return f"{drift} may come nearest, to {self.closest_m:.4g} m."
        return (
            f"{drift} may be soonest to enter the keep-out. The nearest drift may come within "
            f"{self.closest_m:.1f} m."
        )

    def to_json(self) -> dict[str, object]:
        worst: dict[str, object] = {
            "time_s": self.at_s,
            "position_m": self.position_m,
            "closest_m": self.closest_m,
        }
        orbit, drag_m_s2, error_m, error_m_s, first_error_m_s = self.assumed
        assumed = {
            "eccentricity": orbit.eccentricity,
            "j2": orbit.j2,
            "drag_m_s2": drag_m_s2,
            "error_m": error_m,
            "error_m_s": error_m_s,
            "first_error_m_s": first_error_m_s,
        }
        worst |= {"assumed": assumed, "approach_s": self.approach_s}
        return {"passive_safety_s": self.safe_s, "least_safe": worst}


def passive_safety(scenario: Scenario, reference: Reference) -> PassiveSafety:
    """Judge a reference over a day, or over `mission.passive_safety_s` if that is set."""
    route = before_approach(scenario, reference)
    found = judge_planned(scenario, route)
    is_cut = len(route.knots) < len(reference.knots)
    return replace(found, approach_s=route.duration_s) if is_cut else found


def horizon_of(scenario: Scenario) -> float:
    return scenario.mission.passive_safety_s or DAY_S


def before_approach(scenario: Scenario, reference: Reference) -> Reference:
    """Return the part of a reference that passive safety covers."""
    mission = scenario.mission
    if mission.approach is None:
        return reference
    until_s = _corridor_entry_s(reference, zone_as_planned(scenario, reference.knots))
    if mission.has_waypoints:
        legs = len(mission.waypoints_m) - 1
        until_s = max(until_s, legs * (mission.transfer_s + mission.hold_s))
    return replace(reference, knots=reference.knots[reference.knots[:, 0] <= until_s + 1e-6])


def judge_planned(
    scenario: Scenario, path: Reference, route: Assumptions | None = None
) -> PassiveSafety:
    """Judge all of a path. One that is part of a route has at least that route's errors."""
    assumed, radius_m = assumptions.for_plan(scenario, path), scenario.mission.keep_out_m
    if route is not None:
        assumed = route._replace(
            error_m=max(route.error_m, assumed.error_m),
            error_m_s=max(route.error_m_s, assumed.error_m_s),
        )
    horizon_s = horizon_of(scenario)
    return _judge(path.knots.tobytes(), path.orbit, path.start_s, assumed, radius_m, horizon_s)


@functools.lru_cache(maxsize=8)
def _judge(
    knots: bytes,
    orbit: Orbit,
    start_s: float,
    assumed: Assumptions,
    radius_m: float,
    horizon_s: float,
) -> PassiveSafety:
    path = Reference(np.frombuffer(knots).reshape(-1, KNOT_WIDTH), orbit, start_s)
    return judge_stops(stops.along(path, radius_m), assumed, radius_m, horizon_s)


def judge_stops(
    chain: Stops, assumed: Assumptions, radius_m: float, horizon_s: float
) -> PassiveSafety:
    found = Drifts(chain, assumed, horizon_s).passes(radius_m)
    worst = np.lexsort((found.range_m, found.entry_s))[0]
    at_s = float(found.stop_s[worst])
    x, y, z = (float(np.interp(at_s, chain.times_s, axis)) for axis in chain.states.T[:3])
    safe_s = float(found.entry_s[worst])
    return PassiveSafety(
        safe_s=horizon_s if safe_s == math.inf else min(safe_s, math.nextafter(horizon_s, 0)),
        horizon_s=horizon_s,
        at_s=at_s,
        position_m=(x, y, z),
        closest_m=max(float(found.range_m.min()), 0.0),
        assumed=assumed,
    )


def _corridor_entry_s(reference: Reference, zone: Zone) -> float:
    """Return when a reference starts to close within the corridor for good; else its end."""
    positions_m = reference.knots[:, 1:4]
    is_closing = clearance_m(zone._replace(radius_m=math.inf), *positions_m.T) >= 0
    is_closing[:-1] &= np.diff(np.linalg.norm(positions_m, axis=1)) < 1e-3
    first = np.flatnonzero(~is_closing).max(initial=-1) + 1
    return float(reference.knots[min(first, len(positions_m) - 1), 0])
