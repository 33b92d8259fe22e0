"""A fly-around: from rest, round a circle about the target at a steady pace, and to rest again."""

import math
from itertools import pairwise

import numpy as np

from ground.planning.dynamics import follow
from ground.planning.plan import Plan
from ground.planning.route import cap_notes
from ground.planning.transfers import KNOT_STEP_S
from ground.planning.vehicle import acceleration_cap, highest_cap, is_planar, propellant_kg
from interfaces.errors import InputError
from interfaces.kernels.records import Array
from interfaces.limits import MAX_DURATION_S
from interfaces.orbit.relative import orbit_of
from interfaces.reference import Reference
from interfaces.scenario import FlyAround, Scenario

_AXES = {"xy": (1, 0), "yz": (1, 2), "xz": (0, 2)}
"""For each plane, the Hill axis on which the circle starts and the one that it heads for."""
_STEPS_PER_LAP = 180
_SHORTEST_RAMP = 0.05
"""Share of a lap's time spent gathering speed, unless the cap makes it longer."""
_CRUISE_SHARE = 0.8
"""The most of the cap that circling may take. The rest is for starting and stopping."""


def plan_fly_around(scenario: Scenario, circle: FlyAround) -> Plan:
    """Plan `mission.fly_around`. Raises InputError."""
    if is_planar(scenario.vehicle) and circle.plane != "xy":
        raise InputError('mission.fly_around.plane: this vehicle pushes only in the "xy" plane')
    orbit, rate_hz = orbit_of(scenario.orbit), scenario.flight.rate_hz
    ramp_s = _ramp_s(scenario, circle, circle.period_s)
    if ramp_s is None:
        raise _too_fast(scenario, circle)
    ramp_s, laps_s = math.ceil(ramp_s * rate_hz) / rate_hz, circle.laps * circle.period_s
    laps_s = max(round(laps_s * rate_hz) / rate_hz, ramp_s)

    step_s = min(KNOT_STEP_S, circle.period_s / _STEPS_PER_LAP, ramp_s / 4)
    edges_s = (0.0, ramp_s, laps_s, laps_s + ramp_s)
    spans = [np.linspace(a, b, math.ceil((b - a) / step_s) + 1) for a, b in pairwise(edges_s)]
    times_s = np.unique(np.round(np.concatenate(spans) * rate_hz)) / rate_hz
    # The pace rises evenly over one ramp and falls over the other.
    rising_s, falling_s = times_s.clip(max=ramp_s), (times_s - laps_s).clip(min=0)
    progress_s = times_s - rising_s + (rising_s**2 - falling_s**2) / (2 * ramp_s)
    pace_rad_s = math.tau * circle.laps / laps_s
    rates_rad_s = pace_rad_s * (rising_s - falling_s) / ramp_s
    outward, onward = _directions(circle, pace_rad_s * progress_s)
    states = circle.radius_m * np.hstack([outward, onward * rates_rad_s[:, None]])

    reference = Reference(follow(orbit, times_s, states), orbit)
    planned_kg = propellant_kg(reference, scenario.vehicle)
    return Plan(reference, planned_kg, (0.0, reference.duration_s), cap_notes(scenario, reference))


def _directions(circle: FlyAround, angles_rad: Array) -> tuple[Array, Array]:
    """Return the unit vectors away from the target and along the circle."""
    axes = np.eye(3)[list(_AXES[circle.plane])]
    cosine, sine = np.cos(angles_rad), np.sin(angles_rad)
    return np.column_stack([cosine, sine]) @ axes, np.column_stack([-sine, cosine]) @ axes


def _ramp_s(scenario: Scenario, circle: FlyAround, period_s: float) -> float | None:
    """Return how long gathering speed takes within the cap, or None if this pace is beyond it."""
    orbit, pace_rad_s = orbit_of(scenario.orbit), math.tau / period_s
    outward, onward = _directions(circle, np.linspace(0, math.tau, _STEPS_PER_LAP + 1))
    paces_rad_s = np.linspace(0, pace_rad_s, 9)[:, None, None]
    states = np.concatenate(np.broadcast_arrays(outward, paces_rad_s * onward), axis=-1)
    # On an ellipse, any place on the circle is paired with the time at which the tides are worst.
    times_s = np.linspace(0, (circle.laps + 1) * period_s, _STEPS_PER_LAP * math.ceil(circle.laps))
    lowest_s = times_s[np.argmax(orbit.frame(times_s).rate_rad_s)]
    thrusts = paces_rad_s**2 * outward + orbit.natural_accel(states, lowest_s)
    cruise_m_s2 = circle.radius_m * float(np.linalg.norm(thrusts, axis=2).max())
    for cap_m_s2 in acceleration_cap(scenario), min(2 * cruise_m_s2, highest_cap(scenario)):
        if cruise_m_s2 <= _CRUISE_SHARE * cap_m_s2:
            least_s = circle.radius_m * pace_rad_s / (0.9 * (cap_m_s2 - cruise_m_s2))
            if least_s <= circle.laps * period_s:
                return max(least_s, min(_SHORTEST_RAMP, circle.laps) * period_s)
    return None


def _too_fast(scenario: Scenario, circle: FlyAround) -> InputError:
    problem = (
        f"mission.fly_around: {circle.radius_m:g} m once in {circle.period_s:g} s cannot be flown "
        f"within the acceleration cap of {highest_cap(scenario):.3g} m/s²"
    )
    period_s = circle.period_s
    while (period_s := float(f"{1.1 * period_s:.2g}")) * circle.laps < MAX_DURATION_S / 2:
        if _ramp_s(scenario, circle, period_s) is not None:
            return InputError(f"{problem}; period_s = {period_s:.10g} would work")
    return InputError(f"{problem}, nor at any slower pace; choose a smaller radius_m")
