"""The default law: a damped approach, never faster than the authority left can brake.

With e the predicted position error, the law asks for the approach velocity
−min(kp/kd·|e|, √(2·a·|e|)) along e, and closes on it with gain kd. For small errors that is
−kp·e − kd·ė. The square root is the speed from which acceleration `a` stops exactly at zero, so
saturation causes no overshoot.
"""

import math

from fsw import tuning
from fsw.laws.situation import Situation
from interfaces.compiled import kernel
from interfaces.kernels.records import Vector
from interfaces.vectors import add_scaled, norm, scale


@kernel
def stiff_gains(period_s: float, delay_s: float, sluggishness_s: float) -> tuple[float, float]:
    """Return (kp, kd) for a faulted vehicle with ideal sensors: the one rule for every case.

    kd removes two fifths of the velocity error in each response time. The approach rate kp/kd is
    a third of that, for a damping ratio of 0.87, but at most five per delay: every change in the
    rogue thrust moves the predicted position by delay²/2, and chasing that faster buys no accuracy
    for the propellant it burns.
    """
    velocity_gain = 0.4 / (period_s + sluggishness_s)
    return velocity_gain * min(velocity_gain / 3.0, 5.0 / (delay_s + 1e-9)), velocity_gain


@kernel
def gains(situation: Situation, error_m: float) -> tuple[float, float]:
    """Return (kp, kd): as stiff as the disturbance calls for and the noise allows."""
    kp, kd = stiff_gains(situation.period_s, situation.delay_s, situation.sluggishness_s)
    if situation.spin_rad_s > 0.0:
        share = tuning.BLOCKED_VELOCITY_GAIN if situation.is_blocked else tuning.SPIN_VELOCITY_GAIN
        kd = min(kd, share * situation.spin_rad_s)
        return tuning.SPIN_APPROACH * situation.spin_rad_s * kd, kd

    # Slow both poles until navigation noise alone asks for a small share of the authority.
    sigma_m, sigma_m_s = situation.position_sigma_m, situation.velocity_sigma_m_s
    affordable_m_s2 = tuning.NOISE_SHARE_OF_AUTHORITY * situation.authority_m_s2
    slowing = min(_affordable(affordable_m_s2, kp * sigma_m, kd * sigma_m_s), 1.0)
    slowing = max(slowing, min(tuning.GENTLE_RAD_S / math.sqrt(kp), 1.0))
    kp = situation.position_gain_per_s2 or kp * slowing * slowing
    kd = situation.velocity_gain_per_s or kd * slowing
    if situation.is_faulted and (situation.position_gain_per_s2 or situation.velocity_gain_per_s):
        return kp, kd

    bandwidth = _bandwidth(situation, error_m)
    return (bandwidth**2, 2.0 * bandwidth) if 2.0 * bandwidth < kd else (kp, kd)


@kernel
def _affordable(accel_m_s2: float, squared: float, linear: float) -> float:
    """Return the x at which noise, asking for squared·x² + linear·x, takes this acceleration."""
    return 2.0 * accel_m_s2 / (linear + math.sqrt(linear**2 + 4.0 * squared * accel_m_s2) + 2e-30)


@kernel
def _bandwidth(situation: Situation, error_m: float) -> float:
    """Return what the propellant plan can afford, and more if the error grows anyway."""
    # At bandwidth b, noise asks for b²·σ_p + 2b·σ_v.
    sigma_m, sigma_m_s = situation.position_sigma_m, situation.velocity_sigma_m_s
    quiet_m_s2, gentle = min(situation.quiet_m_s2, 1e9), tuning.GENTLE_RAD_S
    bandwidth = _affordable(quiet_m_s2, sigma_m, 2.0 * sigma_m_s)
    bandwidth, ceiling = max(bandwidth, gentle / 10.0), math.inf if situation.is_faulted else gentle
    error_m = 0.0 if situation.is_capturing else error_m
    if situation.pulse_m_s == 0.0:
        tolerated_m = max(tuning.TOLERATED_SHARE * situation.max_error_m, 3.0 * sigma_m)
        return min(bandwidth, ceiling) + gentle * (error_m / tolerated_m) ** 2

    # On/off valves wait until a pulse is owed, which makes a deadband of 2·pulse/b.
    pulsed = tuning.PULSED_BANDWIDTH * quiet_m_s2 / situation.pulse_m_s
    share = tuning.PULSED_DEADBAND_IN_A_FAULT if situation.is_faulted else tuning.PULSED_DEADBAND
    deadband_m = max(share * situation.max_error_m, 3.0 * sigma_m)
    bandwidth = max(min(bandwidth, pulsed, 3.0 * ceiling), 2.0 * situation.pulse_m_s / deadband_m)
    return bandwidth + max(bandwidth, gentle) * (error_m / deadband_m) ** 4


@kernel
def approach(situation: Situation, distance_m: float) -> tuple[float, float]:
    """Return the speed of approach per metre of error, and the gain with which to close on it."""
    kp, kd = gains(situation, distance_m)
    if situation.authority_m_s2 > 0.0 and distance_m > 0.0:
        return min(kp / kd, math.sqrt(2.0 * situation.authority_m_s2 / distance_m)), kd
    return kp / kd, kd


@kernel
def feedback(situation: Situation, error_m: Vector, error_m_s: Vector) -> Vector:
    approach_per_s, kd = approach(situation, norm(error_m))
    return scale(add_scaled(error_m_s, error_m, approach_per_s), -kd)
