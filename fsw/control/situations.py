"""What the laws are told besides the error.

numba cannot compile a call that names all the fields of a `Situation`, so four go by position.
"""

from fsw import tuning
from fsw.config import FlightConfig
from fsw.control.inputs import ControlInputs, Errors
from fsw.guidance.goal import Goal
from fsw.laws.situation import Situation
from interfaces.compiled import kernel
from interfaces.vectors import ZERO

_WHEEL_NOISE_HEEDED = tuning.NOISE_SHARE_OF_AUTHORITY * tuning.SLEW_SHARE / tuning.WHEEL_NOISE_SHARE
"""The law is told of only this share of the noise, and so lets it take more of a wheel."""


@kernel
def of_position(
    config: FlightConfig, inputs: ControlInputs, goal: Goal, is_blocked: bool, errors: Errors
) -> Situation:
    estimate, actuators, health, authority = inputs
    is_urgent = goal.is_retreating and not goal.is_coasting
    delay, is_faulted = estimate.delay, health.is_faulted or is_urgent
    sluggishness_s = config.thrust_lag_s + 2.0 * delay.jitter_s
    if health.is_inferred:  # such a rogue takes in the error of the fight, a delay after the fact
        sluggishness_s += delay.seconds / 4.0
    quiet_m_s2 = tuning.NOISE_SHARE_OF_THRUST * goal.planned_m_s2 + tuning.UNMODELLED_M_S2
    if is_urgent or goal.is_capturing:
        quiet_m_s2 = authority.accel_m_s2
    elif is_faulted:
        quiet_m_s2 += tuning.NOISE_SHARE_OF_THRUST * health.threat_m_s2
    allowed_m = config.max_error_m
    if goal.is_docking:
        allowed_m = min(allowed_m, config.docking.lateral_m)
    spin_rad_s = config.spin_rad_s if goal.is_spinning and not authority.is_propped else 0.0
    pulse_n_s = actuators.shortest_ticks * config.period_s * config.strongest_n
    return Situation(
        config.period_s,
        delay.seconds,
        sluggishness_s,
        authority.accel_m_s2,
        spin_rad_s=spin_rad_s,
        is_blocked=is_blocked,
        is_faulted=is_faulted,
        is_capturing=goal.is_capturing,
        max_error_m=allowed_m,
        position_sigma_m=estimate.jitter[0],
        velocity_sigma_m_s=estimate.jitter[1],
        position_gain_per_s2=goal.position_gain_per_s2,
        velocity_gain_per_s=goal.velocity_gain_per_s,
        quiet_m_s2=quiet_m_s2,
        pulse_m_s=pulse_n_s / estimate.mass_kg,
        attitude_error_rad=errors.attitude_rad,
        rate_error_rad_s=errors.rate_rad_s,
    )


@kernel
def of_attitude(
    config: FlightConfig, inputs: ControlInputs, goal: Goal, linear: Situation, is_for_wheels: bool
) -> Situation:
    """Restate the position law's situation for the attitude, with radians in place of metres."""
    estimate, _, health, authority = inputs
    per_metre = config.strongest_rad_s2 * estimate.mass_kg / config.strongest_n
    quiet_rad_s2 = linear.quiet_m_s2 * per_metre
    if linear.is_faulted:
        quiet_rad_s2 = max(tuning.NOISE_SHARE_OF_THRUST * health.threat_rad_s2, quiet_rad_s2)
    spare_rad_s2 = tuning.SLEW_SHARE * (authority.turning_rad_s2 or config.strongest_rad_s2)
    sluggishness_s, pulse_rad_s = linear.sluggishness_s, linear.pulse_m_s * per_metre
    heeded = 1.0
    if is_for_wheels:  # nothing is spent, so only the noise limits the gains
        spare_rad_s2 = quiet_rad_s2 = tuning.SLEW_SHARE * config.wheels.weakest_rad_s2
        pulse_rad_s, heeded = 0.0, _WHEEL_NOISE_HEEDED
    if estimate.ringing_rad_s > 0.0:  # stay too slow to feed the mode
        slowest_s = tuning.RINGING_RESPONSE / estimate.ringing_rad_s - linear.period_s
        sluggishness_s = max(sluggishness_s, slowest_s)
    allowed_rad = config.max_pointing_error_rad
    if goal.is_docking:
        allowed_rad = min(allowed_rad, config.docking.angle_rad)
    return Situation(
        linear.period_s,
        linear.delay_s,
        sluggishness_s,
        spare_rad_s2,
        spin_rad_s=0.0,
        is_blocked=False,
        is_faulted=linear.is_faulted or is_for_wheels,
        is_capturing=False,
        max_error_m=allowed_rad,
        position_sigma_m=heeded * estimate.jitter[2],
        velocity_sigma_m_s=heeded * estimate.jitter[3],
        position_gain_per_s2=0.0,
        velocity_gain_per_s=0.0,
        quiet_m_s2=quiet_rad_s2,
        pulse_m_s=pulse_rad_s,
        attitude_error_rad=ZERO,
        rate_error_rad_s=ZERO,
    )
