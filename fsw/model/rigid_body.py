"""The flight software's model of rotation: Euler's equations, seen from the Hill frame."""

from fsw.config import FlightConfig
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.records import Quaternion, Vector
from interfaces.vectors import add_scaled, cross, scale, subtract, transform, vector


@kernel
def gyroscopic(config: FlightConfig, rate: Vector) -> Vector:
    """Return ω × Iω, the torque that keeps a body rate as it is."""
    return cross(rate, transform(config.inertia_kg_m2, rate))


@kernel
def frame_rate(config: FlightConfig, attitude: Quaternion) -> Vector:
    """Return the Hill frame's own rate, in body axes."""
    return quaternions.to_body(attitude, (0.0, 0.0, config.frame_rad_s))


@kernel
def propagate(
    config: FlightConfig, attitude: Quaternion, rate: Vector, torque: Vector, duration_s: float
) -> tuple[Quaternion, Vector]:
    """Advance the attitude and the inertial rate under a constant torque, by the midpoint rule."""
    middle = rate
    for _ in range(2):
        accel = transform(config.inverse_inertia, subtract(torque, gyroscopic(config, middle)))
        middle = add_scaled(rate, accel, duration_s / 2.0)
    turned = quaternions.turned(attitude, scale(middle, duration_s))
    frame = (1.0, 0.0, 0.0, -config.frame_rad_s * duration_s / 2.0)
    return quaternions.product(frame, turned), subtract(scale(middle, 2.0), rate)


@kernel
def out_of_plane(config: FlightConfig, attitude: Quaternion) -> Vector:
    """Return the direction, Hill frame, in which a planar vehicle cannot push; else zero."""
    return quaternions.to_hill(attitude, vector(config.plane_normal_body))
