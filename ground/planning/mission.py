"""A scenario's plan, computed once and then taken from the cache."""

import contextlib
import hashlib
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np

from ground.drift.assumptions import Assumptions
from ground.planning.approach import with_approach
from ground.planning.from_file import plan_from_file
from ground.planning.passive import PassiveSafety, passive_safety
from ground.planning.plan import Plan
from ground.planning.route import plan_legs, route_of
from ground.planning.safe_route import NotPassivelySafeError
from ground.planning.vehicle import acceleration_cap, highest_cap, is_planar, propellant_kg
from interfaces.errors import InputError
from interfaces.files.text import read_bytes
from interfaces.kernels import cache
from interfaces.limits import MAX_TABLE_BYTES
from interfaces.orbit.relative import orbit_of
from interfaces.reference import Reference
from interfaces.scenario import Mission, Scenario, body
from interfaces.scenario.doubts import unit_doubts
from interfaces.scenario.keys import KeyProblem

TORQUE_IGNORED = (
    "Thrusters have positions, but torque is ignored until vehicle.inertia_kg_m2 is given."
)
TIPPING_IGNORED = (
    "The thrusters would tip the vehicle, and cannot right it. It is flown as if a table held it "
    "level, which nothing does in orbit."
)
_SOURCES = cache.source_digest(__file__)
_KIND = "routes"
_LOOKS = 2000
_SHORTER = (0.9, 0.4)
"""Shares of the longest horizon that a route could have, which are tried when it is refused."""
_WORTH_A_PLAN = 1.25
"""A horizon is not tried unless it is this many times one that is known to hold."""


class _Cached(msgspec.Struct):
    knots: bytes
    waypoint_times_s: tuple[float, ...]
    notes: tuple[str, ...]


def plan_mission(scenario: Scenario) -> Plan:
    """Plan a scenario's route, or read its `mission.reference`. Raises InputError."""
    try:
        cheapest = _asking(scenario, None)
        plan = with_approach(cheapest, _route(cheapest, None))
        _check_start(scenario, plan)
        if scenario.mission.passive_safety_s is not None:
            plan = _passively_safe(scenario, plan)
        _check_camera(scenario, plan.reference)
        if scenario.target and scenario.target.rate_deg_s and scenario.mission.approach:
            from ground.planning.tumble import check_tumble  # loads the compiler

            check_tumble(scenario, plan.reference)
    except (InputError, KeyProblem) as error:
        raise InputError(f"{scenario.name}: {error}") from None
    return replace(plan, notes=(*plan.notes, *_vehicle_notes(scenario)))


def _route(scenario: Scenario, assumed: Assumptions | None) -> Plan:
    """Return the plan up to the final approach."""
    mission = scenario.mission
    if _stays_put(mission):
        knots = np.array([[0.0, *mission.waypoints_m[0], *[0.0] * 6]])
        return Plan(Reference(knots, orbit_of(scenario.orbit)), 0.0, (0.0,))
    usual = _cache_key(scenario, assumed)
    # A plan whose cap was raised also depends on how far it could have been.
    ceiling = "" if mission.reference else highest_cap(scenario).hex()
    raised = f"{usual}-raised-{ceiling}"
    plan = _recall(usual, scenario) or _recall(raised, scenario)
    if plan is None:
        plan = _compute(scenario, assumed)
        _remember(raised if plan.notes else usual, plan)
    return plan


def _stays_put(mission: Mission) -> bool:
    return mission.has_waypoints and len(mission.waypoints_m) == 1 and not mission.safety_ellipse


def _asking(scenario: Scenario, horizon_s: float | None) -> Scenario:
    mission = msgspec.structs.replace(scenario.mission, passive_safety_s=horizon_s)
    return msgspec.structs.replace(scenario, mission=mission)


def _passively_safe(scenario: Scenario, cheapest: Plan) -> Plan:
    """Return a plan that meets `mission.passive_safety_s`, or refuse with a horizon that holds."""
    if (plain := passive_safety(scenario, cheapest.reference)).is_safe:
        return cheapest
    try:
        return _safe_plan(scenario, plain)
    except NotPassivelySafeError as error:
        problem, holds_s = error.with_remedy(), math.floor(plain.safe_s)
        for share in _SHORTER:
            if (shorter_s := math.floor(share * error.most_s)) > _WORTH_A_PLAN * holds_s:
                with contextlib.suppress(NotPassivelySafeError):
                    _safe_plan(_asking(scenario, shorter_s), plain)
                    holds_s = shorter_s
    remedy = f"passive_safety_s = {holds_s} would hold" if holds_s else "No horizon would hold"
    raise InputError(f"{problem}. {remedy} for this route")


def _safe_plan(scenario: Scenario, plain: PassiveSafety) -> Plan:
    """Only transfers are planned for it. A file, a circle or the way to the axis may fall short."""
    found, mission = plain, scenario.mission
    if mission.has_waypoints and not _stays_put(mission):
        plan = with_approach(scenario, _route(scenario, plain.assumed))
        if (found := passive_safety(scenario, plan.reference)).is_safe:
            return plan
    raise NotPassivelySafeError(
        f"mission.passive_safety_s: cannot be met. {found} Ask for less, or fly that part "
        "between waypoints; before an approach, put the last of them in the corridor",
        0.0 if found is plain else found.safe_s,
    )


def _vehicle_notes(scenario: Scenario) -> Iterator[str]:
    vehicle = scenario.vehicle
    yield from unit_doubts(vehicle)
    if vehicle.thruster_positions_m and not vehicle.is_rigid:
        yield TORQUE_IGNORED
    if scenario.orbit.mean_motion_rad_s and body.leans_on_table(vehicle):
        yield TIPPING_IGNORED


def _check_start(scenario: Scenario, plan: Plan) -> None:
    mission = scenario.mission
    range_m = np.linalg.norm(plan.reference.knots[0, 1:4] + mission.initial_offset_m)
    if range_m < mission.keep_out_m:
        raise InputError(
            f"mission.initial_offset_m: puts the start {range_m:g} m from the target, "
            f"inside the keep-out sphere of {mission.keep_out_m:g} m"
        )


def _check_camera(scenario: Scenario, route: Reference) -> None:
    """A route that starts at the end of the range may graze it, by less than the noise."""
    if (camera := scenario.sensors.camera) is None:
        return
    end_s = min(route.duration_s, scenario.mission.stop_after_s or math.inf)
    times_s = np.union1d(np.linspace(0, end_s, _LOOKS), route.knots[:, 0].clip(max=end_s))
    ranges_m = np.linalg.norm(route.states_at(times_s)[:, :3], axis=1)
    nearest_m, farthest_m = camera.range_m[0], camera.range_m[1] * (1 + camera.range_sigma)
    for at in (ranges_m.argmax(), ranges_m.argmin()):
        if not nearest_m <= ranges_m[at] <= farthest_m:
            raise KeyProblem(
                ("sensors", "camera", "range_m"),
                f"is {camera.range_m[0]:g} to {camera.range_m[1]:g} m, but at {times_s[at]:,.0f} s "
                f"the route is {ranges_m[at]:.5g} m from the target, where there would be no fix",
            )


def _compute(scenario: Scenario, assumed: Assumptions | None) -> Plan:
    mission = scenario.mission
    if mission.reference is not None:
        return plan_from_file(scenario, Path(mission.reference))
    if mission.fly_around is not None:
        from ground.planning.fly_around import plan_fly_around  # loads scipy

        return plan_fly_around(scenario, mission.fly_around)
    start = np.array([*mission.waypoints_m[0], 0, 0, 0])
    waypoints_m, ellipse = mission.waypoints_m[1:], mission.safety_ellipse
    route = route_of(scenario, start, waypoints_m, mission.transfer_s, ellipse=ellipse)
    return plan_legs(replace(route, assumed=assumed))


def _cache_key(scenario: Scenario, assumed: Assumptions | None) -> str:
    """Hash only what shapes the reference, so that the cases of a campaign share one."""
    vehicle, mission = scenario.vehicle, scenario.mission
    shared = (_SOURCES, orbit_of(scenario.orbit), scenario.flight.rate_hz)
    inputs: tuple[object, ...]
    if mission.reference is None:
        route = (mission.waypoints_m, mission.transfer_s, mission.hold_s, mission.max_error_m)
        inputs = (*route, mission.fly_around, is_planar(vehicle), acceleration_cap(scenario))
        inputs += (mission.safety_ellipse, mission.passive_safety_s, assumed)
    else:
        files = map(Path, filter(None, (mission.reference, scenario.orbit.ephemeris)))
        content = [hashlib.sha256(read_bytes(file, MAX_TABLE_BYTES)).hexdigest() for file in files]
        inputs = (content, vehicle, mission.stop_after_s, mission.approach, scenario.target)
    return hashlib.sha256(repr((shared, mission.keep_out_m, inputs)).encode()).hexdigest()[:32]


def _recall(key: str, scenario: Scenario) -> Plan | None:
    if (content := cache.recall(_KIND, key)) is None:
        return None
    cached = msgspec.msgpack.decode(content, type=_Cached)
    reference = Reference.from_bytes(cached.knots, orbit_of(scenario.orbit))
    planned_kg = propellant_kg(reference, scenario.vehicle)
    return Plan(reference, planned_kg, cached.waypoint_times_s, cached.notes)


def _remember(key: str, plan: Plan) -> None:
    cached = _Cached(plan.reference.to_bytes(), plan.waypoint_times_s, plan.notes)
    cache.remember(_KIND, key, msgspec.msgpack.encode(cached))
