"""Reads from the motion how much of a test firing's step was given.

Other thrusters cancel the step, and one of them may be deaf too. Every command that changed between
the two phases is known, so that thruster shows by its own missing step.
"""

import math
from typing import NamedTuple

from fsw import tuning
from fsw.fdi.findings import Inputs
from fsw.fdi.motion import weighing, windows
from fsw.fdi.motion.probe import Probe
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import NOBODY
from fsw.model import wrenches
from fsw.model.wrenches import Wrench, add_scaled, dot, norm
from interfaces import vectors
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.vectors import vector


class Reading(NamedTuple):
    share: float
    doubt: float  # a generous bound on its error
    is_disturbed: bool  # something else has changed as well
    is_hidden: bool  # it is in line with a rogue, whose changes would pass for its own
    has_rival: bool  # another thruster's being deaf would look the same
    accomplice: int  # another that has missed its step, which the share allows for
    canceller: int  # the likeliest rival, or else the one whose command changed the most


@part
def take(inputs: Inputs, test: Probe, scale: Scale, window: Window) -> Reading:
    """Take a window of either phase. Only the second gives a reading."""
    config, index = inputs.config, test.index
    if test.partner != NOBODY:
        weighing.ignore(config, scale, test.partner)
    is_hidden = weighing.is_hidden(config, scale, index)
    scale.ignored_count *= not is_hidden
    asked = windows.asked(scale.averages, test.level, index)
    claimed = windows.claimed(config, scale.averages, test.level, index)
    if not test.has_first:
        test.first_residual = weighing.along(config, scale, index, window.residual)
        test.first_asked, test.first_claimed = asked, claimed
        weighing.mark(inputs, scale, window)
        return Reading(0.0, math.inf, False, is_hidden, False, NOBODY, NOBODY)

    change = weighing.since_mark(inputs, scale, window)
    signature = weighing.signature(config, scale, index)
    step = wrenches.scale(signature, max(asked - test.first_asked, 1e-9))
    change = add_scaled(change, signature, claimed - test.first_claimed)
    change, has_rival, accomplice, canceller = _look_at_others(inputs, test, scale, change, step)
    share = dot(step, change) / (dot(step, step) + 1e-300) + 1.0
    doubt = tuning.TEST_RESOLVED * math.sqrt(2.0) / (norm(step) + 1e-150)
    is_disturbed = norm(add_scaled(change, step, 1.0 - share)) > max(1.0, norm(step) / 2.0)
    is_disturbed |= _has_bias_moved(inputs, test, asked - test.first_asked)
    return Reading(share, doubt, is_disturbed, is_hidden, has_rival, accomplice, canceller)


@kernel
def _has_bias_moved(inputs: Inputs, test: Probe, step: float) -> bool:
    """Tell whether a new estimate of the accelerometer's bias could pass for part of the step."""
    moved = vectors.subtract(vector(inputs.evidence.accel_bias_m_s2), vector(test.accel_bias_m_s2))
    step_m_s2 = abs(step) * inputs.config.force_n[test.index] / inputs.config.wet_mass_kg
    return bool(vectors.norm(moved) > tuning.TEST_CLEAR * step_m_s2)


@kernel
def _look_at_others(
    inputs: Inputs, test: Probe, scale: Scale, change: Wrench, step: Wrench
) -> tuple[Wrench, bool, int, int]:
    """Return the change without any accomplice's part, and the last three fields of a reading."""
    rest, rival, accomplice, canceller, most_n = change, NOBODY, NOBODY, NOBODY, 0.0
    clear, least = tuning.TEST_CLEAR * norm(step), norm(_without(change, step))
    least *= (least > clear) / tuning.BETTER_FIT
    for other in range(inputs.config.thruster_count):
        moved = weighing.step(inputs, scale, test.level, other) * (other != test.index)
        if abs(moved) * inputs.config.force_n[other] > most_n and other != test.held:
            canceller, most_n = other, abs(moved) * inputs.config.force_n[other]
        if moved != 0.0 and not inputs.found.actuators.is_sensed[other]:
            its = wrenches.scale(weighing.signature(inputs.config, scale, other), moved)
            alone, deaf = _without(change, its), add_scaled(change, its, 1.0)
            both = tuning.BETTER_FIT * norm(add_scaled(deaf, step, 1.0))
            if norm(alone) < min(clear, norm(change) / 2.0):
                rival, clear = other, norm(alone)
            if min(norm(alone), both) < least:
                accomplice, least = other, min(norm(alone), both)
                rest = deaf if least == both else alone
    return rest, rival != NOBODY, accomplice, canceller if rival == NOBODY else rival


@kernel
def _without(change: Wrench, step: Wrench) -> Wrench:
    """Return what is left of a change if any share of this step is missing."""
    missing = -dot(change, step) / (dot(step, step) + 1e-300)
    return add_scaled(change, step, min(max(missing, 0.0), 1.0))
