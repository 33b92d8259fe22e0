"""Drifts under two-body gravity, J2 and drag, with none of the product's relative dynamics."""

import numpy as np

from interfaces.orbit.elements import inertial_state
from tests import two_body
from tests.two_body import J2, MU, RADIUS_M

STEPS_PER_RADIAN = 20


def _rates(states, j2, drags_m_s2):
    r, v = states[:3], states[3:]
    squared = (r * r).sum(axis=0)
    zonal = 1.5 * j2 * RADIUS_M**2 / squared * ([[[1]], [[1]], [[3]]] - 5 * r[2] ** 2 / squared)
    drag = drags_m_s2 * v / np.sqrt((v * v).sum(axis=0))
    return np.concatenate([v, -MU * r / (squared * np.sqrt(squared)) * (1 + zonal) - drag])


def drift(orbit, times_s, states, drag_m_s2, horizon_s, radius_m):
    """Return each drift's least range and its time to the sphere (2, k), for each sign of drag."""
    j2, start = J2 * orbit.j2, np.concatenate(inertial_state(orbit))
    targets = two_body.integrate(start, times_s[-1] + 1, j2, dense_output=True).sol(times_s).T
    chasers = np.array(
        [two_body.to_inertial(*pair, j2) for pair in zip(targets, states, strict=True)]
    )
    flown, drags = np.stack([targets.T, chasers.T, chasers.T], 1), drag_m_s2 * np.c_[[0, 1, -1]]
    gone_s, before = np.zeros(len(times_s)), flown[:3, 1:] - flown[:3, :1]
    least_m, entry_s = np.full((2, 2, len(times_s)), np.inf)
    while gone_s.min() < horizon_s:
        h = np.linalg.norm(flown[:3, 0], axis=0) ** 1.5 / np.sqrt(MU) / STEPS_PER_RADIAN
        h = np.minimum(h, horizon_s - gone_s + 1e-9)
        a = _rates(flown, j2, drags)
        b = _rates(flown + h / 2 * a, j2, drags)
        c = _rates(flown + h / 2 * b, j2, drags)
        flown = flown + h / 6 * (a + 2 * b + 2 * c + _rates(flown + h * c, j2, drags))
        gone_s, after = gone_s + h, flown[:3, 1:] - flown[:3, :1]
        step = after - before
        share = (-(before * step).sum(axis=0) / ((step * step).sum(axis=0) + 1e-30)).clip(0, 1)
        least_m = np.minimum(least_m, np.linalg.norm(before + share * step, axis=0))
        entry_s, before = np.minimum(entry_s, np.where(least_m < radius_m, gone_s, np.inf)), after
    return least_m, entry_s
