"""What a sound reaction wheel does, and what the wheels are believed to be fit for."""

import math

from fsw.wheel_sheet import WheelSheet
from interfaces.compiled import kernel
from interfaces.kernels.records import Array, FloatPerWheel, Record, Vector
from interfaces.vectors import ZERO, add_scaled, row


class WheelModel(Record):
    """Fault detection and the decision write it. In each mask, bit 0 is wheel 1."""

    off: int
    unwatched: int
    """The wheels that are out of use; and those of them whose tachometer is set aside."""
    test_n_m: FloatPerWheel
    """The torque with which a wheel that is out of use is being tested."""
    can_unload: bool
    """The thrusters that are left can hold the attitude by themselves."""
    are_full: bool


@kernel
def is_in(mask: int, index: int) -> bool:
    return mask >> index & 1 != 0


@kernel
def with_member(mask: int, index: int, is_member: bool) -> int:
    return mask | 1 << index if is_member else mask & ~(1 << index)


@kernel
def gain_n_m_s(sheet: WheelSheet, index: int, momentum: float, motor_n_m: float, t: float) -> float:
    """Return what a sound wheel gains in a time. Friction alone does not reverse it."""
    driven, most = momentum + motor_n_m * t, max(sheet.max_n_m_s[index], abs(momentum))
    left = max(abs(driven) - sheet.friction_n_m[index] * t, 0.0)
    return math.copysign(min(left, most), driven) - momentum


@kernel
def total(table: Array, count: int, amounts: Array) -> Vector:
    """Sum a vector for each wheel, such as its axis, each times an amount."""
    result = ZERO
    for index in range(count):
        result = add_scaled(result, row(table, index), amounts[index])
    return result
