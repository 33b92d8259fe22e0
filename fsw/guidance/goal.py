"""What guidance hands to control."""

from typing import NamedTuple

from fsw.guidance.target import Turning
from interfaces.kernels.records import Vector


class Goal(NamedTuple):
    """Where to be when this cycle's command takes effect, Hill frame, and in what manner."""

    position_m: Vector
    velocity_m_s: Vector
    accel_m_s2: Vector
    """The thrust that the path itself needs."""
    axes: Turning
    """The carrier's, if it is on."""
    glance_m: Vector
    """From the target, where a camera that searches for it is to look."""
    planned_m_s2: float
    """The mean thrust of the whole route."""
    is_approach_near: bool
    """So near that any wheels should be unloaded for it."""
    is_capturing: bool
    is_retreating: bool
    position_gain_per_s2: float
    velocity_gain_per_s: float
    """The user's gains; zero leaves the choice to the law."""
    is_unsure: bool
    """The estimate is far from this, but rests on one reading: fly as if it were on it."""
    is_docking: bool
    """Keep to the contact limits, and face along the corridor."""
    is_keeping_off: bool
    """It is near the target and not going in, so braking comes before the attitude."""
    is_coasting: bool
    """Contact is at hand or a retreat has made its burn, and only the attitude needs holding."""
    feed: int
    """A `Feed`."""
    is_spinning: bool
    is_veering: bool
    """The thrusters cannot push every way. It makes up for that by a spin, or else by turning."""
    is_drifting: bool
    """Only the velocity matters: a drift serves as well from a little to one side."""
