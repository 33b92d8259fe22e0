"""What is remembered of the fixes."""

from fsw.config import FlightConfig
from fsw.estimation import (
    latency,
    standing,
    wander,
)
from fsw.estimation.gate import Gate
from fsw.estimation.translation import Translation
from fsw.model import symmetric
from interfaces.compiled import kernel
from interfaces.kernels.records import Floats3, Record


class Fix(Record):
    position: Gate
    velocity: Gate
    status: standing.Status
    wander: wander.Wander
    latency: latency.Latency

    count: int
    refused: int
    """The valid fixes so far, and those of them that were not believed."""
    has_velocity: bool
    has_prior: bool
    """The estimate began from the reference, before any fix."""
    time_s: float
    age_s: float
    """Of the last fix: its stated time, and its age with the latency that it omits."""
    first_m: Floats3
    first_s: float
    """The first fix, and its time."""

    surprise_m_s: Floats3
    """This cycle's measured velocity less the reckoned one; zero without one."""
    waited_s: float
    unplaced_s: float
    unrated_s: float
    """Since the last fix came; and since one gave a position, and a velocity to reckon from."""
    overdue_s: float
    """How late the next such velocity is, or this one was."""
    is_lost: bool


@kernel
def position_variance(state: Fix, motion: Translation) -> float:
    """Return the variance of the position's noise, in its worst direction."""
    if motion.fusion.filter.axes == 1:
        return state.position.noise.variance
    return state.position.noise.variance * symmetric.largest(
        symmetric.load(motion.fusion.position_shape)
    )


@kernel
def velocity_variance(config: FlightConfig, state: Fix, motion: Translation) -> float:
    """Return the variance of the velocity's noise, or else of the slope between two positions."""
    if state.has_velocity:
        return state.velocity.noise.variance
    return 2.0 * position_variance(state, motion) / config.fix_interval_s**2
