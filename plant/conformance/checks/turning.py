"""Checks of the attitude: a commanded turn, or on a rigid vehicle its gyros and torques."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from interfaces.kernels.records import Array
from interfaces.scenario import body
from plant.conformance.brakes import angular_accels_rad_s2
from plant.conformance.checks import mistakes
from plant.conformance.checks.evidence import Evidence
from plant.conformance.checks.mistakes import TOLERANCE, Comparison, Mistake
from plant.conformance.findings import Finding, Nonconformance
from plant.conformance.frame import frame_rates_rad_s
from plant.conformance.history import body_rates_rad_s
from plant.conformance.trial import Trial
from plant.conformance.witnesses import SIGMAS

_AT_REST = 0.15
"""As a share of vehicle.max_slew_deg_s."""


def require_a_quiet_start(trial: Trial) -> None:
    if not any(step.throttle.any() for step in trial.log.steps.values()):
        rate_deg_s = math.degrees(float(np.linalg.norm(trial.script.brakes.rate_rad_s())))
        text = f"the vehicle turns at {rate_deg_s:.3g} deg/s with nothing commanded"
        raise Nonconformance("rest", f"{text}, so nothing was fired; is a thruster stuck on?")


def check_attitude(evidence: Evidence) -> Finding | None:
    if evidence.scenario.vehicle.is_rigid:
        return None
    turn_deg, commanded = evidence.trial.script.turn_deg, evidence.trial.attitude
    if 2 * SIGMAS * evidence.scenario.sensors.attitude_sigma_deg > turn_deg / 2:
        return Finding("skip", "attitude", f"its noise hides a turn of {turn_deg:.3g} deg")
    error = evidence.history.attitudes[-1].inv() * Rotation.from_quat(np.roll(commanded, -1))
    error_deg = math.degrees(error.magnitude())
    text = f"a commanded turn of {turn_deg:.3g} deg ends {error_deg:.2f} deg off"
    return Finding("pass" if error_deg < turn_deg / 2 else "fail", "attitude", text)


def check_gyros(evidence: Evidence) -> Finding | None:
    """The gyros must read how the attitude changes, plus the Hill frame's own turning."""
    if evidence.gyros is None:
        return None
    scenario, history = evidence.scenario, evidence.history
    sensors, period_s, span = scenario.sensors, scenario.period_s, evidence.trial.script.phase_ticks
    mid_ticks = np.arange(0.5, len(history.in_force) - 1, dtype=np.float64)
    orbit_rad_s = np.outer(frame_rates_rad_s(scenario.orbit, mid_ticks * period_s), [0, 0, 1])

    def means(per_tick: Array) -> Array:
        rows: Array = per_tick[: len(per_tick) // span * span].reshape(-1, span, 3).mean(axis=1)
        return rows

    def implied(attitudes: Rotation) -> Array:
        return means(body_rates_rad_s(attitudes, period_s) + attitudes[1:].inv().apply(orbit_rad_s))

    read = np.array([sample.rate_rad_s for sample in history.samples]).T
    measured = means(np.transpose([np.interp(mid_ticks, history.ticks, axis) for axis in read]))
    measured -= np.radians(sensors.rate_bias_deg_s)
    right = implied(history.attitudes)
    noise_deg_s = sensors.rate_sigma_deg_s / math.sqrt(span)
    noise_deg_s += 1.5 * sensors.attitude_sigma_deg / (span * period_s)
    peak_rad_s = float(np.linalg.norm(right, axis=1).max()) or 1e-30
    rates = Comparison(right, measured, 0.2 * peak_rad_s, math.radians(noise_deg_s))
    if rates.fits(right):
        return _check_inertial(evidence, measured - right, math.radians(noise_deg_s) / peak_rad_s)
    if rates.is_scaled or not measured.any():
        hint = ", as if in deg/s" if abs(math.radians(rates.ratio) - 1) < 0.1 else ""
        return Finding("fail", "gyros", f"they read {rates.ratio:.3g} times the true rate{hint}")
    in_hill = means(history.attitudes[1:].apply(body_rates_rad_s(history.attitudes, period_s)))
    suspects = [
        Mistake("frame", "they are given in the Hill frame, not in body axes", in_hill),
        *mistakes.of_axes(right, "body"),
        *mistakes.of_attitude(history.attitudes, implied),
    ]
    return rates.explain("the gyros disagree with the attitude", suspects) or Finding(
        "fail", "gyros", "they do not read the rate at which the attitude changes"
    )


def _check_inertial(evidence: Evidence, errors: Array, noise_share: float) -> Finding:
    """The mean error about the orbit normal is −n if the gyros leave out the frame's rate, n."""
    history = evidence.history
    times_s = history.ticks * evidence.scenario.period_s
    n = float(frame_rates_rad_s(evidence.scenario.orbit, times_s).mean())
    normal = history.attitudes.inv().apply([0.0, 0.0, 1.0]).mean(axis=0)
    mean = errors.mean(axis=0)
    sensors, ticks = evidence.scenario.sensors, len(history.ticks)
    noise_deg_s = sensors.rate_sigma_deg_s / math.sqrt(ticks)
    noise_deg_s += 1.5 * sensors.attitude_sigma_deg / (ticks * evidence.scenario.period_s)
    is_visible = SIGMAS * math.radians(noise_deg_s) < n / 3
    if is_visible and np.linalg.norm(mean + n * normal) < n / 3:
        text = "they are relative to the Hill frame; rate_rad_s is relative to inertial space"
        return Finding("fail", "gyros", text)
    if SIGMAS * noise_share > 1:
        return Finding("skip", "gyros", "the noise hides how the vehicle turned")
    return Finding("pass", "gyros", "they read the rate at which the attitude changes")


def check_torque(evidence: Evidence) -> Finding | None:
    """Each thruster must turn the vehicle as its position and the inertia say."""
    if evidence.gyros is None:
        return None
    if (gyros := check_gyros(evidence)) and gyros.status == "fail":
        return Finding("skip", "torque", "it is measured by the gyros, so mend those first")
    vehicle, built = evidence.scenario.vehicle, evidence.scenario.plant
    right, fit = angular_accels_rad_s2(evidence.scenario), evidence.responses(evidence.gyros)
    sizes = np.linalg.norm(right, axis=1)
    share = TOLERANCE + built.thrust_scale_error + built.inertia_error / (1 - built.inertia_error)
    arms_m = np.linalg.norm(body.arms_m(vehicle), axis=1)
    aside_m = math.hypot(*built.center_of_mass_error_m)
    aside_m += arms_m * (0.02 + math.radians(built.misalignment_deg))
    stray_n_m = aside_m * np.linalg.norm(body.forces_n(vehicle), axis=1)
    least_inertia = np.linalg.eigvalsh(body.inertia_kg_m2(vehicle))[0]
    allowed = share * sizes + stray_n_m / least_inertia + 0.01 * sizes.max()
    turns = Comparison(right, fit.values, allowed, fit.sigmas)
    if turns.fits(right):
        return turns.accept("torque", "each thruster turns the vehicle as the scenario says")
    if turns.is_scaled:
        text = f"angular acceleration is {turns.ratio:.3g} times the scenario's"
        return Finding("fail", "torque", f"{text}; check inertia_kg_m2 and thruster_positions_m")
    suspects = [
        Mistake("sign", "each is reversed; torque is position × force", -right),
        *mistakes.of_axes(right, "body"),
        *mistakes.of_order(right, turns.measured),
    ]
    keys = "thruster_positions_m, center_of_mass_m and inertia_kg_m2"
    return turns.explain("in the torques", suspects) or Finding(
        "fail", "torque", f"{turns.worst('rad/s^2')}; check {keys}"
    )


def check_rest(evidence: Evidence) -> Finding | None:
    """The trial brakes with thrusters alone."""
    if evidence.gyros is None or body.needs_wheels(evidence.scenario.vehicle):
        return None
    brakes, scenario = evidence.trial.script.brakes, evidence.scenario
    rate_deg_s = math.degrees(float(np.linalg.norm(brakes.rate_rad_s())))
    pulse_ticks = body.shortest_pulses_s(scenario.vehicle).max() / scenario.period_s
    allowed_deg_s = (
        _AT_REST * scenario.vehicle.max_slew_deg_s
        + math.degrees(pulse_ticks * np.abs(brakes.turns_rad_s).max())
        + 1.5
        * SIGMAS
        * scenario.sensors.attitude_sigma_deg
        / (brakes.quiet_ticks * scenario.period_s)
    )
    text = f"the vehicle is left turning at {rate_deg_s:.2f} deg/s"
    if rate_deg_s > allowed_deg_s:
        return Finding("fail", "rest", f"{text}: its thrusters did not stop it")
    return Finding("pass", "rest", text)
