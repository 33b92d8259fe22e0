"""The Earth: its gravity, as EGM96 and WGS 84 give it, and the drag of its atmosphere."""

import bisect
import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from interfaces.scenario import Orbit

EARTH_MU_M3_S2 = 3.986004418e14
EARTH_RADIUS_M = 6_378_137.0
EARTH_J2 = 1.08262668e-3

BALLISTIC_DIFFERENCE_M2_KG = 0.005
"""How far the two spacecraft are taken to differ in drag coefficient times area over mass."""

_DENSITY_KG_M3 = {
    100e3: 4.92e-07,
    120e3: 2.07e-08,
    150e3: 2.28e-09,
    200e3: 4.36e-10,
    250e3: 1.44e-10,
    300e3: 5.77e-11,
    400e3: 1.23e-11,
    500e3: 3.26e-12,
    600e3: 9.76e-13,
    700e3: 3.21e-13,
    800e3: 1.15e-13,
    900e3: 4.49e-14,
    1000e3: 1.96e-14,
    1250e3: 4.27e-15,
    1500e3: 1.72e-15,
    2000e3: 5.22e-16,
    3000e3: 9.09e-17,
}
"""By height in metres: the US Naval Research Laboratory's NRLMSISE-00 model, as pymsis 0.13 gives
it, averaged over the globe and the year. Solar activity is high: F10.7 = 250 and ap = 25, the
"maximal" level of NASA's check cases (nescacademy.nasa.gov/flightsim/2015/atmosphere)."""
_HEIGHTS_M = tuple(_DENSITY_KG_M3)

_STEPS_TO_APOGEE = 512
"""Enough to resolve the pass through the atmosphere at an eccentricity of 0.95."""


def semi_major_axis_m(mean_motion_rad_s: float) -> float:
    return math.cbrt(EARTH_MU_M3_S2 / mean_motion_rad_s**2)


def perigee_height_m(orbit: "Orbit") -> float:
    """Return the perigee's height over the equator's radius. The mean motion must not be 0."""
    return semi_major_axis_m(orbit.mean_motion_rad_s) * (1 - orbit.eccentricity) - EARTH_RADIUS_M


def oblateness(orbit: "Orbit") -> float:
    """Return J2·(R/r)² at perigee, the share of the tides that J2 adds; zero if it is off."""
    if not (orbit.j2 and orbit.mean_motion_rad_s):
        return 0.0
    perigee_m = semi_major_axis_m(orbit.mean_motion_rad_s) * (1 - orbit.eccentricity)
    return EARTH_J2 * (EARTH_RADIUS_M / perigee_m) ** 2


def density_kg_m3(height_m: float) -> float:
    """Return the air's density at high solar activity, exponential between the table's heights."""
    if height_m > _HEIGHTS_M[-1]:
        return 0.0
    above = max(bisect.bisect_left(_HEIGHTS_M, height_m), 1)
    low_m, high_m = _HEIGHTS_M[above - 1], _HEIGHTS_M[above]
    share = max(height_m - low_m, 0.0) / (high_m - low_m)
    return _DENSITY_KG_M3[low_m] * math.pow(_DENSITY_KG_M3[high_m] / _DENSITY_KG_M3[low_m], share)


def drag_m_s2(orbit: "Orbit") -> float:
    """Return the most differential drag, either way, as a steady acceleration along track.

    Without the key, it is the one that changes the semi-major axis as fast, over an orbit, as a
    drag f = ½ρv²B does. That is a·⟨fv⟩/h, with ⟨⟩ the mean over time, and so f itself on a circle.
    Three digits are kept, so that every machine derives the same bits.
    """
    if orbit.drag_m_s2 is not None:
        return orbit.drag_m_s2
    if orbit.mean_motion_rad_s == 0 or perigee_height_m(orbit) < 0:  # no orbit about the Earth
        return 0.0
    a, e = semi_major_axis_m(orbit.mean_motion_rad_s), orbit.eccentricity
    mean_power = 0.0
    for step in range(_STEPS_TO_APOGEE):  # even steps of the eccentric anomaly, for which dt ∝ r
        r = a * (1 - e * math.cos(math.pi * (step + 0.5) / _STEPS_TO_APOGEE))
        v = math.sqrt(EARTH_MU_M3_S2 * (2 / r - 1 / a))
        drag = 0.5 * density_kg_m3(r - EARTH_RADIUS_M) * v**2 * BALLISTIC_DIFFERENCE_M2_KG
        mean_power += drag * v * r / a / _STEPS_TO_APOGEE
    momentum = math.sqrt(EARTH_MU_M3_S2 * a * (1 - e**2))
    return float(f"{a * mean_power / momentum:.3g}")
