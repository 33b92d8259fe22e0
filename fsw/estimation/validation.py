"""Decide whether the sample can be used. One that cannot is treated as missing."""

from fsw.config import FlightConfig
from interfaces.kernels import quaternions
from interfaces.kernels.compiled import kernel
from interfaces.kernels.vectors import norm, quaternion, vector
from interfaces.protocol.exchange import SampleRecord

_LARGEST = 1e10


@kernel
def is_usable(config: FlightConfig, sample: SampleRecord) -> bool:
    """Check that the sample arrived, is finite, has a unit attitude and echoes a past command."""
    size = norm(vector(sample.position_m)) + norm(vector(sample.velocity_m_s))
    size += abs(sample.echo_age_s) + abs(sample.propellant_kg)
    for index in range(config.thruster_count):
        size += abs(sample.thrust[index])
    attitude = quaternion(sample.attitude)
    return (
        sample.sampled != 0.0
        and size < _LARGEST  # false for NaN too
        and abs(quaternions.inner(attitude, attitude) - 1.0) < 0.01
        and -1.0 <= sample.echo_tick < sample.tick
    )
