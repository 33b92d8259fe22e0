"""Reads a scenario as the theory sees it, and lists where the two part ways."""

import math

import numpy as np

from interfaces.files.traces import read_trace
from interfaces.scenario import Fault, Links, Mission, Scenario, Sensors

DEFAULT_RATE_PER_S = 0.1
"""The paper's Lipschitz constant, assumed for a thruster that the scenario does not make rogue."""

TANK = "a finite tank"
START_KEYS = tuple(key for key in Mission.__struct_fields__ if key.startswith("initial_"))
_OUT_OF_CONTROL = ("lipschitz", "bang_bang", "stuck", "trace")


def faulted_thrusters(scenario: Scenario) -> tuple[int, ...]:
    return tuple(sorted({f.thruster for f in scenario.faults if f.kind != "sensor_stuck"}))


def rogue_envelope(scenario: Scenario, failed: tuple[int, ...]) -> tuple[float, float]:
    """Return the highest throttle of these thrusters and its fastest change, per second."""
    envelopes = []
    for number in failed:
        faults = [f for f in scenario.faults if f.thruster == number and f.kind in _OUT_OF_CONTROL]
        envelopes += [_envelope(f, scenario.period_s) for f in faults] or [(1, DEFAULT_RATE_PER_S)]
        if len(faults) > 1 or any(f.until_s for f in faults):  # it changes, or ends, with a jump
            envelopes.append((0, math.inf))
    amplitude, rate_per_s = np.max(envelopes, axis=0).tolist()
    return amplitude, rate_per_s


def other_hardware(scenario: Scenario) -> list[str]:
    """Name what makes this a kind of vehicle or orbit for which no theorem here says anything."""
    is_present = {
        "an eccentric orbit (the theory holds only on a circle)": scenario.orbit.eccentricity,
        "thrusters that make torque": scenario.vehicle.is_rigid and not scenario.vehicle.wheels,
        "reaction wheels": scenario.vehicle.wheels,
        "on/off valves": scenario.vehicle.min_on_time_s is not None,
        "no force sensor on each thruster": scenario.sensors.thrust_kind != "force",
    }
    return [name for name, present in is_present.items() if present]


def departures(scenario: Scenario, failed: tuple[int, ...]) -> list[str]:
    """Name all that the scenario has and the guarantees' ideal vehicle does not."""
    plant, vehicle = scenario.plant, scenario.vehicle
    assumed_s = scenario.flight.assumed_delay_s
    others = [f for f in scenario.faults if f.thruster not in failed]
    is_present = {
        "imperfect sensors": scenario.sensors != Sensors() or scenario.sensor_faults,
        "faults on the sample or command link": (scenario.links.sample, scenario.links.command)
        != (Links().sample, Links().command),
        "a plant other than Clohessy-Wiltshire": plant.model != "cw",
        "thrust scale error or misalignment": plant.thrust_scale_error or plant.misalignment_deg,
        "fixes that are older than they say": plant.nav_latency_error_s,
        "thrust lag": vehicle.thrust_lag_s or plant.thrust_lag_error_s,
        "a steady disturbance": any(plant.disturbance_n),
        "a start that moves or turns otherwise than planned": any(
            any(getattr(scenario.mission, key)) for key in START_KEYS if key != "initial_offset_m"
        ),
        TANK: vehicle.propellant_kg is not None,
        "a wrongly assumed delay": assumed_s not in (None, plant.delay_s),
        "a fault that ends": any(fault.until_s for fault in scenario.faults),
        "thrust that falls as the tank empties": vehicle.blow_down < 1,
        "latch valves": vehicle.latch_valves,
        "timed commands": scenario.commands,
        "faults on other thrusters": others,
        "a degraded thruster, a stuck sensor or a fault of your own": any(
            f.kind not in _OUT_OF_CONTROL for f in scenario.faults
        ),
        "a trace that changes between ticks": any(
            _changes_between_ticks(f.file, scenario.period_s) for f in scenario.faults if f.file
        ),
    }
    return other_hardware(scenario) + [name for name, present in is_present.items() if present]


def _envelope(fault: Fault, period_s: float) -> tuple[float, float]:
    if fault.kind == "lipschitz":
        return fault.amplitude, fault.amplitude * fault.rate_per_s
    if fault.file is None:
        return fault.amplitude, math.inf
    throttle = fault.amplitude * read_trace(fault.file)[:, 1]
    highest, jump = float(throttle.max()), float(np.abs(np.diff(throttle, prepend=0)).max())
    is_gradual = jump < highest and not _changes_between_ticks(fault.file, period_s)
    return highest, jump / period_s if is_gradual else math.inf


def _changes_between_ticks(file: str, period_s: float) -> bool:
    ticks = read_trace(file)[:, 0] / period_s
    return bool(np.abs(ticks - ticks.round()).max() > 1e-6)
