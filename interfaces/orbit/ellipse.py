"""Relative motion about a Kepler ellipse: the Tschauner-Hempel equations in closed form.

Units make the semi-major axis and the mean motion 1, so a velocity here is one over the mean
motion, and a time is a mean anomaly. With s and c the sine and cosine of the eccentric anomaly,
r = 1 − e·c and η = √(1 − e²), every free drift is a sum of six motions, as (x, y) or z:

    turn     (0, r)                           the same ellipse, turned in its plane
    lag      (s/r, η·c·(1 + r)/r)             turned back, and as much ahead in time
    stretch  ((e − c)/r, s·(r + η²)/(η·r))    a larger eccentricity
    rise     (r − 1.5·t·e·s/r, −1.5·t·η/r)    a larger axis, which falls behind
    tilt     c − e,  and  roll  s             the plane, turned about two axes

None vanishes on a circle. The equations are Hamiltonian, so for any of these motions Y, the bracket
Y·W − W_Y·ρ with a state (ρ, W), where W is the inertial velocity, changes only with thrust, at the
rate Y·a. That gives the six amounts without inverting a matrix. It also makes the effect of a
constant thrust an integral of polynomials in s and c, as dt = r·dE.

This is arithmetic alone. Flight compiles it, and ground gives it arrays in place of numbers.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from interfaces.kernels.records import Vector
from interfaces.orbit.circle import Frame

_KEPLER_STEPS = 4
"""Of Halley's method, which reach the last digit up to an eccentricity of 0.95."""


class Phase(NamedTuple):
    """The target's eccentric anomaly, counted on through whole orbits."""

    angle: float
    sine: float
    cosine: float


class Amounts(NamedTuple):
    """Of each of the six motions, in metres."""

    turn: float
    lag: float
    stretch: float
    rise: float
    tilt: float
    roll: float


def solve_kepler(e: float, mean: float, sin_cos: Callable[[float], tuple[float, float]]) -> Phase:
    s, c = sin_cos(mean)
    angle = mean + e * s / np.sqrt(1.0 - 2.0 * e * c + e * e)
    for _ in range(_KEPLER_STEPS):
        s, c = sin_cos(angle)
        miss, slope = angle - e * s - mean, 1.0 - e * c
        step = -miss / (slope - 0.5 * miss * e * s / slope)
        angle = angle + step
    return Phase(angle, s + c * step, c - s * step)  # the last step is too small to bend


def frame(n: float, e: float, phase: Phase) -> Frame:
    """Return the Hill frame's motion, in SI units."""
    r = 1.0 - e * phase.cosine
    rate = n * np.sqrt(1.0 - e * e) / (r * r)
    return Frame(rate, -2.0 * n * rate * e * phase.sine / (r * r), n / (r * np.sqrt(r)))


def propagate(
    n: float, e: float, first: Phase, last: Phase, t: float, r: Vector, v: Vector, thrust: Vector
) -> tuple[Vector, Vector]:
    """Advance a state by the time t between two phases, under a constant thrust. All is in SI."""
    accel = (thrust[0] / (n * n), thrust[1] / (n * n), thrust[2] / (n * n))
    held = brackets(e, first, r, (v[0] / n, v[1] / n, v[2] / n))
    by = brackets_gained(e, first, last, n * t, accel)
    total = Amounts(
        turn=held.turn + by.turn,
        lag=held.lag + by.lag,
        stretch=held.stretch + by.stretch,
        rise=held.rise + by.rise,
        tilt=held.tilt + by.tilt,
        roll=held.roll + by.roll,
    )
    position, velocity = state(e, last, n * t, amounts(e, total))
    return position, (n * velocity[0], n * velocity[1], n * velocity[2])


def brackets(e: float, phase: Phase, position: Vector, velocity: Vector) -> Amounts:
    """Return the bracket of each motion with a state, with time counted from that state."""
    (_, s, c), (x, y, z), eta = phase, position, np.sqrt(1.0 - e * e)
    r = 1.0 - e * c
    # In the turning frame the bracket is Y·(v + 2Ω×ρ) − Ẏ·ρ.
    u, w = velocity[0] - 2.0 * eta * y / (r * r), velocity[1] + 2.0 * eta * x / (r * r)
    turn, lag, stretch, rise = in_plane(e, phase, 0.0)
    return Amounts(
        turn=turn[0] * u + turn[1] * w - turn[2] * x - turn[3] * y,
        lag=lag[0] * u + lag[1] * w - lag[2] * x - lag[3] * y,
        stretch=stretch[0] * u + stretch[1] * w - stretch[2] * x - stretch[3] * y,
        rise=rise[0] * u + rise[1] * w - rise[2] * x - rise[3] * y,
        tilt=(c - e) * velocity[2] + s / r * z,
        roll=s * velocity[2] - c / r * z,
    )


def brackets_gained(e: float, first: Phase, last: Phase, t: float, accel: Vector) -> Amounts:
    """Return what a constant thrust adds to the brackets."""
    eta, angle = np.sqrt(1.0 - e * e), last.angle - first.angle
    # The integrals, by the eccentric anomaly, of c, s, c², s·c, r², t·s and t.
    of_c, of_s = last.sine - first.sine, first.cosine - last.cosine
    of_cc = (angle + last.sine * last.cosine - first.sine * first.cosine) / 2.0
    of_sc = of_c * (last.sine + first.sine) / 2.0
    of_rr = angle - 2.0 * e * of_c + e * e * of_cc
    of_ts = of_c - e * of_cc - t * last.cosine
    of_t = angle * angle / 2.0 + e * (first.sine * angle - of_s)
    x, y, z = accel
    return Amounts(
        turn=y * of_rr,
        lag=x * of_s + y * eta * (2.0 * of_c - e * of_cc),
        stretch=x * (e * angle - of_c) + y * ((1.0 + eta * eta) * of_s - e * of_sc) / eta,
        rise=x * (of_rr - 1.5 * e * of_ts) - 1.5 * y * eta * of_t,
        tilt=z * ((1.0 + e * e) * of_c - e * (angle + of_cc)),
        roll=z * (of_s - e * of_sc),
    )


def amounts(e: float, bracket: Amounts) -> Amounts:
    """Return how much of each motion makes up the drift that has these brackets."""
    eta = np.sqrt(1.0 - e * e)
    turn = eta * (e * bracket.stretch - 2.0 * bracket.rise)
    rise = 2.0 * (eta * bracket.turn + e * bracket.lag)
    return Amounts(
        turn=turn,
        lag=turn * e / eta - bracket.stretch,
        stretch=bracket.lag - e * rise / 2.0,
        rise=rise,
        tilt=-bracket.roll,
        roll=bracket.tilt,
    )


def state(e: float, phase: Phase, t: float, drift: Amounts) -> tuple[Vector, Vector]:
    """Return the position and velocity of a drift, a time t after its amounts were taken."""
    _, s, c = phase
    turn, lag, stretch, rise = in_plane(e, phase, t)
    a, b, q, d = drift.turn, drift.lag, drift.stretch, drift.rise
    position = (
        b * lag[0] + q * stretch[0] + d * rise[0],
        a * turn[1] + b * lag[1] + q * stretch[1] + d * rise[1],
        drift.tilt * (c - e) + drift.roll * s,
    )
    velocity = (
        b * lag[2] + q * stretch[2] + d * rise[2],
        a * turn[3] + b * lag[3] + q * stretch[3] + d * rise[3],
        (drift.roll * c - drift.tilt * s) / (1.0 - e * c),
    )
    return position, velocity


Motion = tuple[float, float, float, float]
"""x, y and their rates."""


def in_plane(e: float, phase: Phase, t: float) -> tuple[Motion, Motion, Motion, Motion]:
    """Return the turn, the lag, the stretch and the rise."""
    _, s, c = phase
    eta, r = np.sqrt(1.0 - e * e), 1.0 - e * c
    per_r = 1.0 / r
    per_r3, climb, ahead = per_r * per_r * per_r, e * s * per_r, -1.5 * t
    lag = (s * per_r, eta * c * (1.0 + per_r), (c - e) * per_r3, -eta * s * (per_r + per_r3))
    stretch = (
        (e - c) * per_r,
        s / eta + eta * lag[0],
        eta * eta * s * per_r3,
        c * per_r / eta + eta * lag[2],
    )
    rise = (
        r + ahead * climb,
        ahead * eta * per_r,
        ahead * e * lag[2] - climb / 2.0,
        -1.5 * eta * per_r - ahead * eta * e * s * per_r3,
    )
    return (0.0, r, 0.0, climb), lag, stretch, rise
