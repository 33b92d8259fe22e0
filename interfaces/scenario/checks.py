"""What the schema cannot say: rules that join several keys, and the files a scenario names."""

import math
from pathlib import Path

from interfaces import limits
from interfaces.errors import InputError
from interfaces.files.text import read_bytes
from interfaces.files.traces import read_trace
from interfaces.files.user_code import file_of
from interfaces.protocol.commands import PARAMETERS, LoadReference, SetParameter, parse_action
from interfaces.scenario import Scenario
from interfaces.scenario.keys import Key, KeyProblem


def check_consistency(scenario: Scenario) -> None:
    """Raise KeyProblem at the first key that contradicts another."""
    _check_vehicle(scenario)
    if scenario.mission.reference is None:
        _check_route(scenario)
    _check_faults(scenario)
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


def check_length(scenario: Scenario, duration_s: float) -> None:
    """Raise KeyProblem if a route of this duration is beyond the limits."""
    if duration_s > limits.MAX_DURATION_S:
        cause = f"the route lasts {duration_s:,.0f} s; the limit is {limits.MAX_DURATION_S:,.0f} s"
        raise KeyProblem(("mission", "transfer_s"), cause)
    ticks = min(duration_s, scenario.mission.stop_after_s or math.inf) * scenario.flight.rate_hz
    if ticks > limits.MAX_TICKS:
        raise KeyProblem(
            ("flight", "rate_hz"),
            f"the mission takes {ticks:,.0f} ticks; the limit is {limits.MAX_TICKS:,}. "
            "Lower the rate or set mission.stop_after_s",
        )


def _check_vehicle(scenario: Scenario) -> None:
    vehicle = scenario.vehicle
    for index, force_n in enumerate(vehicle.thrusters_n):
        if math.hypot(*force_n) < 1e-12:
            raise KeyProblem(
                ("vehicle", "thrusters_n", index), f"thruster {index + 1} has no force"
            )
    if vehicle.propellant_kg is not None and vehicle.propellant_kg >= vehicle.mass_kg:
        cause = f"must be less than mass_kg ({vehicle.mass_kg:g}), which includes the propellant"
        raise KeyProblem(("vehicle", "propellant_kg"), cause)
    if vehicle.reserve_kg is not None:
        if vehicle.propellant_kg is None:
            raise KeyProblem(("vehicle", "reserve_kg"), "needs a tank; set vehicle.propellant_kg")
        if vehicle.reserve_kg >= vehicle.propellant_kg:
            cause = f"must be less than propellant_kg ({vehicle.propellant_kg:g})"
            raise KeyProblem(("vehicle", "reserve_kg"), cause)


def _check_route(scenario: Scenario) -> None:
    mission = scenario.mission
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
