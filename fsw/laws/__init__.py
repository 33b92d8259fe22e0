"""The position laws, each a module with a `feedback` function."""

from typing import NamedTuple

from fsw.config import LAWS, FlightConfig
from fsw.events import EventLog
from fsw.laws import paper, standoff
from fsw.laws.situation import Situation
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Record, Vector
from interfaces.kernels.vectors import ZERO

_PAPER = LAWS.index("paper")


class LawState(Record):
    has_failed: bool


class Correction(NamedTuple):
    accel_m_s2: Vector
    """Hill frame."""
    steers_attitude: bool
    angular_accel_rad_s2: Vector
    """Body axes. It stands in for the attitude law's feedback if `steers_attitude`."""


@kernel
def replays_rogue(config: FlightConfig, state: LawState) -> bool:
    """Tell whether the law's predictor replays past rogue thrust rather than holding the latest."""
    return config.law == _PAPER and not state.has_failed


@kernel
def apply(
    config: FlightConfig,
    state: LawState,
    situation: Situation,
    error_m: Vector,
    error_m_s: Vector,
    log: EventLog,
) -> Correction:
    """Ask the scenario's law about a predicted state less the reference, Hill frame."""
    if config.law == _PAPER:
        return Correction(paper.feedback(situation, error_m, error_m_s), False, ZERO)
    return Correction(standoff.feedback(situation, error_m, error_m_s), False, ZERO)
