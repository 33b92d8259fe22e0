"""Fixes whose error lasts from one to the next.

Innovations that keep to one side mean either that, or a force that the model lacks. At first the
model is doubted, so that the filter follows the fixes. A force is soon learnt; if they go on
straying, time after time, it is the fixes that wander. Then they are given less weight instead, or
control would spend its propellant on following them. That ends as soon as the vehicle has a fault,
or the error outgrows what fixes are likely to have.
"""

from fsw import tuning
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Record


class Wander(Record):
    share: float
    """The variance of the lasting error, over that of the declared noise."""
    span_s: float
    strayed_spans: float
    """The present span of time; and a fading count of those in which the fixes strayed."""
    is_established: bool


@kernel
def learn(state: Wander, chi_squared: float, elapsed_s: float, has_other_cause: bool) -> None:
    """Take the χ², of six, of the slow averages of the innovations."""
    excess = chi_squared - tuning.WANDER_CHI_SQUARED
    rate = tuning.WANDER_RISE if excess > 0.0 else tuning.WANDER_FALL * state.share
    state.share = min(state.share + rate * excess, tuning.MOST_WANDER)
    state.span_s += elapsed_s
    if state.span_s >= tuning.FIX_WANDER_S:
        state.strayed_spans = tuning.WANDER_KEPT * state.strayed_spans + (
            state.share > tuning.PLAIN_WANDER
        )
        state.span_s = 0.0
        state.is_established |= state.strayed_spans > tuning.WANDER_SPANS
    state.is_established &= state.share > tuning.LEAST_WANDER
    if has_other_cause or (
        state.is_established and state.share > tuning.LIKELY_WANDER and excess > 0.0
    ):
        state.is_established, state.strayed_spans = False, 0.0
