"""Fixes whose error lasts from one to the next.

Innovations that keep to one side mean either that, or a force that the model lacks. `share` grows
while they do, and the filter follows the fixes the more. A force is soon learnt, and the share
falls again. What has stayed of it for minutes is put down to the fixes, and fault detection allows
for it.
"""

from fsw import tuning
from interfaces.compiled import kernel
from interfaces.kernels.records import Record

_MEAN_CHI_SQUARED = 6.0


class Wander(Record):
    share: float
    """The variance of the lasting error, over that of the declared noise."""
    usual: float
    """Its average over the last minutes without a fault."""


@kernel
def start(state: Wander) -> None:
    state.usual = 1.0  # fixes that wander do so from the start


@kernel
def learn(state: Wander, chi_squared: float, elapsed_s: float, has_other_cause: bool) -> None:
    """Take the χ², of six, of the slow means of the innovations."""
    excess = chi_squared - 2.0 * _MEAN_CHI_SQUARED
    rate = tuning.WANDER_RISE if excess > 0.0 else tuning.WANDER_FALL * state.share
    state.share = min(state.share + rate * excess, tuning.MOST_WANDER)
    if not has_other_cause:
        state.usual += (state.share - state.usual) * min(elapsed_s / tuning.WANDER_MEMORY_S, 1.0)


@kernel
def allowance(state: Wander) -> float:
    """Return the share that fault detection must put up with. A slow rogue must not pass for it."""
    share = tuning.BOUND_SIGMAS * min(state.share, tuning.BOUND_SIGMAS * state.usual)
    return tuning.LEAST_WANDER + min(share, tuning.MOST_WANDER)
