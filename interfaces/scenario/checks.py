"""What the schema cannot say: rules that join several keys, and the files a scenario names."""

import math
from pathlib import Path

from interfaces import limits
from interfaces.errors import InputError
from interfaces.files.text import read_bytes
from interfaces.files.traces import read_trace
from interfaces.files.user_code import file_of
from interfaces.protocol.commands import PARAMETERS, LoadReference, SetParameter, parse_action
from interfaces.scenario import FlyAround, SafetyEllipse, Scenario
from interfaces.scenario.approach_checks import check_approach
from interfaces.scenario.keys import Key, KeyProblem
from interfaces.scenario.orbit_checks import check_orbit
from interfaces.scenario.target_checks import check_target
from interfaces.scenario.vehicle_checks import check_vehicle
from interfaces.scenario.world_checks import check_world

_LEAST_TICKS_A_LAP = 100
_NO_LATCHES = "the vehicle has no latch valves; set vehicle.latch_valves"


def check_consistency(scenario: Scenario) -> None:
    """Raise KeyProblem at the first key that contradicts another."""
    check_orbit(scenario)
    check_vehicle(scenario.vehicle)
    _check_sensors(scenario)
    if scenario.mission.fly_around is not None:
        _check_fly_around(scenario, scenario.mission.fly_around)
    if scenario.mission.approach is not None:
        check_approach(scenario, scenario.mission.approach)
    check_target(scenario)
    if scenario.mission.safety_ellipse is not None:
        _check_ellipse(scenario, scenario.mission.safety_ellipse)
    if scenario.mission.has_waypoints:
        _check_route(scenario)
    _check_faults(scenario)
    _check_wheel_faults(scenario)
    check_world(scenario)
    _check_windows(scenario)
    for index, command in enumerate(scenario.commands):
        _check_command(scenario, command.send, ("commands", index, "send"))


def check_files(scenario: Scenario) -> None:
    """Raise KeyProblem if a trace is unusable, or the reference or code cannot be opened."""
    key: Key = ()
    try:
        for index, fault in enumerate(scenario.faults):
            if fault.file is not None:
                key = ("faults", index, "file")
                read_trace(fault.file)
        if scenario.mission.reference is not None:
            key = ("mission", "reference")
            read_bytes(Path(scenario.mission.reference), limits.MAX_TABLE_BYTES)
        code: dict[Key, str] = {
            ("faults", at, "kind"): f.kind for at, f in enumerate(scenario.faults)
        }
        code |= {("flight", "law"): scenario.flight.law, ("plant", "model"): scenario.plant.model}
        for key, name in code.items():  # noqa: B007 - the handler names the key
            if file := file_of(name):
                read_bytes(Path(file), limits.MAX_SCENARIO_BYTES)
    except InputError as error:
        raise KeyProblem(key, str(error)) from None


def check_length(
    scenario: Scenario, duration_s: float, key: Key = ("mission", "transfer_s")
) -> None:
    """Raise KeyProblem if a route of this duration is beyond the limits."""
    if duration_s > limits.MAX_DURATION_S:
        cause = f"the route lasts {duration_s:,.0f} s; the limit is {limits.MAX_DURATION_S:,.0f} s"
        raise KeyProblem(key, cause)
    ticks = min(duration_s, scenario.mission.stop_after_s or math.inf) * scenario.flight.rate_hz
    if ticks > limits.MAX_TICKS:
        raise KeyProblem(
            ("flight", "rate_hz"),
            f"the mission takes {ticks:,.0f} ticks; the limit is {limits.MAX_TICKS:,}. "
            "Lower the rate or set mission.stop_after_s",
        )


def _check_sensors(scenario: Scenario) -> None:
    if (scenario.sensors.nav_rate_hz or 0) > scenario.flight.rate_hz:
        cause = (
            f"must be at most flight.rate_hz ({scenario.flight.rate_hz:g}): a tick takes one fix"
        )
        raise KeyProblem(("sensors", "nav_rate_hz"), cause)


def _check_fly_around(scenario: Scenario, circle: FlyAround) -> None:
    key, mission = ("mission", "fly_around"), scenario.mission
    if mission.reference is not None:
        raise KeyProblem(key, "cannot be flown together with mission.reference; keep one")
    if circle.radius_m <= mission.keep_out_m:
        cause = f"must be more than mission.keep_out_m ({mission.keep_out_m:g})"
        raise KeyProblem((*key, "radius_m"), cause)
    if circle.period_s < (least_s := 360 / scenario.vehicle.max_slew_deg_s):
        cause = f"must be at least {least_s:.4g} s, for the camera to follow within max_slew_deg_s"
        raise KeyProblem((*key, "period_s"), cause)
    if circle.period_s < (least_s := _LEAST_TICKS_A_LAP * scenario.period_s):
        cause = f"must be at least {_LEAST_TICKS_A_LAP} ticks ({least_s:g} s)"
        raise KeyProblem((*key, "period_s"), cause)
    check_length(scenario, circle.laps * circle.period_s, (*key, "period_s"))


def _check_ellipse(scenario: Scenario, ellipse: SafetyEllipse) -> None:
    key, mission = ("mission", "safety_ellipse"), scenario.mission
    if scenario.orbit.mean_motion_rad_s == 0:
        raise KeyProblem(key, "needs an orbit, but orbit.mean_motion_rad_s is 0")
    if mission.approach or mission.fly_around:
        other = "mission.approach" if mission.approach else "mission.fly_around"
        raise KeyProblem(key, f"ends the mission, as {other} does; keep one of them")
    least_m, lowest = mission.keep_out_m + mission.max_error_m, 1 - scenario.orbit.eccentricity
    for name, size_m, needed_m in (
        ("radial_m", ellipse.radial_m, least_m),
        ("cross_m", ellipse.cross_m, least_m / lowest),  # that swing is smallest at perigee
    ):
        if size_m <= needed_m:
            raise KeyProblem(
                (*key, name),
                f"must be more than {needed_m:.4g}, not {size_m:g}: a smaller ellipse cannot be "
                f"safe, as it must clear the keep-out of {mission.keep_out_m:g} m by max_error_m",
            )
    if mission.has_waypoints:
        legs_s = len(mission.waypoints_m) * (mission.transfer_s + mission.hold_s) - mission.hold_s
        check_length(scenario, legs_s + ellipse.duration_s(scenario.orbit), (*key, "orbits"))


def _check_route(scenario: Scenario) -> None:
    mission = scenario.mission
    if len(mission.waypoints_m) < 2 and not (mission.approach or mission.safety_ellipse):
        unless = "unless an approach or a safety ellipse follows"
        cause = f"must have 2 to {limits.MAX_WAYPOINTS} entries, not 1, {unless}"
        raise KeyProblem(("mission", "waypoints_m"), cause)
    inside = f"m from the target, inside the keep-out sphere of {mission.keep_out_m:g} m"
    for index, point in enumerate(mission.waypoints_m):
        if (range_m := math.hypot(*point)) < mission.keep_out_m:
            cause = f"waypoint ({', '.join(f'{c:g}' for c in point)}) is {range_m:g} {inside}"
            raise KeyProblem(("mission", "waypoints_m", index), cause)
    range_m = math.dist(mission.waypoints_m[0], [-c for c in mission.initial_offset_m])
    if range_m < mission.keep_out_m:
        raise KeyProblem(("mission", "initial_offset_m"), f"puts the start {range_m:g} {inside}")
    if mission.transfer_s < 2 * scenario.period_s:
        cause = f"must be at least two ticks ({2 * scenario.period_s:g} s)"
        raise KeyProblem(("mission", "transfer_s"), cause)
    check_length(scenario, (len(mission.waypoints_m) - 1) * (mission.transfer_s + mission.hold_s))


def _check_faults(scenario: Scenario) -> None:
    for index, fault in enumerate(scenario.faults):
        _check_thruster(scenario, fault.thruster, ("faults", index, "thruster"))
        if fault.kind == "trace" and fault.file is None:
            raise KeyProblem(
                ("faults", index, "kind"), 'a trace needs a file, as in file = "w.csv"'
            )
        if fault.kind != "trace" and fault.file is not None:
            cause = f'a {fault.kind} fault reads no file; set kind = "trace"'
            raise KeyProblem(("faults", index, "file"), cause)
        if fault.latch_fails and not scenario.vehicle.latch_valves:
            raise KeyProblem(("faults", index, "latch_fails"), _NO_LATCHES)


def _check_wheel_faults(scenario: Scenario) -> None:
    for index, fault in enumerate(scenario.wheel_faults):
        _check_wheel(scenario, fault.wheel, ("wheel_faults", index, "wheel"))
        if fault.amplitude < 0 and fault.kind != "runaway":
            cause = f"must be at least 0, not {fault.amplitude:g}; only a runaway has a direction"
            raise KeyProblem(("wheel_faults", index, "amplitude"), cause)


def _check_wheel(scenario: Scenario, wheel: int, key: Key) -> None:
    if wheel > (count := scenario.counts.wheels):
        has = f"1 to {count}" if count else "none; add [vehicle.wheels]"
        raise KeyProblem(key, f"there is no wheel {wheel}; the vehicle has {has}")


def _check_thruster(scenario: Scenario, thruster: int, key: Key) -> None:
    if thruster > scenario.thruster_count:
        cause = f"there is no thruster {thruster}; the vehicle has 1 to {scenario.thruster_count}"
        raise KeyProblem(key, cause)


def _check_windows(scenario: Scenario) -> None:
    lists: dict[Key, tuple[tuple[float, float], ...]] = {
        ("links", name, "outages_s"): getattr(scenario.links, name).outages_s
        for name in scenario.links.__struct_fields__
    }
    lists["sensors", "dropouts_s"] = scenario.sensors.dropouts_s
    for key, windows in lists.items():
        for index, (start_s, end_s) in enumerate(windows):
            if end_s < start_s:
                cause = (
                    f"ends at {end_s:g} s, before it starts at {start_s:g} s; write [start, end]"
                )
                raise KeyProblem((*key, index), cause)


def _check_command(scenario: Scenario, text: str, key: Key) -> None:
    try:
        action = parse_action(text.split())
    except ValueError as error:
        raise KeyProblem(key, str(error)) from None
    if isinstance(action, LoadReference):
        raise KeyProblem(key, "'load' needs an upload, so it cannot be scheduled in a scenario")
    if isinstance(action, SetParameter) and action.parameter not in PARAMETERS:
        cause = f"unknown parameter {action.parameter!r}; choose from {', '.join(PARAMETERS)}"
        raise KeyProblem(key, cause)
    _check_thruster(scenario, getattr(action, "thruster", 1), key)
    _check_wheel(scenario, getattr(action, "wheel", 0), key)
    latches = len(scenario.vehicle.latch_valves)
    if (latch := getattr(action, "latch", 0)) > latches:
        cause = f"there is no latch valve {latch}; the vehicle has 1 to {latches}"
        raise KeyProblem(key, cause if latches else _NO_LATCHES)
