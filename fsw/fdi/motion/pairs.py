"""Fits two thrusters at once to a residual that no single one explains.

Some pair fits almost anything, so a pair is only ever a reason for a test firing.
"""

import math

from fsw import tuning
from fsw.fdi.findings import Inputs
from fsw.fdi.motion import probe, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.standing import NOBODY, Standing
from fsw.model.wrenches import Wrench, add_scaled, dot, row
from interfaces.compiled import kernel
from interfaces.kernels.parts import part


@part
def fit(inputs: Inputs, scale: Scale, level: int, residual: Wrench) -> tuple[int, int, float]:
    """After `naming.match`, return whom to test of the best pair, its partner, its throttle."""
    best, least = (NOBODY, NOBODY, 0.0), tuning.FITS
    for first in range(inputs.config.thruster_count):
        a = row(scale.signatures, first)
        for second in range(first if _is_candidate(inputs, first) else 0):
            if not _is_candidate(inputs, second):
                continue
            b = row(scale.signatures, second)
            spread = dot(a, a) * dot(b, b) - dot(a, b) ** 2 + 1e-300
            x = (dot(b, b) * dot(a, residual) - dot(a, b) * dot(b, residual)) / spread
            y = (dot(a, a) * dot(b, residual) - dot(a, b) * dot(a, residual)) / spread
            x, y = _possible(scale, level, first, x), _possible(scale, level, second, y)
            rest = add_scaled(add_scaled(residual, a, -x), b, -y)
            is_first = _urgency(inputs, first, x) > _urgency(inputs, second, y)
            suspect = (first, second, x) if is_first else (second, first, y)
            if dot(rest, rest) < least and _urgency(inputs, suspect[0], suspect[2]) >= 0.0:
                best, least = suspect, dot(rest, rest)
    return best


@kernel
def _is_candidate(inputs: Inputs, index: int) -> bool:
    thruster = inputs.found.thrusters[index]
    return thruster.misfit < math.inf and thruster.standing != Standing.CLEARED


@kernel
def _possible(scale: Scale, level: int, index: int, amount: float) -> float:
    asked = windows.asked(scale.averages, level, index)
    return min(max(amount, -asked), 1.0 + tuning.GAIN_TOLERANCE - asked)


@kernel
def is_huge(inputs: Inputs, index: int, amount: float) -> bool:
    """Tell whether a main engine fires more than any of the others could mimic."""
    return bool(
        amount * inputs.config.size_ratio[index]
        > tuning.NEW_FAULTS_AT_ONCE * (1.0 + tuning.GAIN_TOLERANCE)
    )


@kernel
def _urgency(inputs: Inputs, index: int, amount: float) -> float:
    if (
        inputs.found.actuators.isolated[index]
        or inputs.found.thrusters[index].tries >= tuning.MOST_TRIES
    ):
        return -1.0
    if probe.can_test(inputs, index):
        return abs(amount)
    return math.inf if is_huge(inputs, index, amount) else -1.0
