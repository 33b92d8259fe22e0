"""Reads a test firing: the log-odds that the thruster missed its step.

The statistic is the change of the residual between the two phases, from which the steady errors of
a fight drop out. The thruster either gave its step, or it did not. In both cases another thruster
whose command changed may have missed its own step, or a known rogue may have moved, at a further
cost. And the change may have some cause that fits none of these, which says nothing either way.
"""

import math
from typing import NamedTuple

from fsw import tuning
from fsw.fdi.findings import Inputs
from fsw.fdi.motion import weighing, windows
from fsw.fdi.motion.firing import Test
from fsw.fdi.motion.hypotheses import OUTSIDE_COST
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import NOBODY
from fsw.model import wrenches
from fsw.model.wrenches import Wrench, add_scaled, dot
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.protocol.dictionary import Health


class Outcome(NamedTuple):
    log_odds: float
    share: float
    """Of its step, that the thruster gave."""
    has_second_fault: bool
    """Another thruster seems to have missed its own step."""


class Fit(NamedTuple):
    cost: float
    share: float
    has_second_fault: bool


@kernel
def take_first_phase(inputs: Inputs, test: Test, scale: Scale, window: Window) -> None:
    config, index = inputs.config, test.question.thruster
    if test.question.partner != NOBODY:
        weighing.ignore(config, scale, test.question.partner)
    if weighing.is_hidden(config, scale, index):
        scale.ignored_count = 0
    test.first_error = weighing.along(config, scale, index, window.residual)
    test.first_asked = windows.asked(scale.averages, test.level, index)
    test.first_claimed = windows.claimed(config, scale.averages, test.level, index)
    weighing.mark(inputs, scale, window)


@part
def take_second_phase(inputs: Inputs, test: Test, scale: Scale, window: Window) -> Outcome:
    config, index = inputs.config, test.question.thruster
    change = weighing.since_mark(inputs, scale, window)
    if test.question.partner != NOBODY:
        weighing.ignore(config, scale, test.question.partner)
    if inputs.found.thrusters[index].fault == Health.ROGUE:  # it may follow the step by chance
        weighing.ignore(config, scale, index)
    signature = weighing.weigh_whole(scale, wrenches.row(config.effect, index))
    stepped = max(windows.asked(scale.averages, test.level, index) - test.first_asked, 1e-9)
    claimed = windows.claimed(config, scale.averages, test.level, index) - test.first_claimed
    change, step = add_scaled(change, signature, claimed), wrenches.scale(signature, stepped)

    share = _share(scale, change, step)
    within = min(max(share, tuning.WEAK_GAIN), 2.0 - tuning.WEAK_GAIN)
    sound = _fit(inputs, test, scale, change, step, within)
    faulty = _fit(inputs, test, scale, change, step, 0.0)
    lowest, highest = _partial_shares(inputs, test)
    if lowest < highest:
        left = add_scaled(change, step, 1.0 - min(max(share, lowest), highest))
        cost = _cost(scale, left, step) + tuning.COINCIDENCE_COST / 2.0
        if cost < faulty.cost:
            faulty = Fit(cost, share, False)

    # A large step leaves large errors: its own, and those of the thrust that cancels it.
    unknown_cost = max(OUTSIDE_COST, 2.0 * tuning.GAIN_TOLERANCE**2 * dot(step, step))
    log_odds = min(sound.cost, unknown_cost) - min(faulty.cost, unknown_cost)
    log_odds = min(max(log_odds, -tuning.DECISIVE_LOG_ODDS), tuning.DECISIVE_LOG_ODDS)
    best = sound if sound.cost < faulty.cost else faulty
    return Outcome(log_odds, best.share, best.has_second_fault)


@kernel
def _partial_shares(inputs: Inputs, test: Test) -> tuple[float, float]:
    """Return the range of shares that would explain the suspicion, other than all and none."""
    question = test.question
    gain = inputs.found.actuators.gain[question.thruster]
    if question.error < 0.0:
        return 0.0, min(tuning.WEAK_GAIN, 1.0 + question.error / (2.0 * question.asked + 1e-300))
    return 1.0 / tuning.WEAK_GAIN, 1.0 / gain  # a weak thruster may have recovered


@kernel
def _share(scale: Scale, change: Wrench, step: Wrench) -> float:
    beside = weighing.beside_ignored(scale, step)
    if dot(beside, beside) < tuning.HIDDEN_SHARE * dot(step, step):
        beside = step
    return 1.0 + dot(beside, change) / (dot(beside, beside) + 1e-300)


@kernel
def _cost(scale: Scale, left: Wrench, step: Wrench) -> float:
    """Return the cost of what a hypothesis leaves. A rogue's move costs more, the larger it is."""
    beside = weighing.beside_ignored(scale, left)
    moved = max(dot(left, left) - dot(beside, beside), 0.0)
    move_cost = tuning.COINCIDENCE_COST * min(math.sqrt(moved / (dot(step, step) + 1e-300)), 1.0)
    return dot(beside, beside) + min(moved, move_cost)


@part
def _fit(
    inputs: Inputs, test: Test, scale: Scale, change: Wrench, step: Wrench, given: float
) -> Fit:
    """Return the cheapest account of a change if this share of the step was given."""
    best = Fit(
        _cost(scale, add_scaled(change, step, 1.0 - given), step),
        _share(scale, change, step),
        False,
    )
    for other in range(inputs.config.thruster_count):
        moved = weighing.step(inputs, scale, test.level, other)
        is_sensed = inputs.found.actuators.is_sensed[other]
        if other == test.question.thruster or moved == 0.0 or is_sensed:
            continue
        its = weighing.weigh_whole(scale, wrenches.row(inputs.config.effect, other))
        rest = add_scaled(change, its, moved)
        cost = _cost(scale, add_scaled(rest, step, 1.0 - given), step) + tuning.COINCIDENCE_COST
        if cost < best.cost:
            best = Fit(cost, _share(scale, rest, step), True)
    return best
