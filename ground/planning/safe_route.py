"""Makes each leg of a route as passively safe as is asked, or says what would help."""

from dataclasses import replace

import numpy as np

from ground.planning import passive
from ground.planning.transfers import Route, safe_transfer, show, transfer
from ground.planning.vehicle import acceleration_cap, is_planar
from interfaces.errors import InputError
from interfaces.kernels.records import Array
from interfaces.reference import Reference

_SAFER_CAPS, _SAFER_ORBITS = (1, 10), (1, 2)
"""Factors on the cap with which passive safety is sought; and transfer times to suggest for it."""


def passively_safe(route: Route, leg: int, knots: Array) -> Array:
    """Return a leg's knots if no key asks for more, or else ones that meet it."""
    if _shortfall(route, knots) is None:
        return knots
    for end in (knots[:1], knots[-1:]):
        if unsafe := _shortfall(route, end):
            raise InputError(
                f"mission.passive_safety_s: leg {leg + 1} has an end at {show(end[0, 1:4])}, from "
                f"which the drift enters the keep-out after {unsafe.safe_s:,.0f} s; move it to "
                "the along-track axis, or farther above or below the target"
            )
    cap_m_s2 = max(acceleration_cap(route.scenario), Reference(knots, route.orbit).peak_accel_m_s2)
    for cap in sorted({min(cap_m_s2 * factor, route.cap_m_s2) for factor in _SAFER_CAPS}):
        if (safe := safe_transfer(replace(route, cap_m_s2=cap), leg, knots)) is not None:
            return safe
    raise _not_safe(route, leg, knots)


def _shortfall(route: Route, knots: Array) -> passive.PassiveSafety | None:
    """Return how some knots fall short of the passive safety that is asked for, if they do."""
    mission = route.scenario.mission
    if mission.passive_safety_s is None:
        return None
    found = passive.judge(
        Reference(knots, route.orbit), mission.keep_out_m, mission.passive_safety_s
    )
    return None if found.is_safe else found


def _not_safe(route: Route, leg: int, knots: Array) -> InputError:
    """Explain a leg that could not be made safe, with what was found to help."""
    scenario, start, end = route.scenario, route.states[leg, :3], route.states[leg + 1, :3]
    unsafe, n = _shortfall(route, knots), scenario.orbit.mean_motion_rad_s
    assert unsafe is not None
    remedies = [f"passive_safety_s = {unsafe.safe_s // 1:.0f} would do for this leg"]
    if start[1] * end[1] <= 0 and is_planar(scenario.vehicle):
        remedies.append(
            "so would waypoints on one side of the target: passing it within the orbit plane "
            "is seldom safe, and this vehicle has no thrust out of it"
        )
    for orbits in _SAFER_ORBITS if n and len(remedies) == 1 else ():
        longer = replace(route, transfer_s=float(f"{orbits * 2 * np.pi / n:.2g}"))
        if longer.transfer_s > route.transfer_s and longer.is_within_limit:
            plain = transfer(longer, leg)
            if plain is not None and (
                _shortfall(longer, plain) is None or safe_transfer(longer, leg, plain) is not None
            ):
                remedies.append(f"so would transfer_s = {longer.transfer_s:.10g}")
                break
    return InputError(
        f"mission.passive_safety_s: no way was found to make leg {leg + 1}, from {show(start)} to "
        f"{show(end)}, passively safe for {unsafe.horizon_s:,.0f} s; {'; '.join(remedies)}"
    )
