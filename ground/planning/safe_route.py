"""Makes each leg of a route as passively safe as is asked, or says what would help."""

from dataclasses import replace

import numpy as np

from ground.planning import passive
from ground.planning.passive import PassiveSafety
from ground.planning.transfers import MAX_SAFE_STEPS, Route, safe_transfer, show, transfer
from ground.planning.vehicle import acceleration_cap, is_planar
from interfaces.errors import InputError
from interfaces.kernels.records import Array
from interfaces.reference import Reference

_SAFER_CAPS = (1, 10)
"""Factors on the cap with which passive safety is sought."""
_SAFER_ORBITS = (1, 2)
"""Transfer times to suggest for a leg that could not be made safe."""


class NotPassivelySafeError(InputError):
    def __init__(self, message: str, most_s: float = 0.0) -> None:
        super().__init__(message)
        self.most_s = most_s
        """No plan of this route is safe for longer; zero if planning cannot help."""

    def with_remedy(self) -> str:
        """Return the message, with any remedy that takes further planning to find."""
        return str(self)


class _UnsafeLegError(NotPassivelySafeError):
    def __init__(self, route: Route, leg: int) -> None:
        horizon_s = passive.horizon_of(route.scenario)
        start, end = route.states[leg : leg + 2, :3]
        super().__init__(
            f"mission.passive_safety_s: no way was found to make leg {leg + 1}, from {show(start)} "
            f"to {show(end)}, passively safe for {horizon_s:,.0f} s",
            horizon_s,
        )
        self._route, self._leg = route, leg

    def with_remedy(self) -> str:
        return f"{self}{_remedy(self._route, self._leg)}"


def passively_safe(route: Route, transfers: list[Array], stays: list[Array]) -> list[Array]:
    """Return the knots of transfers that meet `mission.passive_safety_s`, in place of the cheapest.

    `stays` follow each leg, and cannot be changed.
    """
    fixed = [np.array([[route.start_s, *route.states[0], 0, 0, 0]]), *stays]
    found = [_judged(route, knots) for knots in fixed]
    at = min(range(len(found)), key=lambda at: found[at].safe_s)
    if not found[at].is_safe:
        is_ellipse = route.ellipse is not None and at == len(stays)
        problem = _unsafe_ellipse(found[at]) if is_ellipse else _unsafe_end(route, at, found[at])
        raise NotPassivelySafeError(problem, found[at].safe_s)
    return [_safe_leg(route, leg, transfers[leg]) for leg in route.legs]


def _safe_leg(route: Route, leg: int, knots: Array) -> Array:
    if _judged(route, knots).is_safe:
        return knots
    cap_m_s2 = max(acceleration_cap(route.scenario), Reference(knots, route.orbit).peak_accel_m_s2)
    for cap in sorted({min(cap_m_s2 * factor, route.cap_m_s2) for factor in _SAFER_CAPS}):
        if (safe := safe_transfer(replace(route, cap_m_s2=cap), leg, knots)) is not None:
            return safe
    raise _UnsafeLegError(route, leg)


def _judged(route: Route, knots: Array) -> PassiveSafety:
    return passive.judge_planned(route.scenario, Reference(knots, route.orbit), route.assumed)


def _unsafe_end(route: Route, at: int, found: PassiveSafety) -> str:
    return (
        f"mission.passive_safety_s: leg {max(at, 1)} has an end at {show(route.states[at, :3])}, "
        f"from which the drift may enter the keep-out after {found.safe_s // 1:,.0f} s, assuming "
        f"{found.assumed}. At rest, a vehicle is safe longest far out on the along-track axis; "
        "near the target, use mission.safety_ellipse"
    )


def _unsafe_ellipse(found: PassiveSafety) -> str:
    return (
        f"mission.safety_ellipse: is too small to be passively safe for {found.horizon_s:,.0f} s: "
        f"a drift from it may enter the keep-out after {found.safe_s // 1:,.0f} s, assuming "
        f"{found.assumed}. Widen radial_m and cross_m"
    )


def _remedy(route: Route, leg: int) -> str:
    """Return what is found to help a leg that could not be made safe, to end its refusal with."""
    scenario, start, end = route.scenario, route.states[leg, :3], route.states[leg + 1, :3]
    if start[1] * end[1] <= 0 and is_planar(scenario.vehicle):
        return (
            ". Keep the waypoints on one side of the target: passing it within the orbit "
            "plane is seldom safe, and this vehicle has no thrust out of it"
        )
    n = scenario.orbit.mean_motion_rad_s
    for orbits in _SAFER_ORBITS if n else ():
        longer = replace(route, transfer_s=float(f"{orbits * 2 * np.pi / n:.2g}"))
        if longer.transfer_s > route.transfer_s and longer.is_within_limit:
            plain = transfer(longer, leg, MAX_SAFE_STEPS)
            if plain is not None and (
                _judged(longer, plain).is_safe or safe_transfer(longer, leg, plain) is not None
            ):
                return f"; transfer_s = {longer.transfer_s:.10g} would do for this leg"
    return ""
