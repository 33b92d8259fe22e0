"""Decides whether the sample can be used. One that cannot is treated as missing."""

from fsw.config import FlightConfig, ThrustSensors
from interfaces.kernels import quaternions
from interfaces.kernels.compiled import kernel
from interfaces.kernels.vectors import dot, quaternion, vector
from interfaces.protocol.exchange import SampleRecord

_LARGEST_SQUARE = 1e20


@kernel
def is_usable(config: FlightConfig, sample: SampleRecord) -> bool:
    """Check that the sample arrived, is finite, has a unit attitude and echoes a past command."""
    position, velocity = vector(sample.position_m), vector(sample.velocity_m_s)
    size = dot(position, position) + dot(velocity, velocity)
    size += abs(sample.echo_age_s) + abs(sample.propellant_kg)
    if config.is_rigid:
        size += dot(vector(sample.rate_rad_s), vector(sample.rate_rad_s))
    if config.has_accelerometer:
        size += dot(vector(sample.accel_m_s2), vector(sample.accel_m_s2))
    for index in range(0 if config.thrust_sensors == ThrustSensors.NONE else config.thruster_count):
        size += abs(sample.thrust[index])
    attitude = quaternion(sample.attitude)
    return (
        sample.sampled != 0.0
        and size < _LARGEST_SQUARE  # false for NaN too
        and abs(quaternions.inner(attitude, attitude) - 1.0) < 0.01
        and -1.0 <= sample.echo_tick < sample.tick
    )
