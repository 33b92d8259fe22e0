"""Keys that are allowed, but can have no effect on this vehicle or this mission.

A saved scenario spells out every key, so only a value other than the default counts as set.
"""

from collections.abc import Iterator
from typing import get_args

from interfaces.scenario import (
    Fault,
    FaultKind,
    Scenario,
    SensorFault,
    Table,
    body,
    first_tick_at,
)

NO_EFFECT = "has no effect"
"""Every sentence of `idle_keys` holds these words."""

_NEED_INERTIA = (
    "vehicle.center_of_mass_m",
    "mission.max_pointing_error_deg",
    "plant.inertia_error",
    "plant.center_of_mass_error_m",
    "sensors.rate_sigma_deg_s",
    "sensors.rate_bias_deg_s",
)
_NEED_WHEELS = (
    "plant.wheel_torque_error",
    "plant.wheel_misalignment_deg",
    "plant.wheel_friction_scale",
    "sensors.wheel_sigma_n_m_s",
)
_NO_THRUST_SENSORS = 'sensors.thrust_kind is "none"'

_Idle = Iterator[tuple[tuple[str, ...], str]]
"""Some keys, and why they would do nothing."""


def idle_keys(scenario: Scenario) -> list[str]:
    """Return a sentence for each key that is set in vain."""
    usual, found = Scenario(), []
    for rules in (_of_the_vehicle, _of_the_sensors, _of_the_route, _of_the_orbit, _of_the_target):
        for keys, reason in rules(scenario):
            found += [(key, reason) for key in keys if _value(scenario, key) != _value(usual, key)]
    for index, fault in enumerate(scenario.faults):
        found += [(f"faults.{index}{key}", why) for key, why in _of_a_fault(scenario, fault)]
    for index, given in enumerate(scenario.sensor_faults):
        if given.kind in ("frozen", "lost") and given.size != SensorFault(given.sensor).size:
            found.append((f"sensor_faults.{index}.size", f'its kind is "{given.kind}"'))
    for index, each in enumerate(scenario.wheel_faults):
        if each.kind in ("dead", "sensor_stuck") and each.amplitude != 1:
            found.append((f"wheel_faults.{index}.amplitude", f'its kind is "{each.kind}"'))
    return [f"{key} {NO_EFFECT}, as {reason}" for key, reason in found]


def never_reached(scenario: Scenario, ticks: int) -> list[str]:
    """Return a sentence for each thing that was due after a flight of this many ticks."""
    due = [(f"the fault of thruster {f.thruster}", f.onset_s) for f in scenario.faults]
    due += [(f"the {f.sensor} sensor's fault", f.onset_s) for f in scenario.sensor_faults]
    due += [(f"the fault of wheel {f.wheel}", f.onset_s) for f in scenario.wheel_faults]
    due += [(f"the command {c.send!r}", c.at_s) for c in scenario.commands]
    due += [("a dropout of the fixes", start_s) for start_s, _ in scenario.sensors.dropouts_s]
    for name in scenario.links.__struct_fields__:
        outages_s = getattr(scenario.links, name).outages_s
        due += [(f"an outage of the {name} link", start_s) for start_s, _ in outages_s]
    first_s: dict[str, float] = {}
    for what, time_s in sorted(due, key=lambda each: each[1]):
        if first_tick_at(time_s, scenario.flight.rate_hz) >= ticks:
            first_s.setdefault(what, time_s)
    return [f"{what} was due at {time_s:g} s, after the end" for what, time_s in first_s.items()]


def _value(scenario: Scenario, key: str) -> object:
    name, _, field = key.partition(".")
    table: Table = getattr(scenario, name)
    return getattr(table, field)


def _of_the_vehicle(scenario: Scenario) -> _Idle:
    vehicle = scenario.vehicle
    if not vehicle.is_rigid:
        yield _NEED_INERTIA, "the vehicle has no vehicle.inertia_kg_m2"
    elif not any(scenario.plant.center_of_mass_error_m[:2]) and body.turns_in_plane(vehicle):
        yield ("plant.center_of_mass_error_m",), "it is along z, and the vehicle is planar"
    elif vehicle.thruster_positions_m is None and vehicle.port_m is vehicle.size_m is None:
        yield ("vehicle.center_of_mass_m",), "the vehicle has no vehicle.thruster_positions_m"
    if not vehicle.wheels:
        yield _NEED_WHEELS, "there is no [vehicle.wheels]"
    elif not body.wheels(vehicle).friction_n_m.any():
        yield ("plant.wheel_friction_scale",), "vehicle.wheels.friction_n_m is 0"
    if not vehicle.latch_valves:
        yield ("vehicle.latch_close_s",), "the vehicle has no vehicle.latch_valves"


def _of_the_sensors(scenario: Scenario) -> _Idle:
    sensors = scenario.sensors
    of_a_force = ("sensors.thrust_sigma", "sensors.thrust_bias")
    if sensors.thrust_kind == "none":
        yield (*of_a_force, "sensors.thrust_lag_s"), _NO_THRUST_SENSORS
    elif sensors.thrust_kind == "switch":
        yield of_a_force, "a switch reads only 0 or 1"
    if not sensors.spike_probability:
        yield ("sensors.spike_m", "sensors.spike_m_s"), "sensors.spike_probability is 0"
    elif not (sensors.spike_m or sensors.spike_m_s):
        yield ("sensors.spike_probability",), "sensors.spike_m and spike_m_s are 0"
    of_the_fixes = (sensors.position_sigma_m, sensors.velocity_sigma_m_s)
    if sensors.camera:
        keys = ("position_sigma_m", "velocity_sigma_m_s", "velocity_bias_m_s", "spike_m_s")
        yield tuple(f"sensors.{key}" for key in keys), "sensors.camera takes the fix's place"
        of_the_fixes = (sensors.camera.range_sigma, sensors.camera.bearing_sigma_deg)
    if not any(of_the_fixes):
        yield ("plant.nav_wander_s",), "sensors.position_sigma_m and velocity_sigma_m_s are 0"
    sigmas = [*of_the_fixes, sensors.attitude_sigma_deg, sensors.accel_sigma_m_s2]
    if scenario.target:
        sigmas.append(sensors.pose_sigma_deg)
    if scenario.vehicle.is_rigid:
        sigmas.append(sensors.rate_sigma_deg_s)
    if scenario.vehicle.wheels:
        sigmas.append(sensors.wheel_sigma_n_m_s)
    if sensors.thrust_kind == "force":
        sigmas.append(sensors.thrust_sigma)
    if not any(sigmas):
        yield ("plant.noise_scale", "plant.noise_outliers"), "no sensor has any noise"


def _of_the_route(scenario: Scenario) -> _Idle:
    mission = scenario.mission
    if not mission.has_waypoints:
        instead = "mission.reference" if mission.reference else "mission.fly_around"
        yield ("mission.waypoints_m", "mission.safety_ellipse"), f"{instead} is flown instead"
    has_legs = mission.has_waypoints and len(mission.waypoints_m) > 1
    has_transfer = has_legs or (mission.has_waypoints and mission.safety_ellipse)
    unless = "unless one is ordered in flight"
    if not has_transfer:
        yield ("mission.transfer_s",), f"there is no transfer between waypoints, {unless}"
    if not (has_legs or mission.approach):
        yield ("mission.hold_s",), f"there is no stop on the way, {unless}"
    if mission.reference and not mission.approach:
        yield ("mission.max_accel_m_s2",), f"no route is planned, {unless}"


def _of_the_orbit(scenario: Scenario) -> _Idle:
    orbit, of_the_plane = scenario.orbit, ("orbit.inclination_deg", "orbit.perigee_deg")
    is_from_a_file = orbit.tle or orbit.ephemeris or scenario.mission.reference
    if not orbit.mean_motion_rad_s:
        yield (*of_the_plane, "orbit.true_anomaly_deg"), "orbit.mean_motion_rad_s is 0"
    elif not (orbit.j2 or is_from_a_file):
        yield of_the_plane, "orbit.j2 is false"
        if not orbit.eccentricity:
            yield ("orbit.true_anomaly_deg",), "the orbit is a circle, and orbit.j2 is false"


def _of_the_target(scenario: Scenario) -> _Idle:
    target, errors = scenario.target, ("attitude_error_deg", "rate_error_deg_s", "inertia_error")
    if target is None:
        keys = ("sensors.pose_sigma_deg", *(f"plant.target_{error}" for error in errors))
        yield keys, "there is no [target]"
    elif target.inertia_kg_m2 is None:
        yield ("plant.target_inertia_error",), "the target has no target.inertia_kg_m2"
    if not scenario.mission.approach:
        yield ("vehicle.port_m",), "there is no mission.approach"


def _of_a_fault(scenario: Scenario, fault: Fault) -> Iterator[tuple[str, str]]:
    """Yield the end of each idle key, which is empty where the whole fault is idle."""
    if fault.kind == "sensor_stuck" and scenario.sensors.thrust_kind == "none":
        yield "", _NO_THRUST_SENSORS
    if fault.kind == "degraded" and fault.amplitude == 1:
        yield "", "an amplitude of 1 leaves a degraded thruster all its thrust"
    if fault.kind in get_args(FaultKind):  # a user's own kind may read any key
        for key, kind in (("rate_per_s", "lipschitz"), ("switches_per_hour", "bang_bang")):
            if fault.kind != kind and getattr(fault, key) != getattr(Fault(), key):
                yield f".{key}", f'its kind is "{fault.kind}", not "{kind}"'
    is_latched = any(fault.thruster in group for group in scenario.vehicle.latch_valves)
    if fault.latch_fails and not is_latched:
        yield ".latch_fails", f"thruster {fault.thruster} is behind no latch valve"
