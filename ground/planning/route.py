"""A route: one transfer to each waypoint and a hold there, or the reason why it cannot be flown."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ground.drift import assumptions
from ground.planning.plan import Plan
from ground.planning.safe_route import NotPassivelySafeError, passively_safe
from ground.planning.transfers import KNOT_STEP_S, Route, show, transfer
from ground.planning.vehicle import (
    DEFAULT_CAP_M_S2,
    acceleration_cap,
    highest_cap,
    is_planar,
    propellant_kg,
)
from interfaces import limits
from interfaces.errors import InputError
from interfaces.kernels.records import Array
from interfaces.reference import Reference
from interfaces.scenario import SafetyEllipse, Scenario

_LONGER = (*(1.1**k for k in range(1, 9)), *(2.5 * 1.25**k for k in range(8)))
"""Factors by which to stretch a transfer in search of one that works; doublings follow."""
_CAP_STEP = 1.5
"""Factor by which to raise a cap that nobody asked for, until a leg can be flown."""


def plan_route(
    scenario: Scenario, start_state: ArrayLike, waypoints_m: ArrayLike, transfer_s: float
) -> Plan:
    """Plan from a position and velocity through waypoints, coming to rest at each.

    The plan's time 0 is at `start_state`, which is not among `waypoints_m`. The scenario gives the
    orbit, the vehicle, the cap, the keep-out and the holds. Raises InputError.
    """
    return plan_or_advise(route_of(scenario, start_state, waypoints_m, transfer_s))


def route_of(
    scenario: Scenario,
    start_state: ArrayLike,
    waypoints_m: ArrayLike,
    transfer_s: float,
    *,
    start_s: float = 0.0,
    ellipse: SafetyEllipse | None = None,
) -> Route:
    """Check a route that starts at a mission time, and may end on an ellipse. Raises InputError."""
    if ellipse and is_planar(scenario.vehicle):
        raise InputError("mission.safety_ellipse: leaves the orbit plane, where no thruster pushes")
    stops = _checked_states(scenario, start_state, waypoints_m, least=0 if ellipse else 1)
    route = Route(scenario, stops, float(transfer_s), highest_cap(scenario), start_s, ellipse)
    if not (transfer_s >= 2 * scenario.period_s and route.is_within_limit):
        raise InputError(
            f"a transfer must take at least two ticks, and the route at most "
            f"{limits.MAX_DURATION_S:,.0f} s; {transfer_s:g} s does not fit"
        )
    return route


def plan_or_advise(route: Route) -> Plan:
    """Plan a route that has no second try. Raises InputError, with any remedy that is found."""
    try:
        return plan_legs(route)
    except NotPassivelySafeError as error:
        raise InputError(error.with_remedy()) from None


def plan_legs(route: Route) -> Plan:
    scenario = route.scenario
    stays = [_stay(route, leg) for leg in route.legs]
    transfers = [_gentlest_transfer(route, leg) for leg in route.legs]
    if scenario.mission.passive_safety_s is not None:
        assumed = route.assumed or assumptions.for_plan(scenario, _joined(route, transfers, stays))
        transfers = passively_safe(replace(route, assumed=assumed), transfers, stays)
    reference = _joined(route, transfers, stays)
    arrivals_s = (route.arrival_s(leg) - route.start_s for leg in range(len(route.stops) - 1))
    planned_kg = propellant_kg(reference, scenario.vehicle)
    return Plan(reference, planned_kg, (0.0, *arrivals_s), cap_notes(scenario, reference))


def _joined(route: Route, transfers: list[Array], stays: list[Array]) -> Reference:
    pieces = [knots[:-1] for pair in zip(transfers, stays, strict=True) for knots in pair]
    knots = np.vstack([*pieces, stays[-1][-1]]) + 0.0
    knots[:, 0] -= route.start_s
    return Reference(knots, route.orbit, route.start_s)


def cap_notes(scenario: Scenario, reference: Reference) -> tuple[str, ...]:
    """Say so if a reference asks for more than the usual cap."""
    usual_m_s2, peak_m_s2 = acceleration_cap(scenario), reference.peak_accel_m_s2
    if peak_m_s2 <= usual_m_s2:
        return ()
    return (
        f"The planner's acceleration cap was raised from {usual_m_s2:.3g} to {peak_m_s2:.3g} m/s² "
        "to fly this route in its time; set mission.max_accel_m_s2 to fix the cap.",
    )


def _checked_states(
    scenario: Scenario, start_state: ArrayLike, waypoints_m: ArrayLike, least: int
) -> Array:
    try:
        points = np.array(waypoints_m, dtype=np.float64, ndmin=2)
        points = points if points.size else np.empty((0, 3))
        states = np.vstack([np.array(start_state, np.float64), np.pad(points, ((0, 0), (0, 3)))])
    except (TypeError, ValueError):
        states = np.empty((0, 0))
    if states.shape[1] != 6 or not least <= len(states) - 1 <= limits.MAX_WAYPOINTS:
        raise InputError(f"a route needs 1 to {limits.MAX_WAYPOINTS} waypoints, each [x, y, z]")
    if not (np.abs(states) <= limits.MAX_RANGE_M).all():
        raise InputError(f"coordinates must be finite and within {limits.MAX_RANGE_M:,.0f} m")
    planar = is_planar(scenario.vehicle)
    if planar and np.abs(states[0, 2::3]).max() < 1e-9:
        states[0, 2::3] = 0
    for index, state in enumerate(states):
        place = f"{'the waypoint' if index else 'the start'} {show(state[:3])}"
        if planar and state[2::3].any():
            raise InputError(f"{place} is out of the orbit plane, where no thruster pushes")
        if np.linalg.norm(state[:3]) < scenario.mission.keep_out_m:
            raise InputError(
                f"{place} is inside the keep-out sphere of {scenario.mission.keep_out_m:g} m"
            )
    return states


def _stay(route: Route, leg: int) -> Array:
    """Return the knots between a leg and the next: a hold, or the drift on the safety ellipse."""
    if route.ellipse is None or leg != route.legs[-1]:
        return _hold(route, leg)
    times_s = np.array([route.arrival_s(leg), route.end_s])
    states = route.orbit.drift(route.states[-1], times_s[0], times_s - times_s[0])
    return np.column_stack([times_s, states, np.zeros((2, 3))])


def _hold(route: Route, leg: int) -> Array:
    """Return the knots that keep the vehicle still at the end of a leg; one, if it need not be."""
    rest, hold_s = route.states[leg + 1], route.scenario.mission.hold_s
    arrival_s, departure_s = route.arrival_s(leg), route.departure_s(leg + 1)
    knots = np.array([[time_s, *rest, 0, 0, 0] for time_s in (arrival_s, departure_s)])
    if hold_s < 1e-6:
        return knots[1:]
    if route.orbit.eccentricity:  # then the thrust varies round the orbit
        from ground.planning.dynamics import hover  # loads scipy

        steps = 2 * math.ceil(hold_s / (2 * KNOT_STEP_S))
        knots = hover(route.orbit, np.linspace(arrival_s, departure_s, steps + 1), rest[:3])
    else:
        knots[0, 7:] = -route.orbit.natural_accel(rest, arrival_s)
    if (accel_m_s2 := np.linalg.norm(knots[:, 7:], axis=1).max()) > route.cap_m_s2:
        raise InputError(
            f"holding at {show(rest[:3])} after leg {leg + 1} takes {accel_m_s2:.3g} "
            f"m/s², above the cap of {route.cap_m_s2:.3g} m/s²; set mission.hold_s = 0, "
            "or move the waypoint nearer the along-track axis"
        )
    return knots


def _gentlest_transfer(route: Route, leg: int) -> Array:
    """Plan a leg under the usual cap, or else under one raised only as far as the leg needs."""
    cap_m_s2 = acceleration_cap(route.scenario)
    if (knots := transfer(replace(route, cap_m_s2=cap_m_s2), leg)) is not None:
        return knots
    if cap_m_s2 == route.cap_m_s2 or (hardest := transfer(route, leg)) is None:
        raise _too_short(route, leg)
    while (cap_m_s2 := max(cap_m_s2 * _CAP_STEP, DEFAULT_CAP_M_S2)) < route.cap_m_s2:
        if (knots := transfer(replace(route, cap_m_s2=cap_m_s2), leg)) is not None:
            return knots
    return hardest


def _too_short(route: Route, leg: int) -> InputError:
    """Explain a leg that failed, with a transfer time at which every leg was found to work."""
    problem = (
        f"leg {leg + 1}, from {show(route.states[leg, :3])} to {show(route.states[leg + 1, :3])},"
        f" cannot be flown in {route.transfer_s:g} s within the acceleration cap of "
        f"{route.cap_m_s2:.3g} m/s² and outside the keep-out sphere"
    )
    order = [leg, *(other for other in route.legs if other != leg)]
    for factor in (*_LONGER, *(2.0**k for k in range(4, 20))):
        longer = replace(route, transfer_s=float(f"{route.transfer_s * factor:.2g}"))
        orbits = longer.transfer_s * route.scenario.orbit.mean_motion_rad_s / (2 * np.pi)
        if not longer.is_within_limit or orbits > 8:
            break
        failed = next((other for other in order if transfer(longer, other) is None), None)
        if failed is None:
            return InputError(f"{problem}; transfer_s = {longer.transfer_s:.10g} would work")
        order.sort(key=failed.__ne__)  # the hardest leg is the quickest to rule a time out
    return InputError(
        f"{problem}, and no longer time that was tried works; move the waypoints farther from the "
        "sphere and nearer the along-track axis, or raise mission.max_accel_m_s2"
    )
