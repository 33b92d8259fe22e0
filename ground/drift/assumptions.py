"""What a claim of passive safety allows for: the real orbit, drag, and the vehicle's own error.

The error is that of the true state from the reference, on a healthy vehicle. It follows the default
law's rules in `fsw.laws.standoff`; docs/passive-safety.md gives the equations and their check.
"""

import math
from typing import NamedTuple

import numpy as np

from fsw import tuning
from ground.spelling import length
from interfaces.kernels.records import Array
from interfaces.orbit import earth
from interfaces.reference import Reference
from interfaces.scenario import Orbit, Scenario, body

SIGMAS = 3.0
SETTLING_S = 18 / tuning.GENTLE_RAD_S
"""From the first fix, until the filter and the loop have both forgotten its noise."""
_PULSES = 2.0
"""On/off valves leave the velocity up to this many shortest pulses off, as they fire in pairs."""


class Assumptions(NamedTuple):
    orbit: Orbit
    drag_m_s2: float
    """The most differential drag, either way."""
    error_m: float = 0.0
    error_m_s: float = 0.0
    """Three sigmas along each axis; zero for states that were flown."""
    first_error_m_s: float = 0.0
    """A further error while navigation settles. It fades in the second half of `SETTLING_S`."""

    def errors(self, times_s: Array) -> Array:
        """Return those (k, 6) of the parts of a state, at these mission times."""
        settling = np.clip(2 - 2 * times_s / SETTLING_S, 0, 1)
        error_m_s = np.hypot(self.error_m_s, settling * self.first_error_m_s)
        return np.column_stack([np.full_like(times_s, self.error_m), error_m_s]).repeat(3, axis=1)

    def __str__(self) -> str:
        if not self.orbit.mean_motion_rad_s:
            parts = ["free space"]
        else:
            e = self.orbit.eccentricity
            shape = f"an eccentricity of {e:.3g}" if e else "a circular orbit"
            drag = f"{self.drag_m_s2:.2g} m/s² of differential drag either way"
            j2 = "with J2" if self.orbit.j2 else "without J2"
            parts = [f"{shape} {j2}", drag if self.drag_m_s2 else "no differential drag"]
        if self.error_m or self.error_m_s:
            errors = f"{length(self.error_m, 2)} and {1e3 * self.error_m_s:.2g} mm/s"
            if (
                first_m_s := math.hypot(self.error_m_s, self.first_error_m_s)
            ) > 1.1 * self.error_m_s:
                errors += f", {1e3 * first_m_s:.2g} mm/s at first"
            parts.append(f"errors of {errors} (three sigmas of navigation and control)")
        return ", and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def for_flown(scenario: Scenario) -> Assumptions:
    """Return those for true states, which hold their errors already."""
    return Assumptions(scenario.orbit, earth.drag_m_s2(scenario.orbit))


def for_plan(scenario: Scenario, path: Reference) -> Assumptions:
    """Return those for a vehicle that is yet to track this path."""
    sensors, plant, vehicle = scenario.sensors, scenario.plant, scenario.vehicle
    interval_s = max(1 / (sensors.nav_rate_hz or math.inf), scenario.period_s)
    kept = min(2 * tuning.GENTLE_RAD_S * max(interval_s, 2 * plant.nav_wander_s), 1.0)
    sigma_m, sigma_m_s = sensors.position_sigma_m, sensors.velocity_sigma_m_s
    farthest_m = float(np.linalg.norm(path.knots[:, 1:4], axis=1).max())
    if sensors.camera:  # at its worst, with a velocity that is only the slope of its positions
        sigma_m = sensors.camera.noise_share * farthest_m
        sigma_m_s = sigma_m / interval_s
    noise_m = plant.noise_scale * sigma_m * math.sqrt(kept)
    peak_m_s2 = np.linalg.norm(path.knots[:, 7:], axis=1).max()
    mean_m_s2 = path.delta_v_m_s / max(np.ptp(path.knots[:, 0]), scenario.period_s)
    bandwidth_rad_s = _bandwidth_rad_s(scenario, noise_m, mean_m_s2)

    answer_s = plant.delay_s + interval_s + scenario.true_nav_latency_s + vehicle.thrust_lag_s
    thrust_m_s = tuning.THRUST_ERROR * peak_m_s2 * answer_s
    forces_n = np.linalg.norm(body.forces_n(vehicle), axis=1)
    is_small = forces_n <= tuning.MAIN_ENGINE * np.median(forces_n)
    pulse_m_s = (forces_n * body.shortest_pulses_s(vehicle))[is_small].max() / vehicle.mass_kg
    deadband_m = tuning.PULSED_DEADBAND * float(scenario.allowed_error_m(farthest_m))
    deadband_m = min(2 * pulse_m_s / bandwidth_rad_s, deadband_m)

    error_m = math.hypot(SIGMAS * noise_m, deadband_m) + math.hypot(*sensors.position_bias_m)
    following_m_s = math.hypot(2 * bandwidth_rad_s * noise_m, thrust_m_s)
    error_m_s = math.hypot(SIGMAS * following_m_s, _PULSES * pulse_m_s)
    # At first the loop is at its briskest, and follows where the velocity's noise leads.
    led_m = sigma_m_s * math.sqrt(interval_s / (2 * tuning.GENTLE_RAD_S))
    first_m_s = tuning.GENTLE_RAD_S * plant.noise_scale * min(led_m, sigma_m)
    return for_flown(scenario)._replace(
        error_m=error_m, error_m_s=error_m_s, first_error_m_s=SIGMAS * first_m_s
    )


def _bandwidth_rad_s(scenario: Scenario, noise_m: float, mean_m_s2: float) -> float:
    """Return how quickly the healthy loop follows the noise that navigation leaves."""
    gentle = tuning.GENTLE_RAD_S
    if scenario.flight.law != "standoff" or noise_m == 0:
        return gentle
    quiet_m_s2 = tuning.NOISE_SHARE_OF_THRUST * mean_m_s2 + tuning.UNMODELLED_M_S2
    affordable = min(max(quiet_m_s2 / (2 * gentle * noise_m), gentle / 10), gentle)
    tolerated_m = max(tuning.TOLERATED_SHARE * scenario.mission.max_error_m, 3 * noise_m)
    return affordable + gentle * 3 * (noise_m / tolerated_m) ** 2  # the error has three axes
