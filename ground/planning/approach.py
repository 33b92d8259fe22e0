"""The final approach: straight to the docking axis, and along it through the holds to contact."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ground.geometry import wrench_set
from ground.planning import joining
from ground.planning.plan import Plan
from ground.planning.transfers import KNOT_STEP_S, show
from ground.planning.vehicle import acceleration_cap, highest_cap, is_planar, propellant_kg
from interfaces.errors import InputError
from interfaces.kernels.records import Array
from interfaces.orbit.relative import orbit_of
from interfaces.scenario import Approach, Scenario, flight_setup
from interfaces.scenario.checks import check_length
from interfaces.scenario.keys import KeyProblem
from interfaces.zone import AT_CONTACT, along_and_aside, clearance_m, contact_range_m, zone_of

_KEY = ("mission", "approach")
_ON_AXIS = 0.1
"""Share of the lateral limit within which a waypoint, perhaps rounded, is on the axis."""
_RAMP_SHARE = 0.8
"""Of the cap, which leaves room for the orbit's own accelerations."""
_STEPS_PER_RAMP = 8
_LOOKS = 2000
_AT_REST_M_S = 1e-3


def with_approach(scenario: Scenario, plan: Plan) -> Plan:
    """Add the scenario's approach to a plan, unless its file has one. Raises InputError."""
    approach, route = scenario.mission.approach, plan.reference
    end = route.knots[-1, 1:7]
    if approach is None:
        return plan
    at_contact_m = AT_CONTACT * contact_range_m(scenario, approach)
    if scenario.mission.reference and np.linalg.norm(end[:3]) < at_contact_m:
        return plan
    try:
        closest_m = route.closest_approach((route.duration_s or 1.0) / _LOOKS)[0]
        if closest_m <= AT_CONTACT * approach.contact_m:
            cause = f"must be less than {closest_m:.4g}, as the route before it comes that near"
            raise KeyProblem((*_KEY, "contact_m"), cause)
        if np.linalg.norm(end[3:]) > _AT_REST_M_S:
            raise KeyProblem(
                ("mission", "reference"), "must end at rest for the approach, or in contact"
            )
        knots = _knots(scenario, approach, route.start_s + route.duration_s, end)
    except KeyProblem as problem:
        raise InputError(str(problem)) from None
    knots[:, 0] -= route.start_s
    reference = replace(route, knots=np.vstack([route.knots[:-1], knots]))
    return replace(
        plan, reference=reference, propellant_kg=propellant_kg(reference, scenario.vehicle)
    )


def _knots(scenario: Scenario, approach: Approach, start_s: float, start: Array) -> Array:
    from ground.planning.dynamics import follow  # loads scipy

    stops_m = _stops(scenario, approach, start[:3])
    times_s, states = [np.array([start_s])], [start[None]]
    for index, (here, there) in enumerate(pairwise(stops_m), 2):
        length_m, is_last = math.dist(here, there), index == len(stops_m)
        accel_m_s2 = _RAMP_SHARE * acceleration_cap(scenario)
        if is_last:
            accel_m_s2 = max(accel_m_s2, _last_ramp_m_s2(scenario, approach, length_m))
        phases = _phases(length_m, approach.closing_m_s, accel_m_s2, is_last)
        phases.append((0.0 if is_last else scenario.mission.hold_s, 0.0, 0.0))
        end_s = times_s[-1][-1] + sum(span_s for span_s, _, _ in phases)
        check_length(scenario, end_s, (*_KEY, "closing_m_s"))
        spans_s, gone_m, speeds_m_s = _sampled(phases)
        way = (there - here) / length_m
        times_s.append(times_s[-1][-1] + spans_s)
        states.append(np.hstack([here + gone_m[:, None] * way, speeds_m_s[:, None] * way]))
    knots = follow(orbit_of(scenario.orbit), np.concatenate(times_s), np.vstack(states))
    peak_m_s2, cap_m_s2 = np.linalg.norm(knots[:, 7:], axis=1).max(), highest_cap(scenario)
    if peak_m_s2 > cap_m_s2:
        raise KeyProblem(
            _KEY,
            f"flying it straight takes {peak_m_s2:.3g} m/s², above the cap of {cap_m_s2:.3g} m/s²; "
            "lower closing_m_s, or move the last waypoint nearer",
        )
    return knots


def _stops(scenario: Scenario, approach: Approach, start_m: Array) -> list[Array]:
    """Return the start, the places on the axis where the vehicle stops, and that of contact."""
    mission, axis = scenario.mission, np.array(approach.direction)
    if is_planar(scenario.vehicle) and axis[2]:
        raise KeyProblem((*_KEY, "axis"), "is out of the plane in which the thrusters push")
    if scenario.target:
        return joining.stops(scenario, approach, start_m)
    along_m, aside_m = map(float, along_and_aside(approach.direction, start_m))
    ranges_m = [*approach.holds_m, approach.contact_m]
    unreachable = f"the corridor cannot be reached from the last waypoint, {show(start_m)}"
    near_m = _ON_AXIS * min(approach.limits.lateral_m, approach.contact_m)
    if approach.holds_m and math.hypot(aside_m, along_m - ranges_m[0]) < near_m:
        ranges_m.pop(0)
    elif aside_m < near_m and along_m > 0:
        if along_m < ranges_m[0]:
            cause = f"{unreachable}, which is nearer than the first hold; move it out"
            raise KeyProblem((*_KEY, "holds_m"), cause)
    elif not (approach.holds_m and ranges_m[0] > mission.keep_out_m + mission.max_error_m):
        mouth_m = 1.5 * max(mission.keep_out_m + mission.max_error_m, ranges_m[0])
        ranges_m.insert(0, max(mouth_m, along_m - aside_m))
    line_m = np.linspace(start_m, ranges_m[0] * axis, _LOOKS)
    is_allowed = clearance_m(zone_of(scenario), *line_m.T) >= 0
    if not is_allowed.all() or np.linalg.norm(line_m, axis=1).min() < 0.999 * approach.contact_m:
        raise KeyProblem(
            (*_KEY, "axis"),
            f"{unreachable}: the straight way to the axis crosses the keep-out. Add a waypoint "
            f"on the axis, such as {show(np.linalg.norm(start_m) * axis)}",
        )
    return [start_m, *(range_m * axis for range_m in ranges_m)]


def _last_ramp_m_s2(scenario: Scenario, approach: Approach, length_m: float) -> float:
    """Return the acceleration that reaches the closing speed well before flight's run-up."""
    from fsw.configuration import configure  # loads the compiler, so not before it must
    from fsw.guidance.contact import run_up_m
    from interfaces.kernels.records import view

    setup, speed_m_s = flight_setup(scenario), approach.closing_m_s
    authority_m_s2 = wrench_set(scenario.vehicle).radius() / scenario.vehicle.mass_kg
    steady_m = run_up_m(view(configure(setup)), setup.assumed_delay_s, authority_m_s2)
    hardest_m_s2 = _RAMP_SHARE * highest_cap(scenario)
    if (least_m := steady_m + speed_m_s**2 / (2 * hardest_m_s2)) > length_m:
        raise KeyProblem(
            (*_KEY, "closing_m_s"),
            f"this vehicle needs {least_m:.3g} m to reach {speed_m_s:g} m/s and still be able to "
            f"stop, but its last stop is {length_m:.3g} m from contact; close more slowly, or "
            "move that stop out",
        )
    return min(speed_m_s**2 / (length_m - steady_m), hardest_m_s2)


_Phase = tuple[float, float, float]
"""A duration, and the speeds at its start and its end."""


def _phases(length_m: float, speed_m_s: float, accel_m_s2: float, is_last: bool) -> list[_Phase]:
    """Gather speed, cruise and, unless the stretch ends in contact, stop."""
    ramps = 1 if is_last else 2
    speed_m_s = min(speed_m_s, math.sqrt(2 * accel_m_s2 * length_m / ramps))
    ramp_s = speed_m_s / accel_m_s2
    cruise_s = length_m / speed_m_s - ramps * ramp_s / 2
    phases = [(ramp_s, 0.0, speed_m_s), (cruise_s, speed_m_s, speed_m_s), (ramp_s, speed_m_s, 0.0)]
    return phases[: ramps + 1]


def _sampled(phases: list[_Phase]) -> tuple[Array, Array, Array]:
    """Return the time, the distance and the speed at each knot after the first."""
    steps_s, speeds_m_s = [], [0.0]
    for span_s, first_m_s, last_m_s in phases:
        if span_s > 1e-6:
            count = math.ceil(span_s / KNOT_STEP_S)
            if first_m_s != last_m_s:
                count = max(count, _STEPS_PER_RAMP)
            steps_s += [span_s / count] * count
            speeds_m_s += np.linspace(first_m_s, last_m_s, count + 1)[1:].tolist()
    moves_m = np.convolve(speeds_m_s, [0.5, 0.5], "valid") * steps_s
    return np.cumsum(steps_s), np.cumsum(moves_m), np.array(speeds_m_s[1:])
