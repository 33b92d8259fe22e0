"""Orbits under two-body gravity and J2, integrated by scipy with none of the product's code."""

import numpy as np
from scipy.integrate import solve_ivp

MU, RADIUS_M, J2 = 3.986004418e14, 6_378_137.0, 1.08262668e-3


def mean_motion(eccentricity, perigee_height_m=700e3):
    return float(np.sqrt(MU * ((1 - eccentricity) / (RADIUS_M + perigee_height_m)) ** 3))


def gravity(r, j2=J2):
    squared = r @ r
    zonal = 1.5 * j2 * RADIUS_M**2 / squared * (np.array([1, 1, 3]) - 5 * r[2] ** 2 / squared)
    return -MU * r / squared**1.5 * (1 + zonal)


def integrate(states, duration_s, j2=J2, **options):
    """Fly one inertial state, or several end to end. Returns scipy's solution."""

    def rates(_, flat):
        return np.concatenate([[*s[3:], *gravity(s[:3], j2)] for s in flat.reshape(-1, 6)])

    start = np.ravel(states)
    return solve_ivp(rates, (0, duration_s), start, "DOP853", rtol=1e-13, atol=1e-9, **options)


def hill_axes(target):
    """Return the Hill axes as rows."""
    radial, normal = target[:3], np.cross(target[:3], target[3:6])
    return np.array([v / np.linalg.norm(v) for v in (radial, np.cross(normal, radial), normal)])


def hill_rate(target, j2=J2):
    """Return the Hill frame's inertial rate, by differencing its axes along the orbit."""
    step = 0.01 * np.concatenate([target[3:6], gravity(target[:3], j2)])
    turn = (hill_axes(target[:6] + step) - hill_axes(target[:6] - step)).T @ hill_axes(target)
    return np.array([turn[2, 1], turn[0, 2], turn[1, 0]]) / 0.02


def to_hill(target, chaser, j2=J2):
    offset, axes = chaser - target, hill_axes(target)
    seen = offset[3:] - np.cross(hill_rate(target, j2), offset[:3])
    return np.concatenate([axes @ offset[:3], axes @ seen])


def to_inertial(target, hill, j2=J2):
    offset_m, seen = np.reshape(hill, (2, 3)) @ hill_axes(target)
    return target + np.concatenate([offset_m, seen + np.cross(hill_rate(target, j2), offset_m)])
