"""The flight software's model of rotation: Euler's equations, seen from the Hill frame."""

from typing import NamedTuple

from fsw import tuning
from fsw.config import FlightConfig
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.parts import part
from interfaces.kernels.records import Matrix3, Quaternion, Vector
from interfaces.vectors import (
    ZERO,
    add_scaled,
    cross,
    norm,
    quaternion,
    scale,
    subtract,
    transform,
    vector,
)

_MOST_STEPS = 64


class Body(NamedTuple):
    inertia_kg_m2: Matrix3
    inverse_inertia: Matrix3


@kernel
def vehicle(config: FlightConfig) -> Body:
    return Body(config.inertia_kg_m2, config.inverse_inertia)


@kernel
def gyroscopic(config: FlightConfig, rate: Vector) -> Vector:
    """Return ω × Iω, the torque that keeps a body rate as it is."""
    return cross(rate, transform(config.inertia_kg_m2, rate))


@kernel
def spin_up(body: Body, rate: Vector, torque: Vector) -> Vector:
    """Return the angular acceleration, I⁻¹·(τ − ω × Iω)."""
    held = cross(rate, transform(body.inertia_kg_m2, rate))
    return transform(body.inverse_inertia, subtract(torque, held))


@kernel
def frame_rate(config: FlightConfig, attitude: Quaternion) -> Vector:
    """Return the Hill frame's own rate, in body axes."""
    return quaternions.to_body(attitude, (0.0, 0.0, config.frame_rad_s))


@kernel
def propagate(
    config: FlightConfig, attitude: Quaternion, rate: Vector, torque: Vector, duration_s: float
) -> tuple[Quaternion, Vector]:
    """Advance the vehicle's attitude and inertial rate under a constant torque."""
    return _step(config, vehicle(config), attitude, rate, torque, duration_s)


@part
def tumble(
    config: FlightConfig, body: Body, attitude: Quaternion, rate: Vector, duration_s: float
) -> tuple[Quaternion, Vector]:
    """Advance those of a free body, for a longer time or an earlier one."""
    swept_rad = (norm(rate) + config.frame_rad_s) * abs(duration_s)
    steps = 1 + int(min(_MOST_STEPS - 1.0, swept_rad / tuning.TUMBLE_STEP_RAD))
    for _ in range(steps):
        attitude, rate = _step(config, body, attitude, rate, ZERO, duration_s / steps)
    return attitude, rate


@kernel
def _step(
    config: FlightConfig, body: Body, attitude: Quaternion, rate: Vector, torque: Vector, t: float
) -> tuple[Quaternion, Vector]:
    """Apply the midpoint rule."""
    middle = rate
    for _ in range(2):
        middle = add_scaled(rate, spin_up(body, middle, torque), t / 2.0)
    turned = quaternions.turned(attitude, scale(middle, t))
    frame = (1.0, 0.0, 0.0, -config.frame_rad_s * t / 2.0)
    return quaternions.product(frame, turned), subtract(scale(middle, 2.0), rate)


@kernel
def camera_axis(config: FlightConfig) -> Vector:
    return quaternions.to_body(quaternion(config.camera_mount), (-1.0, 0.0, 0.0))


@kernel
def out_of_plane(config: FlightConfig, attitude: Quaternion) -> Vector:
    """Return the direction, Hill frame, in which a planar vehicle cannot push; else zero."""
    return quaternions.to_hill(attitude, vector(config.plane_normal_body))
