"""Rules for `[orbit]`: it must be one that a target can have, and that the plant can fly."""

import math

from interfaces.orbit.earth import EARTH_MU_M3_S2, EARTH_RADIUS_M, perigee_height_m
from interfaces.scenario import Orbit, Scenario
from interfaces.scenario.keys import KeyProblem

_SLOWEST_ORBIT_RAD_S = 1e-7
"""Once in two years: anything slower is a slip of the unit, or stands for no orbit at all."""
_SUGGESTED_PERIGEE_M = 500e3


def check_orbit(scenario: Scenario) -> None:
    """Raise KeyProblem at the first key that contradicts the orbit."""
    orbit, model = scenario.orbit, scenario.plant.model
    mean_motion = orbit.mean_motion_rad_s
    if 0 < mean_motion < _SLOWEST_ORBIT_RAD_S:
        cause = f"must be at least {_SLOWEST_ORBIT_RAD_S:g}, or 0 for no orbit, not {mean_motion:g}"
        raise KeyProblem(("orbit", "mean_motion_rad_s"), cause)
    if orbit.eccentricity:  # a circle may be as fast as it likes, to stand for another world
        _check_ellipse(orbit)
    if orbit.eccentricity and model == "cw":
        cause = (
            f'"cw" flies only a circle, but the orbit\'s eccentricity is {orbit.eccentricity:.4g}; '
            'use "orbit", or leave this key out'
        )
        raise KeyProblem(("plant", "model"), cause)
    if mean_motion == 0 and model in ("orbit", "basilisk"):
        cause = f'"{model}" needs an orbit, but orbit.mean_motion_rad_s is 0; use "cw"'
        raise KeyProblem(("plant", "model"), cause)


def _check_ellipse(orbit: Orbit) -> None:
    key = ("orbit", "eccentricity")
    if orbit.mean_motion_rad_s == 0:
        raise KeyProblem(key, "needs an orbit, but orbit.mean_motion_rad_s is 0")
    if (height_m := perigee_height_m(orbit)) < 0:
        axis_m = (EARTH_RADIUS_M + _SUGGESTED_PERIGEE_M) / (1 - orbit.eccentricity)
        raise KeyProblem(
            key,
            f"{orbit.eccentricity:g} puts the perigee {-height_m / 1e3:,.0f} km inside the Earth, "
            f"as orbit.mean_motion_rad_s is {orbit.mean_motion_rad_s:g}. A mean motion of "
            f"{math.sqrt(EARTH_MU_M3_S2 / axis_m**3):.4g} would put it "
            f"{_SUGGESTED_PERIGEE_M / 1e3:g} km up",
        )
