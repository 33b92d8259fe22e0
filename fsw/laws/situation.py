"""What a control law may know besides the error."""

import math
from typing import NamedTuple

from interfaces.kernels.records import Vector


class Situation(NamedTuple):
    period_s: float
    delay_s: float
    sluggishness_s: float
    """Thrust lag, plus the uncertainty of the delay."""
    authority_m_s2: float
    """Acceleration left in every direction after cancelling the rogue thrust."""
    spin_rad_s: float
    """Zero unless spinning."""
    is_blocked: bool
    """Spinning, and the thrusters cannot yet give what the law first asked for."""
    is_faulted: bool
    is_capturing: bool
    max_error_m: float
    position_sigma_m: float
    velocity_sigma_m_s: float
    position_gain_per_s2: float
    velocity_gain_per_s: float
    """The user's gains; zero leaves the choice to the law."""
    quiet_m_s2: float = math.inf
    """The acceleration that the propellant plan can spare for chasing sensor noise."""
    pulse_m_s: float = 0.0
    """The change of speed that the shortest pulse of an on/off valve makes."""
    attitude_error_rad: Vector = (0.0, 0.0, 0.0)
    rate_error_rad_s: Vector = (0.0, 0.0, 0.0)
    """Predicted less wanted, in body axes; zero unless the vehicle is rigid."""
