"""How the Hill frame turns on the scenario's orbit, and how that moves a coasting vehicle.

With ω the frame's rate and k = μ/r³ at the target, which are n and n² on a circle,

    ẍ = (ω² + 2k)·x + 2ω·ẏ + ω̇·y      ÿ = (ω² − k)·y − 2ω·ẋ − ω̇·x      z̈ = −k·z
"""

import numpy as np

from interfaces.kernels.records import Array
from interfaces.orbit.elements import true_anomaly_rad
from interfaces.scenario import Orbit


def frame_rates_rad_s(orbit: Orbit, times_s: Array) -> Array:
    """Return ω at each time."""
    e = orbit.eccentricity
    nearness = 1 + e * np.cos(true_anomaly_rad(orbit, times_s))
    rates: Array = orbit.mean_motion_rad_s * nearness**2 / (1 - e**2) ** 1.5
    return rates


def drifts_m_s2(orbit: Orbit, times_s: Array, positions_m: Array, velocities_m_s: Array) -> Array:
    """Return the acceleration without thrust, a row for each time."""
    anomaly, e = true_anomaly_rad(orbit, times_s), orbit.eccentricity
    w = frame_rates_rad_s(orbit, times_s)
    k = w**2 / (1 + e * np.cos(anomaly))
    w_dot = -2 * k * e * np.sin(anomaly)
    (x, y, z), (vx, vy, _) = positions_m.T, velocities_m_s.T
    radial = (w**2 + 2 * k) * x + 2 * w * vy + w_dot * y
    along = (w**2 - k) * y - 2 * w * vx - w_dot * x
    return np.transpose([radial, along, -k * z])
