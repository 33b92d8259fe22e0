"""The default law: a damped approach, never faster than the authority left can brake.

With e the predicted position error, the law asks for the approach velocity
−min(kp/kd·|e|, √(2·a·|e|)) along e, and closes on it with gain kd. For small errors that is
−kp·e − kd·ė. The square root is the speed from which acceleration `a` stops exactly at zero, so
saturation causes no overshoot.
"""

import math

from fsw.laws.situation import Situation
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Vector
from interfaces.kernels.vectors import add_scaled, norm, scale

GENTLE_RAD_S = 0.03
"""Bandwidth while healthy: thirty times the orbital rate, and too slow to chase sensor noise."""

_SPIN_APPROACH = 0.35
_SPIN_VELOCITY_GAIN = 6.0
_BLOCKED_VELOCITY_GAIN = 1.0
"""In units of the spin rate. Pushing harder along the edge of the turning half-plane would steer
the velocity error round with it, always just out of reach, instead of damping it."""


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
    """Return (kp, kd) for the present mode."""
    kp, kd = stiff_gains(situation.period_s, situation.delay_s, situation.sluggishness_s)
    if situation.spin_rad_s > 0.0:
        spin = situation.spin_rad_s
        kd = min(
            kd, spin * (_BLOCKED_VELOCITY_GAIN if situation.is_blocked else _SPIN_VELOCITY_GAIN)
        )
        return _SPIN_APPROACH * spin * kd, kd

    # Slow both poles until navigation noise alone asks for under a tenth of the authority.
    noise_m_s2 = kp * situation.position_sigma_m + kd * situation.velocity_sigma_m_s
    slowing = min(0.1 * situation.authority_m_s2 / (noise_m_s2 + 1e-30), 1.0)
    slowing = max(slowing, min(GENTLE_RAD_S / math.sqrt(kp), 1.0))
    kp = situation.position_gain_per_s2 or kp * slowing * slowing
    kd = situation.velocity_gain_per_s or kd * slowing
    if situation.is_faulted:
        return kp, kd

    # Healthy: gentle, but stiffening if the error grows anyway, as under a fault too small to see.
    bandwidth = GENTLE_RAD_S
    if not situation.is_capturing:
        tolerated_m = max(situation.max_error_m / 8.0, 3.0 * situation.position_sigma_m)
        bandwidth *= 1.0 + (error_m / tolerated_m) ** 2
    return (bandwidth**2, 2.0 * bandwidth) if 2.0 * bandwidth < kd else (kp, kd)


@kernel
def feedback(situation: Situation, error_m: Vector, error_m_s: Vector) -> Vector:
    distance_m = norm(error_m)
    kp, kd = gains(situation, distance_m)
    approach_per_s = kp / kd
    if situation.authority_m_s2 > 0.0 and distance_m > 0.0:
        approach_per_s = min(approach_per_s, math.sqrt(2.0 * situation.authority_m_s2 / distance_m))
    return scale(add_scaled(error_m_s, error_m, approach_per_s), -kd)
