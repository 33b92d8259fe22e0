"""Checks of units, frame, sign and thruster order, from how the vehicle moved."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.integrate import cumulative_trapezoid

from interfaces.kernels.records import Array
from plant.conformance import mistakes
from plant.conformance.findings import Finding
from plant.conformance.mistakes import Mistake
from plant.conformance.trial import COAST, Trial, rotation

_TOLERANCE = 0.15
_SIGMAS = 5.0


def check_sensors(trial: Trial) -> Finding:
    """Each command must show on its own thrust sensor, as a fraction of full throttle."""
    numbers = range(1, trial.scenario.thruster_count + 1)
    rises = np.array([trial.thrust(number) for number in numbers]) - trial.thrust(COAST)
    levels = rises.max(axis=1)
    allowed = _TOLERANCE * trial.throttle + 3 * trial.scenario.sensors.thrust_sigma
    worst = int(np.abs(levels - trial.throttle).argmax())
    if abs(levels[worst] - trial.throttle) > allowed:
        text = f"a throttle of {trial.throttle:g} on thruster {worst + 1} reads {levels[worst]:.3g}"
        return Finding("fail", "units", f"{text}; thrust is a fraction of full throttle")
    if wrong := mistakes.miswiring(rises.argmax(axis=1).tolist(), "shows on thrust sensor"):
        return Finding("fail", "thruster order", wrong)
    return Finding("pass", "thrust sensors", "each reads its own command")


def check_position(trial: Trial) -> Finding:
    """Position must change as the integral of velocity."""
    sensors, period_s = trial.scenario.sensors, trial.scenario.period_s
    fixes = [sample for sample in trial.samples if sample.nav_valid]
    times_s = np.array([sample.tick for sample in fixes]) * period_s
    velocities = np.array([sample.velocity_m_s for sample in fixes]) - sensors.velocity_bias_m_s
    right = np.asarray(cumulative_trapezoid(velocities, times_s, axis=0, initial=0), np.float64)
    moved = np.array([sample.position_m for sample in fixes]) - fixes[0].position_m
    walk_m = sensors.velocity_sigma_m_s * math.sqrt(period_s * times_s[-1])
    noise_m = 1.5 * sensors.position_sigma_m + walk_m
    allowed = 0.1 * np.linalg.norm(right, axis=1).max() + _SIGMAS * noise_m
    if _fits(right, moved, allowed):
        return Finding("pass", "position", "it changes as the velocity says")
    if not right.any():
        return Finding("fail", "units", "the position changes but the velocity is always zero")
    ratio = mistakes.size_ratio(right, moved)
    scaled = (
        f"it changes {ratio:.3g} times as fast{mistakes.unit_hint(ratio)}; "
        f"both must be SI, and a tick must last {period_s:g} s"
    )
    suspects = [*mistakes.of_axes(right), Mistake("units", scaled, ratio * right)]
    return _explain("position disagrees with velocity", suspects, moved, allowed) or Finding(
        "fail", "frame", "velocity is not the rate of change of position in the rotating Hill frame"
    )


def check_thrust(trial: Trial) -> Finding:
    """Each thruster must accelerate the vehicle as the scenario and the attitude say."""
    built, body = trial.scenario.plant, trial.accels_body_m_s2
    drift, drift_noise = trial.acceleration(COAST)
    burns = [trial.acceleration(number + 1) for number in range(len(body))]
    measured = np.array([accel for accel, _ in burns]) - drift
    attitude = trial.steady(1)[0].attitude
    right = rotation(attitude).apply(body)
    share = _TOLERANCE + built.thrust_scale_error + math.radians(built.misalignment_deg)
    noise = np.hypot([noise for _, noise in burns], drift_noise)
    allowed = share * np.linalg.norm(right, axis=1) + _SIGMAS * noise
    if _fits(right, measured, allowed):
        return Finding("pass", "thrust", "each thruster pushes as the scenario says")

    ratio = mistakes.size_ratio(right, measured)
    if _fits(ratio * right, measured, ratio * allowed):
        text = f"acceleration is {ratio:.3g} times the scenario's{mistakes.unit_hint(ratio)}"
        return Finding("fail", "units", f"{text}; check units, mass_kg and thrusters_n")
    suspects = [
        *mistakes.of_attitude(body, attitude),
        *mistakes.of_axes(right),
        *mistakes.of_order(right, measured),
    ]
    worst = int((np.linalg.norm(measured - right, axis=1) / allowed).argmax())
    unexplained = f"thruster {worst + 1} gives {_show(measured[worst])}, not {_show(right[worst])}"
    return _explain("under thrust", suspects, measured, allowed) or Finding(
        "fail", "thrust", unexplained
    )


def check_drift(trial: Trial) -> Finding:
    """While coasting, the vehicle must accelerate as Clohessy and Wiltshire say."""
    coast, n = trial.steady(COAST), trial.scenario.orbit.mean_motion_rad_s
    x, _, z, vx, vy, _ = np.mean([each.position_m + each.velocity_m_s for each in coast], axis=0)
    right = np.array([3 * n * n * x + 2 * n * vy, -2 * n * vx, -n * n * z])
    measured, noise = trial.acceleration(COAST)
    allowed = _TOLERANCE * float(np.linalg.norm(right))
    if _SIGMAS * noise > allowed:
        return Finding("skip", "drift", "orbital drift is below the noise of the velocity")
    if np.linalg.norm(measured - right) <= 2 * allowed + 1e-9:
        return Finding("pass", "drift", "coasting follows the orbit")
    return Finding(
        "fail",
        "frame",
        f"coasting gives {_show(measured)}, not {_show(right)}; x is radial outward, "
        f"y along track, z orbit normal, and the mean motion is {n:g} rad/s",
    )


def check_attitude(trial: Trial) -> Finding:
    reached = rotation(trial.steady(trial.turn_phase + 1)[-1].attitude)
    commanded = rotation(trial.command(trial.silent_from).attitude)
    error_deg = math.degrees((reached.inv() * commanded).magnitude())
    text = f"a commanded turn of {trial.turn_deg:.3g} deg ends {error_deg:.2f} deg off"
    return Finding("pass" if error_deg < trial.turn_deg / 2 else "fail", "attitude", text)


def _fits(predicted: Array, measured: Array, allowed: Array | float) -> bool:
    return bool((np.linalg.norm(predicted - measured, axis=1) <= allowed).all())


def _explain(
    symptom: str, suspects: Iterable[Mistake], measured: Array, allowed: Array | float
) -> Finding | None:
    """Name the first mistake that would produce the measurement."""
    for suspect in suspects:
        if _fits(suspect.result, measured, allowed):
            return Finding("fail", suspect.topic, f"{symptom}: {suspect.text}")
    return None


def _show(accel: Array) -> str:
    return f"({', '.join(f'{value:.3g}' for value in accel)}) m/s^2"
