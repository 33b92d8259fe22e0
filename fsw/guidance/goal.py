"""What guidance hands to control."""

from typing import NamedTuple

from fsw.config import Parameters
from fsw.guidance.modes import ModeState
from interfaces.kernels.records import Vector


class Goal(NamedTuple):
    """Where to be when this cycle's command takes effect, Hill frame."""

    position_m: Vector
    velocity_m_s: Vector
    accel_m_s2: Vector
    """The thrust that the path itself needs."""
    modes: ModeState
    parameters: Parameters
