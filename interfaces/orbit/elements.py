"""Between a scenario's mean elements and the target's inertial state.

Flight keeps time to perigee by Kepler's equation, so the mean motion n is the anomalistic one. To
first order in J2 that holds if the total energy, with J2's potential, is −μ/2a for a = ∛(μ/n²).
With o = J2·(R/p)², s = sin i and u the argument of latitude, J2 moves the target from Kepler's
radius and radial speed by

    δr = o·p·(−(1 − 1.5s²)/2 + s²·cos 2u/4),    δṙ = −o·p·(h/r²)·s²·sin 2u/2,

and the energy gives the transverse speed. Neither term divides by the eccentricity, so circles
need no case of their own. The inclination and u are taken as they are at time 0.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from interfaces.orbit.earth import EARTH_J2, EARTH_MU_M3_S2, EARTH_RADIUS_M, semi_major_axis_m
from interfaces.scenario import Orbit

_ITERATIONS = 6
"""Each makes the error of the mean elements about a thousand times smaller."""
_KEPLER_ITERATIONS = 12
"""Enough to reach rounding error at an eccentricity of 0.95."""
_EQUATORIAL_SINE = 1e-12
"""Below this sine of the inclination there is no node, and angles count from +x."""


def inertial_state(orbit: Orbit) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the target's position and velocity at time 0, with the ascending node on +x."""
    a, e = semi_major_axis_m(orbit.mean_motion_rad_s), orbit.eccentricity
    j2 = EARTH_J2 if orbit.j2 else 0.0
    inclination, anomaly = math.radians(orbit.inclination_deg), math.radians(orbit.true_anomaly_deg)
    u = math.radians(orbit.perigee_deg) + anomaly
    p = a * (1 - e**2)
    kepler_m = p / (1 + e * math.cos(anomaly))
    shift_m, shift_m_s = _short_period(j2, p, kepler_m, inclination, u)
    radial_m_s = math.sqrt(EARTH_MU_M3_S2 / p) * e * math.sin(anomaly) + shift_m_s

    node = np.array([1.0, 0.0, 0.0])
    apex = np.array([0.0, math.cos(inclination), math.sin(inclination)])
    radial = math.cos(u) * node + math.sin(u) * apex
    transverse = math.cos(u) * apex - math.sin(u) * node
    position_m = (kepler_m + shift_m) * radial
    speed_squared = -EARTH_MU_M3_S2 / a - 2 * _potential(j2, position_m)
    return position_m, radial_m_s * radial + math.sqrt(speed_squared - radial_m_s**2) * transverse


def mean_elements(position_m: ArrayLike, velocity_m_s: ArrayLike, j2: bool = True) -> Orbit:
    """Invert `inertial_state`, for a node anywhere. Raises ValueError unless it is an orbit."""
    r, v = np.asarray(position_m, dtype=float), np.asarray(velocity_m_s, dtype=float)
    oblateness, radius_m = EARTH_J2 if j2 else 0.0, math.hypot(*r)
    if radius_m < EARTH_RADIUS_M:
        raise ValueError(f"is {radius_m / 1e3:,.6g} km from the Earth's centre, and so inside it")
    energy = v @ v / 2 + _potential(oblateness, r)
    if energy >= 0:
        raise ValueError(f"moves at {math.hypot(*v) / 1e3:,.6g} km/s, and so escapes the Earth")
    a, momentum = -EARTH_MU_M3_S2 / (2 * energy), np.cross(r, v)
    p = float(momentum @ momentum) / EARTH_MU_M3_S2
    if p < EARTH_RADIUS_M:
        raise ValueError(f"moves at {math.hypot(*v) / 1e3:,.6g} km/s, and falls to the Earth")
    inclination, u = _place_in_plane(r, momentum / math.hypot(*momentum))

    kepler_m = radius_m
    for _ in range(_ITERATIONS):
        shift_m, shift_m_s = _short_period(oblateness, p, kepler_m, inclination, u)
        kepler_m, kepler_m_s = radius_m - shift_m, r @ v / radius_m - shift_m_s
        p = kepler_m**2 * (2 / kepler_m - 1 / a - kepler_m_s**2 / EARTH_MU_M3_S2)
    e_cos, e_sin = p / kepler_m - 1, kepler_m_s * math.sqrt(p / EARTH_MU_M3_S2)
    anomaly = math.atan2(e_sin, e_cos)
    return Orbit(
        mean_motion_rad_s=math.sqrt(EARTH_MU_M3_S2 / a**3),
        inclination_deg=math.degrees(inclination),
        j2=j2,
        eccentricity=math.hypot(e_cos, e_sin),
        true_anomaly_deg=math.degrees(anomaly) % 360,
        perigee_deg=math.degrees(u - anomaly) % 360,
    )


def true_anomaly_rad(orbit: Orbit, times_s: ArrayLike) -> NDArray[np.float64]:
    """Return the true anomaly at some times, within ±π, by Newton's method on Kepler's equation."""
    e, half = orbit.eccentricity, math.radians(orbit.true_anomaly_deg) / 2
    stretch = math.sqrt((1 + e) / (1 - e))
    start = 2 * math.atan2(math.sin(half), stretch * math.cos(half))
    mean = (start - e * math.sin(start) + orbit.mean_motion_rad_s * np.asarray(times_s)) % math.tau
    eccentric = np.full_like(mean, math.pi)  # from apogee it converges at any eccentricity
    for _ in range(_KEPLER_ITERATIONS):
        eccentric -= (eccentric - e * np.sin(eccentric) - mean) / (1 - e * np.cos(eccentric))
    return np.asarray(2 * np.arctan(stretch * np.tan(eccentric / 2)), np.float64)


def _place_in_plane(r: NDArray[np.float64], normal: NDArray[np.float64]) -> tuple[float, float]:
    """Return the inclination and the argument of latitude."""
    sine = math.hypot(normal[0], normal[1])
    is_equatorial = sine < _EQUATORIAL_SINE
    node = np.array([1.0, 0.0, 0.0] if is_equatorial else [-normal[1], normal[0], 0.0])
    return math.atan2(sine, normal[2]), math.atan2(r @ np.cross(normal, node), r @ node)


def _short_period(
    j2: float, p: float, kepler_m: float, inclination: float, u: float
) -> tuple[float, float]:
    """Return δr and δṙ."""
    size_m, s2 = j2 * EARTH_RADIUS_M**2 / p, math.sin(inclination) ** 2
    turn_rad_s = math.sqrt(EARTH_MU_M3_S2 * p) / kepler_m**2
    return (
        size_m * (-(1 - 1.5 * s2) / 2 + s2 * math.cos(2 * u) / 4),
        -size_m * turn_rad_s * s2 * math.sin(2 * u) / 2,
    )


def _potential(j2: float, position_m: NDArray[np.float64]) -> float:
    r = math.hypot(*position_m)
    legendre = (3 * float(position_m[2] / r) ** 2 - 1) / 2
    return -EARTH_MU_M3_S2 / r * (1 - j2 * (EARTH_RADIUS_M / r) ** 2 * legendre)
