"""The position laws, and the one interface through which the cycle asks any of them.

A law is a module here with a kernel `feedback`, or a user's code: see docs/extending.md. The cycle
leaves its question in `LawState` and calls the address that `fsw.laws.loading` put in the
configuration, so no law makes it compile again. Only the default is linked in, being the fallback.
"""

from typing import Annotated, NamedTuple, get_type_hints

import numpy as np

from fsw import events
from fsw.config import FlightConfig
from fsw.events import EventLog
from fsw.laws import linkage, standoff
from fsw.laws.situation import Situation
from interfaces.compiled import kernel
from interfaces.kernels.parts import caller_by_address, part
from interfaces.kernels.records import Array, Record, Vector
from interfaces.protocol.dictionary import EventCode
from interfaces.vectors import ZERO, store, vector

__all__ = ["Situation"]

DEFAULT = "standoff"
MAX_ACCEL = 1e12
"""More is as bad as infinity, which it could become in the allocator."""

ANY_QUESTION = (
    Situation._make(
        ZERO if kind == Vector else kind() for kind in get_type_hints(Situation).values()
    ),
    ZERO,
    ZERO,
)
"""A law's arguments, for their shape and types."""
_QUESTION_SIZE = sum(3 if field == ZERO else 1 for field in ANY_QUESTION[0]) + 6


class LawState(Record):
    question: Annotated[Array, np.float64, (_QUESTION_SIZE,)]
    answer: Annotated[Array, np.float64, (6,)]
    answer_count: int
    has_failed: bool


_call = caller_by_address((LawState, int), None)


@part
def ask(state: LawState, argument: int, address: int) -> None:
    """Have a law answer the question. A flight library puts its own law in place of this part."""
    _call(address, (state, argument))


class Correction(NamedTuple):
    accel_m_s2: Vector
    """Hill frame."""
    steers_attitude: bool
    angular_accel_rad_s2: Vector
    """Body axes. It stands in for the attitude law's feedback if `steers_attitude`."""


@kernel
def replays_rogue(config: FlightConfig, state: LawState) -> bool:
    """Tell whether the law's predictor replays past rogue thrust rather than holding the latest."""
    return config.law_replays_rogue and not state.has_failed


@kernel
def apply(
    config: FlightConfig,
    state: LawState,
    situation: Situation,
    error_m: Vector,
    error_m_s: Vector,
    log: EventLog,
) -> Correction:
    """Ask the scenario's law about a predicted state less the reference, Hill frame.

    From its first answer that is not fit to fly, the default law answers instead.
    """
    if config.law_function != 0 and not state.has_failed:
        store(state.question, linkage.flatten((situation, error_m, error_m_s)))
        state.answer_count = 0
        ask(state, config.law_argument, config.law_function)
        if _is_fit_to_fly(state):
            answer = state.answer
            if state.answer_count == 6:
                return Correction(vector(answer), True, (answer[3], answer[4], answer[5]))
            return Correction(vector(answer), False, ZERO)
        state.has_failed = True
        events.report(log, EventCode.LAW_FAILED, 0, 0.0)
    return Correction(standoff.feedback(situation, error_m, error_m_s), False, ZERO)


@kernel
def _is_fit_to_fly(state: LawState) -> bool:
    for index in range(state.answer_count):
        if not abs(state.answer[index]) <= MAX_ACCEL:  # as NaN is not
            return False
    return state.answer_count in (3, 6)
