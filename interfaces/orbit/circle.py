"""Relative motion in a frame that turns steadily: Clohessy-Wiltshire in closed form.

On a circular orbit a step is exact, however long. On an ellipse it serves for the seconds in which
the frame's rate hardly changes: what Clohessy-Wiltshire leaves out then acts as a steady thrust.

This is arithmetic alone. Flight compiles it, and ground gives it arrays in place of numbers.
"""

from typing import NamedTuple

from interfaces.kernels.records import Vector

SHORT_RAD = 1e-3**0.5
"""Within this angle of the orbit the closed form loses digits, and the series is exact."""


class Frame(NamedTuple):
    """The Hill frame at one time."""

    rate_rad_s: float
    rate_rad_s2: float
    circular_rad_s: float
    """√(μ/r³), the rate of a circular orbit at the target's height, which sets the tides."""


class Step(NamedTuple):
    """The coefficients for one duration, to be reused for every step that long."""

    frame: Frame
    duration_s: float
    third: float
    fourth: float
    """Integrals of cos(ωt) from 0 to the duration, taken three and four times over."""


def by_series(n: float, t: float) -> tuple[float, float]:
    """Return the two integrals of a short step."""
    x = (n * t) ** 2
    third = t**3 * (1 / 6 - x * (1 / 120 - x * (1 / 5040 - x * (1 / 362880))))
    fourth = t**4 * (1 / 24 - x * (1 / 720 - x * (1 / 40320 - x * (1 / 3628800))))
    return third, fourth


def by_closed_form(n: float, t: float, sine: float, cosine: float) -> tuple[float, float]:
    """Return those of a long one, from the sine and the cosine of its angle."""
    return (t - sine / n) / (n * n), (t * t / 2 - (1.0 - cosine) / (n * n)) / (n * n)


def propagate(step: Step, r: Vector, v: Vector, thrust: Vector) -> tuple[Vector, Vector]:
    """Advance position r and velocity v under a constant thrust acceleration, Hill frame."""
    frame, t, s3, s4 = step
    n, half = frame.rate_rad_s, t / 2.0
    s1, s2 = t - n * n * s3, t * t / 2 - n * n * s4
    cosine = 1.0 - n * n * s2
    beyond = left_out(frame, (r[0] + half * v[0], r[1] + half * v[1], r[2] + half * v[2]))
    along = thrust[1] + beyond[1]
    radial = thrust[0] + beyond[0] + 3.0 * n * n * r[0] + 2.0 * n * v[1]
    radial_rate = 2.0 * n * along
    normal = thrust[2] + beyond[2] - n * n * r[2]
    rise = v[0] * s1 + radial * s2 + radial_rate * s3
    swept = v[0] * s2 + radial * s3 + radial_rate * s4
    position = (
        r[0] + rise,
        r[1] + (v[1] + 0.5 * along * t) * t - 2.0 * n * swept,
        r[2] + v[2] * s1 + normal * s2,
    )
    velocity = (
        v[0] * cosine + radial * s1 + radial_rate * s2,
        v[1] + along * t - 2.0 * n * rise,
        v[2] * cosine + normal * s1,
    )
    return position, velocity


def natural_accel(frame: Frame, r: Vector, v: Vector) -> Vector:
    """Return the acceleration of a free drift: tidal, Coriolis, centrifugal and Euler's."""
    n, beyond = frame.rate_rad_s, left_out(frame, r)
    return (
        3.0 * n * n * r[0] + 2.0 * n * v[1] + beyond[0],
        -2.0 * n * v[0] + beyond[1],
        -n * n * r[2] + beyond[2],
    )


def left_out(frame: Frame, r: Vector) -> Vector:
    """Return the part of that which Clohessy-Wiltshire lacks. On a circle it is zero."""
    rate, speeding, circular = frame
    excess = rate * rate - circular * circular
    return speeding * r[1] - 2.0 * excess * r[0], excess * r[1] - speeding * r[0], excess * r[2]
