"""The attitude command: camera on the target, or one more tick of spin."""

import math

from fsw.config import FlightConfig
from fsw.fdi.authority import AuthorityState
from interfaces.kernels import quaternions
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Quaternion, Vector
from interfaces.kernels.vectors import vector


@kernel
def command(
    config: FlightConfig, authority: AuthorityState, attitude: Quaternion, position_m: Vector
) -> Quaternion:
    """Return the attitude to reach in one tick from `attitude`, within the slew limit."""
    if authority.must_spin:
        axis = vector(authority.spin_axis_body)
        return quaternions.turned(attitude, axis, config.slew_cos, config.slew_sin)
    return quaternions.toward(attitude, at_target(position_m), config.slew_cos, config.slew_sin)


@kernel
def at_target(position_m: Vector) -> Quaternion:
    """Return the attitude with body +x along the position and +z nearest the orbit normal."""
    x, y, z = position_m
    level_m = math.sqrt(x * x + y * y)
    range_m = math.sqrt(level_m * level_m + z * z)
    # Yaw, then pitch. Each pair is proportional to the cosine and sine of half the angle.
    yaw = (level_m + x + 1e-100, y) if x >= 0.0 else (y, level_m - x)
    pitch = (range_m + level_m + 1e-50, -z)
    q = (yaw[0] * pitch[0], -yaw[1] * pitch[1], yaw[0] * pitch[1], yaw[1] * pitch[0])
    return quaternions.blend(q, q, 0.0)
