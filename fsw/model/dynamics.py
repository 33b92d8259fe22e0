"""The flight software's model of relative motion: Clohessy-Wiltshire in closed form."""

from interfaces.kernels.compiled import kernel
from interfaces.kernels.elementary import sin_cos
from interfaces.kernels.records import Vector

Transition = tuple[float, float, float, float, float, float, float]
"""n, t, then cos(nt) and its first four integrals from 0 to t."""


@kernel
def transition(mean_motion: float, duration_s: float) -> Transition:
    """Compute the coefficients for one duration, to be reused for every step that long."""
    n, t = mean_motion, duration_s
    x = (n * t) ** 2
    if x < 1e-3:  # the closed form would lose digits; here the series is exact to rounding
        s3 = t**3 * (1 / 6 - x * (1 / 120 - x * (1 / 5040 - x * (1 / 362880))))
        s4 = t**4 * (1 / 24 - x * (1 / 720 - x * (1 / 40320 - x * (1 / 3628800))))
    else:
        sine, cosine = sin_cos(n * t)
        s3 = (t - sine / n) / (n * n)
        s4 = (t * t / 2 - (1.0 - cosine) / (n * n)) / (n * n)
    s1, s2 = t - n * n * s3, t * t / 2 - n * n * s4
    return (n, t, 1.0 - n * n * s2, s1, s2, s3, s4)


@kernel
def propagate(step: Transition, r: Vector, v: Vector, accel: Vector) -> tuple[Vector, Vector]:
    """Advance position r and velocity v under a constant thrust acceleration, Hill frame."""
    n, t, cosine, s1, s2, s3, s4 = step
    radial = accel[0] + 3.0 * n * n * r[0] + 2.0 * n * v[1]
    radial_rate = 2.0 * n * accel[1]
    normal = accel[2] - n * n * r[2]
    rise = v[0] * s1 + radial * s2 + radial_rate * s3
    swept = v[0] * s2 + radial * s3 + radial_rate * s4
    position = (
        r[0] + rise,
        r[1] + (v[1] + 0.5 * accel[1] * t) * t - 2.0 * n * swept,
        r[2] + v[2] * s1 + normal * s2,
    )
    velocity = (
        v[0] * cosine + radial * s1 + radial_rate * s2,
        v[1] + accel[1] * t - 2.0 * n * rise,
        v[2] * cosine + normal * s1,
    )
    return position, velocity


@kernel
def sensitivity(step: Transition, way: Vector) -> tuple[Vector, Vector]:
    """Return the gradients of way·r after a step, by the position and the velocity before it."""
    n, t, cosine, s1, s2, s3, _ = step
    by_radial = way[0] * s2 - 2.0 * n * way[1] * s3
    by_position = (way[0] + 3.0 * n * n * by_radial, way[1], way[2] * cosine)
    by_velocity = (
        way[0] * s1 - 2.0 * n * way[1] * s2,
        way[1] * t + 2.0 * n * by_radial,
        way[2] * s1,
    )
    return by_position, by_velocity


@kernel
def natural_accel(mean_motion: float, r: Vector, v: Vector) -> Vector:
    """Return the tidal and Coriolis acceleration."""
    n = mean_motion
    return (3.0 * n * n * r[0] + 2.0 * n * v[1], -2.0 * n * v[0], -n * n * r[2])


@kernel
def most_accel(mean_motion: float, range_m: float, speed_m_s: float) -> float:
    """Return a bound on `natural_accel` at this speed, out to twice this range."""
    return mean_motion * (6.0 * mean_motion * range_m + 2.0 * speed_m_s)
