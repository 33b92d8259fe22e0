"""The legs of a route, each set as a problem for the solver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ground.drift.assumptions import Assumptions
from ground.planning import passive, safety_ellipse
from interfaces import limits
from interfaces.kernels.records import Array
from interfaces.orbit.relative import Orbit, orbit_of
from interfaces.reference import Reference
from interfaces.scenario import SafetyEllipse, Scenario

if TYPE_CHECKING:  # the solvers load cvxpy, which takes a second or more
    from ground.planning.leg import Leg

KNOT_STEP_S = 20.0
_MIN_STEPS, _MAX_STEPS = 40, 2000
MAX_SAFE_STEPS = 200
"""Each knot of a passively safe leg costs the solver ten times as much."""
_PAD_M = 0.02
_DRIFT_PAD = 0.02
"""Share of the radius by which the planes for drifts stand farther out."""


@dataclass(frozen=True, eq=False)
class Route:
    scenario: Scenario
    stops: Array
    """The start, then each waypoint at rest."""
    transfer_s: float
    cap_m_s2: float
    """The most that any leg may ask for."""
    start_s: float = 0.0
    """In mission time."""
    ellipse: SafetyEllipse | None = None
    """A last leg joins it."""
    assumed: Assumptions | None = None
    """Of the drifts from the cheapest route, once that is known to need safer legs."""

    @cached_property
    def states(self) -> Array:
        """The ends of the legs."""
        if self.ellipse is None:
            return self.stops
        time_s, side = self.arrival_s(self.legs[-1]), self.stops[-1, 1]
        entry = safety_ellipse.entry_state(self.orbit, self.ellipse, time_s, side)
        return np.vstack([self.stops, entry])

    @property
    def orbit(self) -> Orbit:
        return orbit_of(self.scenario.orbit)

    @property
    def legs(self) -> range:
        return range(len(self.stops) - (0 if self.ellipse else 1))

    def departure_s(self, leg: int) -> float:
        return self.start_s + leg * (self.transfer_s + self.scenario.mission.hold_s)

    def arrival_s(self, leg: int) -> float:
        return self.departure_s(leg) + self.transfer_s

    @property
    def end_s(self) -> float:
        if self.ellipse is None:
            return self.departure_s(len(self.legs))
        return self.arrival_s(self.legs[-1]) + self.ellipse.duration_s(self.scenario.orbit)

    @property
    def is_within_limit(self) -> bool:
        return self.end_s <= limits.MAX_DURATION_S


def transfer(route: Route, leg: int, most_steps: int = _MAX_STEPS) -> Array | None:
    """Return the knots of a leg's cheapest transfer, or None if it cannot be flown."""
    from ground.planning.leg import solve_leg

    return solve_leg(_problem(route, leg, most_steps))


def safe_transfer(route: Route, leg: int, cheapest: Array) -> Array | None:
    """Return passively safe knots in place of a leg's cheapest, or None if none are found."""
    from ground.planning.leg import DriftRule
    from ground.planning.safe_leg import solve_safe_leg

    scenario, problem = route.scenario, _problem(route, leg, MAX_SAFE_STEPS)
    assert route.assumed is not None
    drifts = DriftRule(passive.horizon_of(scenario), route.assumed)
    problem = replace(problem, drifts=drifts, pad_m=_DRIFT_PAD * problem.radius_m)
    return solve_safe_leg(scenario, problem, Reference(cheapest, route.orbit))


def _problem(route: Route, leg: int, most_steps: int) -> "Leg":
    from ground.planning.leg import Leg

    mission, ends = route.scenario.mission, route.states[leg : leg + 2]
    nearest_end_m = float(np.linalg.norm(ends[:, :3], axis=1).min())
    pad_m = min(_PAD_M, max((nearest_end_m - mission.keep_out_m) / 10, 1e-4))
    radius_m = min(mission.keep_out_m + mission.max_error_m, nearest_end_m - pad_m)
    return Leg(
        orbit=route.orbit,
        times_s=_knot_times(route, leg, most_steps),
        start=ends[0],
        end=ends[1],
        cap_m_s2=route.cap_m_s2,
        radius_m=radius_m if mission.keep_out_m > 0 else -np.inf,
        pad_m=pad_m,
    )


def _knot_times(route: Route, leg: int, most_steps: int) -> Array:
    """Space a leg's knots evenly, moving the inner ones to ticks, where commands can change."""
    start_s, rate_hz = route.departure_s(leg), route.scenario.flight.rate_hz
    steps = min(max(round(route.transfer_s / KNOT_STEP_S), _MIN_STEPS), most_steps)
    even_s = np.linspace(start_s, start_s + route.transfer_s, steps + 1)
    inner_s = np.unique(np.round(even_s[1:-1] * rate_hz)) / rate_hz
    clearance_s = 0.25 / rate_hz
    inner_s = inner_s[(inner_s > even_s[0] + clearance_s) & (inner_s < even_s[-1] - clearance_s)]
    return np.concatenate([even_s[:1], inner_s, even_s[-1:]])


def show(point: Sequence[float] | Array) -> str:
    return f"({', '.join(f'{coordinate:.6g}' for coordinate in point)}) m"
