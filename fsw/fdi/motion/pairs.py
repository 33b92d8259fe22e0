"""Fits two thrusters at once to a residual that no single one explains.

Some pair fits almost anything, so a pair is a reason for a test firing, and no proof.
"""

import math
from typing import NamedTuple

from fsw import tuning
from fsw.fdi.findings import Inputs
from fsw.fdi.motion import firing, hypotheses
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.standing import NOBODY
from fsw.model.wrenches import Wrench, add_scaled, dot, row
from interfaces.compiled import kernel
from interfaces.kernels.parts import part


class Pair(NamedTuple):
    suspect: int
    error: float
    """The one to test, and the error of its throttle."""
    partner: int


NO_PAIR = Pair(NOBODY, 0.0, NOBODY)


@part
def fit(inputs: Inputs, scale: Scale, level: int, residual: Wrench) -> Pair:
    """After `hypotheses.rank`, return the pair that leaves least, if it fits well enough."""
    best, least = NO_PAIR, hypotheses.OUTSIDE_COST - tuning.FAULT_COST
    for first in range(inputs.config.thruster_count):
        for second in range(first):
            if not (_is_candidate(inputs, first) and _is_candidate(inputs, second)):
                continue
            a, b = row(scale.signatures, first), row(scale.signatures, second)
            spread = dot(a, a) * dot(b, b) - dot(a, b) ** 2 + 1e-300
            x = (dot(b, b) * dot(a, residual) - dot(a, b) * dot(b, residual)) / spread
            y = (dot(a, a) * dot(b, residual) - dot(a, b) * dot(a, residual)) / spread
            x = hypotheses.possible_error(inputs, scale, level, first, x)
            y = hypotheses.possible_error(inputs, scale, level, second, y)
            rest = add_scaled(add_scaled(residual, a, -x), b, -y)
            is_first = _urgency(inputs, first, x) > _urgency(inputs, second, y)
            pair = Pair(first, x, second) if is_first else Pair(second, y, first)
            is_worth_a_test = _urgency(inputs, pair.suspect, pair.error) > tuning.FAINTEST_THROTTLE
            if dot(rest, rest) < least and is_worth_a_test:
                best, least = pair, dot(rest, rest)
    return best


@kernel
def _is_candidate(inputs: Inputs, index: int) -> bool:
    thruster = inputs.found.thrusters[index]
    return thruster.cost < math.inf and thruster.trials.log_odds > -tuning.DECISIVE_LOG_ODDS / 2.0


@kernel
def _urgency(inputs: Inputs, index: int, error: float) -> float:
    return abs(error) if firing.can_try(inputs, index) else -1.0
