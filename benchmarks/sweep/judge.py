"""What a flight of the sweep must not do. Whether it has thrust to spare is told by geometry."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from benchmarks.flights import fly
from benchmarks.sweep import departures, retreats, scenarios, wheels
from ground.analysis.assumptions import START_KEYS
from ground.analysis.decisions import Demand
from ground.analysis.losses import Prospect, Prospects, reaction_s
from ground.geometry import wrench_set
from ground.planning import Plan, plan_mission
from interfaces.errors import InputError
from interfaces.scenario import Scenario, body
from interfaces.scenario_file import with_values

BLAME, ALARM, BURN, FAILURE = "blames something sound", "false alarm", "burns too much", "fails"
KEEP_OUT, CONTROL, UNNAMED = "enters the keep-out", "loses control", "leaves a rogue unnamed"
COMES_BACK = "retreats into the keep-out"
COMPLAINTS = (BLAME, ALARM, BURN, FAILURE, KEEP_OUT, CONTROL, UNNAMED, COMES_BACK)
SWEEPS = {
    "true": "true to the data sheet",
    "unlike": "unlike the data sheet",
    "two": "with two faults",
    "late": "with fixes older than they say",
    "camera": "with a camera",
    "wheels": "with wheels",
}

_TIMES_THE_PLAN = 3.0
_TIMES_THE_TRUTH = {"noise": 1.5, "lag": 1.5, "latency": 2.0}
"""The departures that flight can be told of, and the most that each may cost if it is not."""
_ROOM = 3.0
"""A vehicle has thrust to spare if its limits are this many times the least swing of a step."""
_PLAIN_SIGMAS = 8.0
_CHANNELS = ("command", "thrust", *retreats.CHANNELS)
_ROGUES, _LEAK, _LONG_ENOUGH_S = ("stuck", "lipschitz", "bang_bang"), 0.03, 120.0
_SUSPICIONS = ("disturbance_noticed", "fault_ambiguous", "disturbance_unnamed")
"""Warnings that count as alarms. A test firing is a question, and is only logged."""


@dataclass
class Outcome:
    seed: int
    departures: tuple[str, ...]
    is_flown: bool = False
    is_healthy: bool = False
    is_unsensed: bool = False
    has_spare: bool = False
    has_retreated: bool = False
    times_the_plan: float = 0.0
    times_the_truth: float = 0.0
    """Propellant of a healthy flight, over its plan and over a flight that is told the truth."""
    complaints: dict[str, str] = field(default_factory=dict)


def draw(seed: int, sweep: str) -> tuple[Scenario, tuple[str, ...]]:
    if sweep == "unlike":
        return departures.draw(seed)
    if sweep == "late":
        return departures.draw_late(seed)
    if sweep == "wheels":
        return wheels.draw(seed), ()
    if sweep == "camera":
        return scenarios.draw_with_camera(seed), ()
    return (scenarios.draw_two_faults if sweep == "two" else scenarios.draw)(seed), ()


@lru_cache(maxsize=1)
def _plan(seed: int) -> Plan | None:
    """Plan the route that a seed has in every sweep, if it can be planned."""
    try:
        return plan_mission(scenarios.draw(seed))
    except InputError:
        return None


def outcomes(seed: int, sweeps: Sequence[str]) -> list[Outcome]:
    """Fly one seed in several sweeps, which thus draw and plan it once."""
    return [outcome(seed, sweep) for sweep in sweeps]


def outcome(seed: int, sweep: str) -> Outcome:
    """Draw a scenario, fly it and judge it. One whose route cannot be planned is not flown."""
    scenario, unlike = draw(seed, sweep)
    plan = _plan(seed)
    return Outcome(seed, unlike) if plan is None else assess(scenario, plan, sweep, unlike)


def assess(scenario: Scenario, plan: Plan, sweep: str, unlike: tuple[str, ...]) -> Outcome:
    """Fly a scenario that has these departures from its data sheet, and judge it for a sweep."""
    result = Outcome(scenario.seed, unlike)
    try:
        summary = fly(scenario, plan, _CHANNELS if sweep == "two" else retreats.CHANNELS)
    except InputError:
        return result
    found, names = result.complaints, {event.name for event in summary["events"]}
    result.is_flown, result.is_healthy = True, not (scenario.faults or scenario.wheel_faults)
    result.is_unsensed = scenario.sensors.thrust_kind == "none"
    result.has_spare = not scenario.faults or has_thrust_to_spare(scenario, plan)
    result.has_spare &= not scenario.vehicle.wheels or wheels.has_torque_to_spare(scenario)
    if blamed := _sound_but_blamed(scenario, summary, sweep):
        found[BLAME] = ", ".join(blamed)
    if sweep == "two" and (unnamed := _firing(scenario, summary) - summary["blamed"]):
        found[UNNAMED] = ", ".join(f"thruster {number}" for number in sorted(unnamed))
    if result.has_spare and summary["failures"]:
        found[FAILURE] = summary["failures"][0]
    must_keep_out = result.has_spare or sweep == "camera"
    if must_keep_out and summary["min_range_m"] < scenario.mission.keep_out_m:
        found[KEEP_OUT] = f"{summary['min_range_m']:.3g} m"
    result.has_retreated = "retreat_started" in names
    if result.has_retreated and (entry := retreats.unforeseen_entry(scenario, plan, summary)):
        found[COMES_BACK] = entry
    if not result.is_healthy:
        return result

    if "tumbling" in names or _has_strayed(scenario, summary):
        found[CONTROL] = "; ".join(summary["failures"])
    alarms = {event.name for event in summary["events"] if event.severity == "alarm"}
    if sweep != "unlike" and (alarms := alarms | names & set(_SUSPICIONS)):
        found[ALARM] = ", ".join(sorted(alarms))
    burnt_kg = summary["propellant_commanded_kg"]
    on_plan = with_values(scenario, {f"mission.{key}": [0, 0, 0] for key in START_KEYS})
    route = summary if on_plan == scenario else fly(on_plan, plan)  # a plan has no capture in it
    result.times_the_plan = route["propellant_commanded_kg"] / plan.propellant_kg
    if not (unlike or scenario.sensors.camera) and result.times_the_plan > _TIMES_THE_PLAN:
        found[BURN] = f"{result.times_the_plan:.2f} times its plan"
    if unlike and set(unlike) <= _TIMES_THE_TRUTH.keys():
        told = fly(departures.told_the_truth(scenario), plan)
        result.times_the_truth = burnt_kg / told["propellant_commanded_kg"]
        if result.times_the_truth > max(_TIMES_THE_TRUTH[name] for name in unlike):
            found[BURN] = f"{result.times_the_truth:.2f} times what it does when told the truth"
    return result


def has_thrust_to_spare(scenario: Scenario, plan: Plan) -> bool:
    """Tell whether the others can cancel the faulty thrusters at full, in time and to the end.

    They must have a quarter of it to spare, beyond the errors of thrust and aim, and twice the
    route's thrust. The swing of a step,
    a·τ²/2·(1 + 1/s), counts in τ the time that the sensors take to show it.
    """
    vehicle, route = scenario.vehicle, plan.reference
    failed = tuple(sorted({fault.thruster for fault in scenario.faults}))
    demand = Demand(2 * route.peak_accel_m_s2, 1.5 * route.duration_s, 3 * plan.propellant_kg)
    spare_n = wrench_set(vehicle).radius([number - 1 for number in failed]) * vehicle.blow_down
    if spare_n < demand.accel_m_s2 * vehicle.mass_kg:
        return False
    prospects = Prospects(scenario, demand)
    some = {failed, *((number,) for number in failed)}
    return all(_is_in_time(scenario, prospects.of(lost), lost) for lost in some)


def _is_in_time(scenario: Scenario, prospect: Prospect, failed: tuple[int, ...]) -> bool:
    vehicle, mission = scenario.vehicle, scenario.mission
    force_n, torque_n_m = np.split(body.wrenches(vehicle)[np.subtract(failed, 1)].sum(axis=0), 2)
    accel_m_s2 = np.linalg.norm(force_n) / vehicle.mass_kg
    turn_deg_s2 = np.degrees(
        np.linalg.norm(np.linalg.solve(body.inertia_kg_m2(vehicle), torque_n_m))
    )

    sensors, times, least_s = scenario.sensors, _PLAIN_SIGMAS * 3, reaction_s(scenario)
    late_s = least_s + vehicle.thrust_lag_s + sensors.thrust_lag_s
    moved_s = turned_s = 0.0
    if sensors.thrust_kind != "force":
        times = _PLAIN_SIGMAS * scenario.plant.noise_scale
        turned_s = times * sensors.rate_sigma_deg_s / (turn_deg_s2 or math.inf)
        if sensors.accel_sigma_m_s2 is None:
            moved_s = 1 / (sensors.nav_rate_hz or math.inf) + scenario.true_nav_latency_s
            moved_s += times * sensors.velocity_sigma_m_s / accel_m_s2
            if sensors.camera:  # the push must move the vehicle by more than the noise
                range_m = np.linalg.norm(mission.waypoints_m, axis=1).max()
                moved_s += math.sqrt(2 * times * sensors.camera.noise_share * range_m / accel_m_s2)
    swing_m = prospect.step_error_m * ((late_s + moved_s) / least_s) ** 2
    swing_deg = prospect.step_error_deg * ((late_s + turned_s) / least_s) ** 2
    errors = scenario.plant.thrust_scale_error + math.radians(scenario.plant.misalignment_deg)
    least_spare = 0.25 + 3 * errors
    return bool(
        prospect.has_propellant
        and prospect.step_error_m <= (1 + 1 / least_spare) * accel_m_s2 * least_s**2 / 2
        and _ROOM * swing_m <= mission.max_error_m
        and _ROOM * swing_deg <= mission.max_pointing_error_deg
    )


def _sound_but_blamed(scenario: Scenario, summary: dict[str, Any], sweep: str) -> list[str]:
    faulty = {fault.thruster: fault.kind for fault in scenario.faults}
    blamed = [f"thruster {number}" for number in sorted(summary["wrongly_blamed"])]
    for number, kind in faulty.items():
        health = summary["health"][number - 1]
        if kind == "sensor_stuck" and health not in ("healthy", "sensor_fault"):
            blamed.append(f"thruster {number}, whose sensor is stuck")
        elif kind != "sensor_stuck" and health == "sensor_fault":
            blamed.append(f"thrust sensor {number}")
    failing = [fault.sensor for fault in scenario.sensor_faults]
    for event in summary["events"]:
        is_sound = event.name == "sensor_failed" and not any(name in event.text for name in failing)
        if is_sound or (event.name == "data_sheet_wrong" and not _may_warn(event.text, sweep)):
            blamed.append(event.text)
    return list(dict.fromkeys(blamed + wheels.sound_but_blamed(scenario, summary)))


def _may_warn(text: str, sweep: str) -> bool:
    """Tell whether this warning of a wrong data sheet can be right in this sweep."""
    return sweep == "unlike" or (sweep == "late" and "sensors.nav_latency_s" in text)


def _firing(scenario: Scenario, summary: dict[str, Any]) -> set[int]:
    """Return the faulty thrusters that fired unasked, by more than a leak, for two minutes."""
    firing, rate_hz = set(), scenario.flight.rate_hz
    command, thrust = summary["channels"]["command"], summary["channels"]["thrust"]
    unasked = thrust - np.roll(command, round(scenario.plant.delay_s * rate_hz), axis=0)
    for fault in scenario.faults:
        span = slice(int(fault.onset_s * rate_hz), fault.until_s and int(fault.until_s * rate_hz))
        ticks = (unasked[span, fault.thruster - 1] > _LEAK).sum()
        if fault.kind in _ROGUES and ticks > _LONG_ENOUGH_S * rate_hz:
            firing.add(fault.thruster)
    return firing


def _has_strayed(scenario: Scenario, summary: dict[str, Any]) -> bool:
    error = summary["requirements"][0]
    is_turned = scenario.vehicle.is_rigid and (summary["pointing_error_max_deg"] or 0) > 90
    return is_turned or (error["value"] is not None and error["value"] > 10 * error["limit"])
