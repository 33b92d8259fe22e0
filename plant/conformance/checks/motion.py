"""Checks of units, frame, sign and thruster order, from how the vehicle moved."""

import math
from dataclasses import replace
from itertools import chain

import numpy as np

from interfaces.kernels.records import Array
from interfaces.scenario import Orbit, body
from plant.conformance.checks import mistakes, timing
from plant.conformance.checks.evidence import Evidence, mid_tick_matrices
from plant.conformance.checks.mistakes import TOLERANCE, Comparison, Mistake
from plant.conformance.findings import Finding
from plant.conformance.witnesses import SIGMAS, Witness


def check_position(evidence: Evidence) -> Finding:
    """Position must change as the integral of velocity."""
    if not evidence.has_velocity:
        return Finding("skip", "position", "not every fix has a velocity to compare it with")
    sensors, period_s = evidence.scenario.sensors, evidence.scenario.period_s
    ticks = evidence.fix_ticks
    right = evidence.integral(evidence.velocities_m_s - sensors.velocity_bias_m_s, ticks)
    moved = evidence.positions_m - evidence.positions_m[0]
    walk_m = sensors.velocity_sigma_m_s * period_s * float(np.linalg.norm(np.diff(ticks)))
    sigmas_m = evidence.position_sigmas_m
    noise_m = 1.5 * np.maximum(sigmas_m, sigmas_m[0]) + walk_m
    track = Comparison(right, moved, 0.1 * np.linalg.norm(right, axis=1).max(), noise_m)
    if track.fits(right):
        return Finding("pass", "position", "it changes as the velocity says")
    if not right.any():
        return Finding("fail", "units", "the position changes but the velocity is always zero")
    scaled = (
        f"it changes {track.ratio:.3g} times as fast{mistakes.unit_hint(track.ratio)}; "
        f"both must be SI, and a tick must last {period_s:g} s"
    )
    suspects = [*mistakes.of_axes(right), Mistake("units", scaled, track.ratio * right)]
    return track.explain("position disagrees with velocity", suspects) or Finding(
        "fail", "frame", "velocity is not the rate of change of position in the rotating Hill frame"
    )


def check_thrust(evidence: Evidence) -> Finding:
    """Each thruster must accelerate the vehicle as the scenario and the attitude say."""
    witness, in_force = evidence.navigation.within(evidence.burns), evidence.in_force
    pushes = _pushes(evidence, evidence.navigation)
    right = pushes.right
    if pushes.fits(right):
        return pushes.accept("thrust", "each thruster pushes as the scenario says")
    if pushes.is_scaled:
        text = f"acceleration is {pushes.ratio:.3g} times the scenario's"
        text += f"{mistakes.unit_hint(pushes.ratio)}; check units, mass_kg and thrusters_n"
        return Finding("fail", "units", text)

    def in_frames(frames: Array | None) -> Array:
        return replace(witness, frames=frames).predict(in_force, right)

    unrotated = "thrust is not rotated from the body into the Hill frame"
    histories = [
        Mistake("frame", unrotated, in_frames(None)),
        *mistakes.of_attitude(
            evidence.history.attitudes, lambda a: in_frames(mid_tick_matrices(a))
        ),
        *mistakes.of_axes(in_frames(witness.frames)),
    ]
    fitted = (m._replace(result=witness.responses(in_force, m.result).values) for m in histories)
    suspects = chain(fitted, mistakes.of_order(right, pushes.measured))
    return pushes.explain("under thrust", suspects) or Finding(
        "fail", "thrust", pushes.worst("m/s^2")
    )


def check_accelerometer(evidence: Evidence) -> Finding | None:
    """It must show each thruster's push, in body axes, over the tick just ended."""
    if (witness := evidence.accelerometer) is None:
        return None
    late = evidence.lateness(witness)
    if late.exceeds(timing.allowed_ticks(evidence, 0.6)):
        text = f"it reads {abs(late.ticks):.2g} ticks {'late' if late.ticks > 0 else 'early'}"
        return Finding("fail", "accelerometer", f"{text}; give the mean over the tick just ended")
    pushes = _pushes(evidence, witness)
    right = pushes.right
    if pushes.fits(right):
        return pushes.accept("accelerometer", "it shows each thruster's push")
    if pushes.is_scaled:
        text = f"it reads {pushes.ratio:.3g} times the scenario's acceleration"
        return Finding("fail", "accelerometer", text + mistakes.unit_hint(pushes.ratio))
    burns = witness.within(evidence.burns)
    in_hill = replace(burns, frames=evidence.navigation.frames).predict(evidence.in_force, right)
    hill = burns.responses(evidence.in_force, in_hill).values
    suspects = [
        Mistake("frame", "it is given in the Hill frame, not in body axes", hill),
        *mistakes.of_axes(right, "body"),
        *mistakes.of_order(right, pushes.measured),
    ]
    return pushes.explain("on the accelerometer", suspects) or Finding(
        "fail", "accelerometer", pushes.worst("m/s^2")
    )


def _pushes(evidence: Evidence, witness: Witness) -> Comparison:
    vehicle, built = evidence.scenario.vehicle, evidence.scenario.plant
    right, fit = body.forces_n(vehicle) / vehicle.mass_kg, evidence.responses(witness)
    share = TOLERANCE + built.thrust_scale_error + math.radians(built.misalignment_deg)
    return Comparison(right, fit.values, share * np.linalg.norm(right, axis=1), fit.sigmas)


def check_drift(evidence: Evidence) -> Finding:
    """While coasting, the vehicle must accelerate as the scenario's orbit says."""
    scenario = evidence.scenario
    is_coasting = evidence.fix_ticks <= evidence.in_force.any(axis=1).argmax() - 2
    times_s = evidence.fix_ticks[is_coasting] * scenario.period_s
    if len(times_s) <= evidence.navigation.integrals:
        return Finding("skip", "drift", "too few fixes came during the coast")
    right = evidence.drifts_m_s2[is_coasting].mean(axis=0)
    if evidence.has_velocity:
        weights = np.linalg.pinv(np.vander(times_s, 2))[0]
        measured = weights @ evidence.velocities_m_s[is_coasting]
        noise = scenario.sensors.velocity_sigma_m_s * np.linalg.norm(weights)
    else:
        weights = 2 * np.linalg.pinv(np.vander(times_s, 3))[0]
        measured = weights @ evidence.positions_m[is_coasting]
        noise = np.linalg.norm(weights * evidence.position_sigmas_m[is_coasting])
    allowed = TOLERANCE * float(np.linalg.norm(right))
    if SIGMAS * noise > allowed:
        return Finding("skip", "drift", "orbital drift is below the noise of the fixes")
    if np.linalg.norm(measured - right) <= 2 * allowed + 1e-9:
        return Finding("pass", "drift", "coasting follows the orbit")
    return Finding(
        "fail",
        "frame",
        f"coasting gives {mistakes.show(measured)} m/s^2, not {mistakes.show(right)}; "
        f"x is radial outward, y along track, z orbit normal, and {_describe(scenario.orbit)}",
    )


def _describe(orbit: Orbit) -> str:
    text = f"the mean motion is {orbit.mean_motion_rad_s:g} rad/s"
    if not orbit.eccentricity:
        return text
    return (
        f"{text}, with an eccentricity of {orbit.eccentricity:g} and a true anomaly of "
        f"{orbit.true_anomaly_deg:g} deg at tick 0"
    )
