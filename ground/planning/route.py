"""A route: one transfer to each waypoint and a hold there, or the reason why it cannot be flown."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ground.planning import passive
from ground.planning.plan import Plan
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
from interfaces.scenario import Scenario

KNOT_STEP_S = 20.0
_MIN_STEPS, _MAX_STEPS = 40, 2000
_PAD_M = 0.02
_LONGER = (*(1.1**k for k in range(1, 9)), *(2.5 * 1.25**k for k in range(8)))
"""Factors by which to stretch a transfer in search of one that works; doublings follow."""
_CAP_STEP = 1.5
"""Factor by which to raise a cap that nobody asked for, until a leg can be flown."""
_SAFER_CAPS, _SAFER_ORBITS = (1, 10), (1, 2)
"""Factors on the cap with which passive safety is sought; and transfer times to suggest for it."""
_DRIFT_PAD = 0.02
"""Share of the radius by which the planes for drifts stand farther out."""


@dataclass(frozen=True, eq=False)
class _Route:
    scenario: Scenario
    states: Array
    """The start, then each waypoint at rest."""
    transfer_s: float
    cap_m_s2: float
    """The most that any leg may ask for."""

    @property
    def legs(self) -> range:
        return range(len(self.states) - 1)

    def departure_s(self, leg: int) -> float:
        return leg * (self.transfer_s + self.scenario.mission.hold_s)


def plan_route(
    scenario: Scenario, start_state: ArrayLike, waypoints_m: ArrayLike, transfer_s: float
) -> Plan:
    """Plan from a position and velocity through waypoints, coming to rest at each.

    The plan's time 0 is at `start_state`, which is not among `waypoints_m`. The scenario gives the
    vehicle, the cap, the keep-out and the holds. Raises InputError.
    """
    states = _checked_states(scenario, start_state, waypoints_m)
    route = _Route(scenario, states, float(transfer_s), highest_cap(scenario))
    if not (transfer_s >= 2 * scenario.period_s and _is_within_limit(route)):
        raise InputError(
            f"a transfer must take at least two ticks, and the route at most "
            f"{limits.MAX_DURATION_S:,.0f} s; {transfer_s:g} s does not fit"
        )
    holds = [_hold_accel(route, leg) for leg in route.legs]
    pieces = []
    for leg in route.legs:
        knots = _passively_safe(route, leg, _gentlest_transfer(route, leg))
        knots[-1, 7:] = holds[leg]
        pieces.append(knots if knots[-1, 0] < route.departure_s(leg + 1) - 1e-6 else knots[:-1])
    end = [route.departure_s(len(route.legs)), *states[-1], 0, 0, 0]
    reference = Reference(np.vstack([*pieces, end]) + 0.0, scenario.orbit.mean_motion_rad_s)
    arrivals_s = (route.departure_s(leg) + route.transfer_s for leg in route.legs)
    planned_kg = propellant_kg(reference, scenario.vehicle)
    return Plan(reference, planned_kg, (0.0, *arrivals_s), cap_notes(scenario, reference))


def cap_notes(scenario: Scenario, reference: Reference) -> tuple[str, ...]:
    """Say so if a reference asks for more than the usual cap."""
    usual_m_s2, peak_m_s2 = acceleration_cap(scenario), reference.peak_accel_m_s2
    if peak_m_s2 <= usual_m_s2:
        return ()
    return (
        f"The planner's acceleration cap was raised from {usual_m_s2:.3g} to {peak_m_s2:.3g} m/s² "
        "to fly this route in its time; set mission.max_accel_m_s2 to fix the cap.",
    )


def _checked_states(scenario: Scenario, start_state: ArrayLike, waypoints_m: ArrayLike) -> Array:
    try:
        points = np.array(waypoints_m, dtype=np.float64, ndmin=2)
        states = np.vstack([np.array(start_state, np.float64), np.pad(points, ((0, 0), (0, 3)))])
    except (TypeError, ValueError):
        states = np.empty((0, 0))
    if states.shape[1] != 6 or not 2 <= len(states) <= limits.MAX_WAYPOINTS + 1:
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


def _is_within_limit(route: _Route) -> bool:
    return route.departure_s(len(route.legs)) <= limits.MAX_DURATION_S


def _hold_accel(route: _Route, leg: int) -> Array:
    """Return the thrust that keeps the vehicle still at the end of a leg."""
    point = route.states[leg + 1, :3]
    accel: Array = route.scenario.orbit.mean_motion_rad_s**2 * point * [-3, 0, 1]
    if route.scenario.mission.hold_s > 0 and np.linalg.norm(accel) > route.cap_m_s2:
        raise InputError(
            f"holding at {show(point)} after leg {leg + 1} takes {np.linalg.norm(accel):.3g} "
            f"m/s², above the cap of {route.cap_m_s2:.3g} m/s²; set mission.hold_s = 0, "
            "or move the waypoint nearer the along-track axis"
        )
    return accel


def _gentlest_transfer(route: _Route, leg: int) -> Array:
    """Plan a leg under the usual cap, or else under one raised only as far as the leg needs."""
    cap_m_s2 = acceleration_cap(route.scenario)
    if (knots := _transfer(replace(route, cap_m_s2=cap_m_s2), leg)) is not None:
        return knots
    if cap_m_s2 == route.cap_m_s2 or (hardest := _transfer(route, leg)) is None:
        raise _too_short(route, leg)
    while (cap_m_s2 := max(cap_m_s2 * _CAP_STEP, DEFAULT_CAP_M_S2)) < route.cap_m_s2:
        if (knots := _transfer(replace(route, cap_m_s2=cap_m_s2), leg)) is not None:
            return knots
    return hardest


def _transfer(route: _Route, leg: int, plain: Array | None = None) -> Array | None:
    """Return a leg's knots in mission time, or None if it cannot be flown.

    Given the knots of its plain transfer, make that passively safe.
    """
    from ground.planning.leg import Leg, solve_leg  # loads cvxpy, which takes a second or more
    from ground.planning.safe_leg import solve_safe_leg

    mission, ends = route.scenario.mission, route.states[leg : leg + 2]
    nearest_end_m = float(np.linalg.norm(ends[:, :3], axis=1).min())
    pad_m = min(_PAD_M, max((nearest_end_m - mission.keep_out_m) / 10, 1e-4))
    radius_m = min(mission.keep_out_m + mission.max_error_m, nearest_end_m - pad_m)
    times_s = _knot_times(route, leg)
    wanted = Leg(
        mean_motion=route.scenario.orbit.mean_motion_rad_s,
        times_s=times_s - times_s[0],
        start=ends[0],
        end=ends[1],
        cap_m_s2=route.cap_m_s2,
        radius_m=radius_m if mission.keep_out_m > 0 else -np.inf,
        pad_m=pad_m,
    )
    if plain is None:
        knots = solve_leg(wanted)
    else:
        wanted = replace(
            wanted, drift_s=mission.passive_safety_s or 0.0, pad_m=_DRIFT_PAD * radius_m
        )
        plain = np.column_stack([wanted.times_s, plain[:, 1:]])
        knots = solve_safe_leg(wanted, plain, mission.keep_out_m, is_planar(route.scenario.vehicle))
    if knots is not None:
        knots[:, 0] = times_s
    return knots


def _passively_safe(route: _Route, leg: int, knots: Array) -> Array:
    """Return a leg's knots if no key asks for more, or else ones that meet it."""
    if _safety(route, knots) is None:
        return knots
    for end in (knots[:1], knots[-1:]):
        if unsafe := _safety(route, end):
            raise InputError(
                f"mission.passive_safety_s: leg {leg + 1} has an end at {show(end[0, 1:4])}, from "
                f"which the drift enters the keep-out after {unsafe.safe_s:,.0f} s; move it to "
                "the along-track axis, or farther above or below the target"
            )
    cap_m_s2 = max(acceleration_cap(route.scenario), Reference(knots, 0.0).peak_accel_m_s2)
    for cap in sorted({min(cap_m_s2 * factor, route.cap_m_s2) for factor in _SAFER_CAPS}):
        if (safe := _transfer(replace(route, cap_m_s2=cap), leg, knots)) is not None:
            return safe
    raise _not_safe(route, leg, knots)


def _safety(route: _Route, knots: Array) -> passive.PassiveSafety | None:
    """Return how some knots fall short of the passive safety that is asked for, if they do."""
    mission, n = route.scenario.mission, route.scenario.orbit.mean_motion_rad_s
    if mission.passive_safety_s is None:
        return None
    found = passive.judge(Reference(knots, n), mission.keep_out_m, mission.passive_safety_s)
    return None if found.is_safe else found


def _not_safe(route: _Route, leg: int, knots: Array) -> InputError:
    """Explain a leg that could not be made safe, with what was found to help."""
    scenario, start, end = route.scenario, route.states[leg, :3], route.states[leg + 1, :3]
    unsafe, n = _safety(route, knots), scenario.orbit.mean_motion_rad_s
    assert unsafe is not None
    remedies = [f"passive_safety_s = {unsafe.safe_s // 1:.0f} would do for this leg"]
    if start[1] * end[1] <= 0 and is_planar(scenario.vehicle):
        remedies.append(
            "so would waypoints on one side of the target: passing it within the orbit plane "
            "is seldom safe, and this vehicle has no thrust out of it"
        )
    for orbits in _SAFER_ORBITS if n and len(remedies) == 1 else ():
        longer = replace(route, transfer_s=float(f"{orbits * 2 * np.pi / n:.2g}"))
        if longer.transfer_s > route.transfer_s and _is_within_limit(longer):
            plain = _transfer(longer, leg)
            if plain is not None and (
                _safety(longer, plain) is None or _transfer(longer, leg, plain) is not None
            ):
                remedies.append(f"so would transfer_s = {longer.transfer_s:.10g}")
                break
    return InputError(
        f"mission.passive_safety_s: no way was found to make leg {leg + 1}, from {show(start)} to "
        f"{show(end)}, passively safe for {unsafe.horizon_s:,.0f} s; {'; '.join(remedies)}"
    )


def _knot_times(route: _Route, leg: int) -> Array:
    """Space a leg's knots evenly, moving the inner ones to ticks, where commands can change."""
    start_s, rate_hz = route.departure_s(leg), route.scenario.flight.rate_hz
    steps = min(max(round(route.transfer_s / KNOT_STEP_S), _MIN_STEPS), _MAX_STEPS)
    even_s = np.linspace(start_s, start_s + route.transfer_s, steps + 1)
    inner_s = np.unique(np.round(even_s[1:-1] * rate_hz)) / rate_hz
    clearance_s = 0.25 / rate_hz
    inner_s = inner_s[(inner_s > even_s[0] + clearance_s) & (inner_s < even_s[-1] - clearance_s)]
    return np.concatenate([even_s[:1], inner_s, even_s[-1:]])


def _too_short(route: _Route, leg: int) -> InputError:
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
        if not _is_within_limit(longer) or orbits > 8:
            break
        failed = next((other for other in order if _transfer(longer, other) is None), None)
        if failed is None:
            return InputError(f"{problem}; transfer_s = {longer.transfer_s:.10g} would work")
        order.sort(key=failed.__ne__)  # the hardest leg is the quickest to rule a time out
    return InputError(
        f"{problem}, and no longer time that was tried works; move the waypoints farther from the "
        "sphere and nearer the along-track axis, or raise mission.max_accel_m_s2"
    )


def show(point: Sequence[float] | Array) -> str:
    return f"({', '.join(f'{coordinate:.6g}' for coordinate in point)}) m"
