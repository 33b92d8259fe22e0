"""Fixes whose error lasts from one to the next.

Innovations that keep to one side mean either that, or a force that the model lacks. At first the
model is doubted, so that the filter follows the fixes. A force is soon learnt; if they go on
straying, time after time, it is the fixes that wander. Then they are given less weight instead, or
control would spend its propellant on following them. That ends as soon as the vehicle has a fault,
or the error outgrows what fixes are likely to have.
"""

from fsw import tuning
from interfaces.compiled import kernel
from interfaces.kernels.records import Record


class Wander(Record):
    share: float
    """The variance of the lasting error, over that of the declared noise."""
    span_s: float
    strayed_spans: float
    """The present span of time; and a fading count of those in which the fixes strayed."""
    is_established: bool
    innocence: float
    """How far the fixes' past speaks against their wandering, from 0 to 1."""
    is_provoked: bool
    """In this span there has been a fault or a test firing, which makes them seem to."""


@kernel
def learn(state: Wander, chi_squared: float, elapsed_s: float, has_other_cause: bool) -> None:
    """Take the χ², of six, of the slow averages of the innovations."""
    excess = chi_squared - tuning.WANDER_CHI_SQUARED
    rate = tuning.WANDER_RISE if excess > 0.0 else tuning.WANDER_FALL * state.share
    if state.is_established:  # one excursion is no more news for being seen by many fixes
        rate *= min(2.0 * tuning.JUMP_MEMORIES[-1] * elapsed_s / tuning.FIX_WANDER_S, 1.0)
    state.share = min(state.share + rate * excess, tuning.MOST_WANDER)
    state.span_s += elapsed_s
    state.is_provoked |= has_other_cause
    if state.span_s >= tuning.FIX_WANDER_S:
        has_strayed = state.share > tuning.PLAIN_WANDER
        state.strayed_spans = tuning.WANDER_KEPT * state.strayed_spans + has_strayed
        if not has_strayed:
            state.innocence += tuning.INNOCENCE_GAINED * (1.0 - state.innocence)
        elif not state.is_provoked:
            state.innocence *= tuning.WANDER_KEPT
        state.span_s, state.is_provoked = 0.0, False
        state.is_established |= state.strayed_spans > tuning.WANDER_SPANS
    state.is_established &= state.share > tuning.LEAST_WANDER
    if has_other_cause or (
        state.is_established and state.share > tuning.LIKELY_WANDER and excess > 0.0
    ):
        state.is_established, state.strayed_spans = False, 0.0


@kernel
def believed(state: Wander) -> float:
    """Return the share that is put down to the fixes, and that control need not follow.

    Fixes that are more likely innocent than not are followed in full: a slow rogue looks the same.
    """
    guilt = 1.0 if state.is_established else max(1.0 - 2.0 * state.innocence, 0.0)
    return state.share * guilt


@kernel
def allowance(state: Wander) -> float:
    """Return the share that fault detection must put up with. A fault must not blind it."""
    most = min(tuning.DOUBT_SIGMAS * state.share, tuning.MOST_WANDER)
    return tuning.LEAST_WANDER + most * (1.0 - state.innocence)
