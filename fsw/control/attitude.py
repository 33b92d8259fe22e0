"""The attitude law: the default position law, applied to angles and held to the slew limit."""

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation.estimate import Estimate, Motion
from fsw.fdi.health import Health
from fsw.guidance.pointing import Aim
from fsw.laws import standoff
from fsw.laws.situation import Situation
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Vector
from interfaces.kernels.vectors import ZERO, add_scaled, limited, norm, scale, subtract


@kernel
def errors(config: FlightConfig, motion: Motion, aim: Aim) -> tuple[Vector, Vector]:
    """Return the errors of attitude and rate, about the axes that the thrusters can turn."""
    x, y, z = config.turn_axes[0], config.turn_axes[1], config.turn_axes[2]
    angle, rate = aim.error_rad, subtract(motion.rate_rad_s, aim.rate_rad_s)
    return (x * angle[0], y * angle[1], z * angle[2]), (x * rate[0], y * rate[1], z * rate[2])


@kernel
def feedback(
    config: FlightConfig, linear: Situation, estimate: Estimate, health: Health, aim: Aim
) -> Vector:
    """Return the angular acceleration that corrects the errors in the position law's situation."""
    per_metre = config.strongest_rad_s2 * estimate.mass_kg / config.strongest_n
    quiet_rad_s2 = tuning.NOISE_SHARE_OF_THREAT * health.threat_rad_s2 * linear.is_faulted
    spare_rad_s2 = tuning.SLEW_SHARE * (health.authority.turning_rad_s2 or config.strongest_rad_s2)
    situation = Situation(
        linear.period_s,
        linear.delay_s,
        linear.sluggishness_s,
        spare_rad_s2,
        0.0,
        False,
        linear.is_faulted,
        False,
        config.max_pointing_error_rad,
        estimate.attitude_sigma_rad,
        estimate.rate_sigma_rad_s,
        0.0,
        0.0,
        max(quiet_rad_s2, linear.quiet_m_s2 * per_metre),
        linear.pulse_m_s * per_metre,
        ZERO,
        ZERO,
    )
    error_rad, error_rad_s = linear.attitude_error_rad, linear.rate_error_rad_s
    approach_per_s, velocity_gain = standoff.approach(situation, norm(error_rad))
    if health.authority.must_spin:  # nothing but the rate holds a spin, so it must be held firmly
        velocity_gain = max(velocity_gain, min(config.spin_rad_s, 0.4 / config.period_s))
    wanted = limited(add_scaled(aim.rate_rad_s, error_rad, -approach_per_s), config.slew_rad_s)
    accel = scale(add_scaled(error_rad_s, subtract(wanted, aim.rate_rad_s), -1.0), -velocity_gain)
    # A wrong rate is met with all that there is, a wrong angle with only a share.
    return limited(accel, spare_rad_s2 + velocity_gain * norm(error_rad_s))
