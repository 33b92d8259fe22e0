"""The circumstances that a guarantee is for."""

import math
from dataclasses import dataclass

from ground.theory.authority import Authority
from interfaces.kernels.records import Vector


@dataclass(frozen=True, eq=False)
class Encounter:
    """A vehicle with its failed thrusters, and the circumstances that a guarantee is for."""

    authority: Authority
    mean_motion_rad_s: float = 0.00106
    delay_s: float = 0.2
    rate_per_s: float = 0.1
    """L, the fastest change of the rogue throttle; infinity if it may jump."""
    reference_accel_m_s2: float = 0.0
    """ρ_ref, the reference's peak acceleration."""
    initial_offset_m: Vector = (0.0, 0.0, 0.0)
    period_s: float = 0.2
    range_m: float = 200.0
    """The reference's greatest distance from the target."""

    def __post_init__(self) -> None:
        finite = (self.mean_motion_rad_s, self.delay_s, self.reference_accel_m_s2, self.period_s)
        if not (
            all(0 <= value < math.inf for value in (*finite, self.range_m)) and self.rate_per_s >= 0
        ):
            raise ValueError(
                "rates, times, the range and accelerations must be finite and not negative"
            )
        if self.period_s == 0:
            raise ValueError("the period must be positive")
