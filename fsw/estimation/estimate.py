"""What estimation hands to the later stages."""

from typing import NamedTuple

from fsw.estimation.actuation import ActuationState
from fsw.estimation.delay import DelayState
from fsw.estimation.navigation import NavigationState


class Estimate(NamedTuple):
    tick: int
    elapsed_s: float
    """Since the last cycle."""
    navigation: NavigationState
    actuation: ActuationState
    delay: DelayState
