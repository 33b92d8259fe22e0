"""A rigid vehicle's rotation: Euler's equations, by fourth-order Runge-Kutta.

    I·ω̇ = τ + 3μ/r³ · r̂ × I·r̂ − ω × I·ω        q̇ = ½ q ⊗ ω − ½ Ω ⊗ q

ω is the inertial rate in body axes, q turns body into Hill, and Ω is the Hill frame's own rate.
"""

from typing import Annotated

import numpy as np

from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Array, Floats3, Quaternion, Record, Vector
from interfaces.kernels.vectors import (
    ZERO,
    add,
    add_scaled,
    cross,
    dot,
    norm,
    quaternion,
    row,
    scale,
    store,
    vector,
)
from plant.dynamics.attitude import normalised, product, to_body, to_hill

_STEP_RAD = 0.02
_MAX_STEPS = 32
_MAX_STEP_RAD = 0.25
"""A tumble that outruns the steps is played in slow motion. Its energy and momentum stay right,
and only its phase, which no sensor at this rate could follow, is lost."""

_Matrix = Annotated[Array, np.float64, (3, 3)]


class RigidBody(Record):
    inertia_kg_m2: _Matrix
    inverse_inertia: _Matrix
    rate_rad_s: Floats3
    frame_rate_rad_s: Floats3
    """Ω, in Hill axes."""
    gradient_per_s: Floats3
    """√(3μ/r³)·r̂ in Hill axes, or zero for no gravity gradient."""


def configure(body: RigidBody, inertia_kg_m2: Array, body_to_hill: Array) -> None:
    """Start at rest in the Hill frame, whose rate must have been set."""
    body.inertia_kg_m2[:] = inertia_kg_m2
    body.inverse_inertia[:] = np.linalg.inv(inertia_kg_m2)
    body.rate_rad_s[:] = to_body(quaternion(body_to_hill), vector(body.frame_rate_rad_s))


@kernel
def turn(
    body: RigidBody, body_to_hill: Array, torque_n_m: Vector, accel_body: Vector, duration_s: float
) -> Vector:
    """Advance under a constant wrench; return the mean of its acceleration in the Hill frame."""
    q, rate = quaternion(body_to_hill), vector(body.rate_rad_s)
    spin_up = norm(_times(body.inverse_inertia, torque_n_m))
    swept = (norm(rate) + norm(vector(body.frame_rate_rad_s)) + spin_up * duration_s) * duration_s
    steps = 1 + int(min(swept / _STEP_RAD, _MAX_STEPS - 1.0))
    h, accel = duration_s / steps, ZERO
    for _ in range(steps):
        pace = _MAX_STEP_RAD / max((norm(rate) + spin_up * h) * h, _MAX_STEP_RAD)
        next_q, next_rate, stage_q, stage_rate = q, rate, q, rate
        for weight, reach in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0)):
            accel = add_scaled(accel, to_hill(stage_q, accel_body), weight / steps)
            q_dot, rate_dot = _rates(body, stage_q, stage_rate, torque_n_m, pace)
            next_q, stage_q = _moved(next_q, q_dot, weight * h), _moved(q, q_dot, reach * h)
            next_rate = add_scaled(next_rate, rate_dot, weight * h)
            stage_rate = add_scaled(rate, rate_dot, reach * h)
        q, rate = normalised(next_q), next_rate
    store(body_to_hill, q)
    store(body.rate_rad_s, rate)
    return accel


@kernel
def _rates(
    body: RigidBody, q: Quaternion, rate: Vector, torque_n_m: Vector, pace: float
) -> tuple[Quaternion, Vector]:
    up = to_body(q, vector(body.gradient_per_s))
    torque = add(torque_n_m, cross(up, _times(body.inertia_kg_m2, up)))
    torque = add_scaled(torque, cross(rate, _times(body.inertia_kg_m2, rate)), -pace)
    x, y, z = scale(rate, pace / 2.0)
    a, b, c = scale(vector(body.frame_rate_rad_s), -0.5)
    q_dot = _moved(product(q, (0.0, x, y, z)), product((0.0, a, b, c), q), 1.0)
    return q_dot, _times(body.inverse_inertia, torque)


@kernel
def _moved(q: Quaternion, q_dot: Quaternion, h: float) -> Quaternion:
    return (q[0] + q_dot[0] * h, q[1] + q_dot[1] * h, q[2] + q_dot[2] * h, q[3] + q_dot[3] * h)


@kernel
def _times(matrix: Array, v: Vector) -> Vector:
    return (dot(row(matrix, 0), v), dot(row(matrix, 1), v), dot(row(matrix, 2), v))
