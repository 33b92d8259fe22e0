"""Test firings: asks a thruster whether it obeys, when waiting cannot tell.

A dead thruster looks just like its opposite leaking, a rogue just like its twin, and a leak just
like a steady outside force. So the thruster is held at one throttle and then at another, while the
others cancel it. The step and its length are the least that separate an answer from none.
"""

import math
from typing import NamedTuple

from fsw import tuning
from fsw.fdi import findings
from fsw.fdi.findings import Inputs, Why
from fsw.fdi.motion import windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.standing import NOBODY, Claim, Finding, Standing, move
from fsw.model import thrusters, wrenches
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Record
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.reasons import Reason


class Question(NamedTuple):
    thruster: int
    asked: float
    error: float
    """Its throttle in the window that raised the suspicion, and the error that would explain it."""
    partner: int
    """Another suspect, whose thrust may change meanwhile."""
    is_audit: bool
    """Nothing points to it in particular."""
    largest_step: float


class HeldQuestion(Record):
    """A `Question`, kept from one cycle to the next."""

    thruster: int
    asked: float
    error: float
    partner: int
    is_audit: bool
    largest_step: float


class Test(Record):
    has_begun: bool
    """This or an earlier one, in the present episode."""
    is_under_way: bool
    question: HeldQuestion
    level: int
    second_throttle: float
    step_tick: int
    phase_ticks: int
    read_tick: int
    """The level's next window from here on lies wholly within the phase to be read."""
    has_first: bool
    first_error: float
    first_claimed: float
    first_asked: float
    """The first phase, in the thruster's throttle."""


@kernel
def ask(scale: Scale, level: int, index: int, error: float, partner: int) -> Question:
    asked = windows.asked(scale.averages, level, index)
    return Question(
        thruster=index, asked=asked, error=error, partner=partner, is_audit=False, largest_step=1.0
    )


@kernel
def same_question(test: Test) -> Question:
    kept = test.question
    return Question(
        thruster=kept.thruster,
        asked=kept.asked,
        error=kept.error,
        partner=kept.partner,
        is_audit=kept.is_audit,
        largest_step=kept.largest_step,
    )


@part
def start(inputs: Inputs, test: Test, scale: Scale, question: Question, why: Why) -> None:
    _, found, estimate, _, _ = inputs
    if found.must_keep_still:
        return
    kept, index = test.question, question.thruster
    kept.thruster, kept.asked, kept.error, kept.partner, kept.is_audit, kept.largest_step = question
    test.level, plain_step = _clearest(inputs, scale, index)
    first, step = _throttles(inputs, question, plain_step)
    test.has_begun = test.is_under_way = True
    test.has_first, test.second_throttle = False, first + step
    test.phase_ticks = _phase_ticks(inputs, test.level)
    test.step_tick = estimate.tick + test.phase_ticks
    test.read_tick = test.step_tick + estimate.delay.whole_ticks - (1 << test.level)
    found.actuators.test_ticks, end_tick = 2 * test.phase_ticks, test.step_tick + test.phase_ticks

    found.thrusters[index].trials.count += 1
    move(found.thrusters[index], Finding.TEST_BEGINS)
    findings.hold(found, index, first, end_tick)
    findings.announce(inputs, EventCode.TEST_FIRING, index, 0.0, why)


@kernel
def _throttles(inputs: Inputs, question: Question, plain_step: float) -> tuple[float, float]:
    """Return the first throttle and the step, which must stand out from the errors of the fight."""
    config, actuators, index = inputs.config, inputs.found.actuators, question.thruster
    is_isolated, size = actuators.isolated[index], config.size_ratio[index]
    usual = (tuning.LARGE_THROTTLE if question.is_audit else tuning.TEST_THROTTLE) / size
    least = max(min(thrusters.shortest_ticks(config, actuators, index), 1.0), usual)
    step = max(plain_step, usual + tuning.TEST_SHARE * abs(question.error), least)
    if not is_isolated:
        step *= 1 + inputs.found.thrusters[index].trials.count  # a repeat steps further
    # The others must be able to cancel the step, unless they are doing as much already.
    step = min(step, max(1.0 / size, question.error), question.largest_step, 1.0)
    first = min(inputs.evidence.thrust.settled[index], 1.0 - step)
    return first if first >= least and not is_isolated else 0.0, step


@kernel
def go_on(inputs: Inputs, test: Test) -> None:
    if test.step_tick <= inputs.estimate.tick < test.step_tick + test.phase_ticks:
        inputs.found.actuators.test_throttle[test.question.thruster] = test.second_throttle


@kernel
def is_to_be_read(inputs: Inputs, test: Test, level: int) -> bool:
    return test.is_under_way and level == test.level and inputs.estimate.tick >= test.read_tick


@part
def stop(inputs: Inputs, test: Test, share: float, why: Why) -> None:
    index, test.is_under_way = test.question.thruster, False
    standing = inputs.found.thrusters[index].standing
    if standing == Standing.ON_TRIAL or standing == Standing.ON_RETEST:
        findings.announce(inputs, EventCode.TEST_ENDED, index, share, why)
    move(inputs.found.thrusters[index], Finding.TEST_ENDS)
    findings.hold(inputs.found, index, 0.0, 0)


@kernel
def cut_short(inputs: Inputs, test: Test) -> None:
    if test.is_under_way:
        stop(inputs, test, 0.0, Why(Reason.TEST_CUT_SHORT, 0.0))


@kernel
def can_test(inputs: Inputs, index: int) -> bool:
    """Tell whether a thruster has propellant, and a step that is no danger in itself."""
    config = inputs.config
    least = min(thrusters.shortest_ticks(config, inputs.found.actuators, index), 1.0)
    return bool(least * config.size_ratio[index] <= 1.0) and not findings.is_starved(inputs, index)


@kernel
def can_try(inputs: Inputs, index: int) -> bool:
    """Tell whether a thruster that is in use can be tested."""
    return can_test(inputs, index) and not inputs.found.actuators.isolated[index]


@part
def harmless_step(inputs: Inputs, scale: Scale, index: int) -> float:
    """Return the largest step that would do little harm even if nothing cancelled it."""
    config, phase_ticks = inputs.config, _phase_ticks(inputs, _clearest(inputs, scale, index)[0])
    swing_s2 = (2 * phase_ticks * config.period_s + inputs.estimate.delay.seconds) ** 2 / 2.0
    share = config.force_n[index] / config.wet_mass_kg * swing_s2 / config.max_error_m
    share = max(share, config.turn_rad_s2[index] * swing_s2 / config.max_pointing_error_rad)
    return float(tuning.HARMLESS_SHARE / share)


@kernel
def _phase_ticks(inputs: Inputs, level: int) -> int:
    """A phase must hold a whole window, wherever that begins, once the thrust has settled."""
    settle_s = tuning.SETTLING_LAGS * inputs.config.thrust_lag_s
    settle_s += tuning.JITTER_SPREAD * inputs.estimate.delay.jitter_s
    return (3 << level) + math.ceil(settle_s / inputs.config.period_s) + 1


@part
def _clearest(inputs: Inputs, scale: Scale, index: int) -> tuple[int, float]:
    """Return the shortest windows in which a modest step is plain, and that step."""
    config, effect, level, step = inputs.config, wrenches.row(inputs.config.effect, index), 1, 1.0
    for level in range(1, windows.LEVELS - 1):
        window = windows.read(config, scale.averages, inputs.evidence, level)
        step = math.sqrt(tuning.PLAIN_LOG_ODDS / windows.product(window, effect, effect))
        is_in_time = window.lateness <= tuning.MOST_LATENESS / 2.0
        is_prompt = is_in_time or window.noise_rad_s2 < windows.BLIND
        is_modest = step * config.size_ratio[index] <= tuning.TEST_LARGEST_STEP
        is_longest = (4 << level) * config.period_s > tuning.LONGEST_WINDOW_S
        if is_longest or (is_prompt and is_modest):
            break
    return level, step


@kernel
def retest_if_due(inputs: Inputs, test: Test, scale: Scale, index: int) -> None:
    """Give an isolated thruster its next chance, if it is silent or its sensor is in question."""
    thruster, tick = inputs.found.thrusters[index], inputs.estimate.tick
    if tick < thruster.wait_tick or tick & 7 or test.is_under_way:  # there is no haste
        return
    if thruster.is_quiet or thruster.peak == 0.0:
        is_due = tick >= thruster.retest_tick
    else:
        is_due = inputs.found.actuators.is_sensed[index] and _is_claim_shaky(inputs, scale, index)
    if is_due and thruster.standing == Standing.ISOLATED and can_test(inputs, index):
        question = Question(
            thruster=index,
            asked=0.0,
            error=0.0 if thruster.is_quiet else thruster.peak,
            partner=NOBODY,
            is_audit=False,
            largest_step=1.0,
        )
        start(inputs, test, scale, question, Why(Reason.RETEST_DUE, 0.0))
        if thruster.trials.count > tuning.MOST_TESTS:
            findings.convict_again(inputs, index)
        else:
            findings.put_off_retest(inputs, index, 0)


@kernel
def _is_claim_shaky(inputs: Inputs, scale: Scale, index: int) -> bool:
    """The motion has not borne a claim out, and a test would not hinder it for long."""
    claimed, claim = inputs.found.actuators.claimed[index], inputs.found.thrusters[index].claim
    is_unproven = claim != Claim.CONFIRMED or claimed < tuning.LARGE_THROTTLE
    is_unproven |= findings.unexplained(inputs, index) < -claimed / 2.0
    if claimed <= 0.0 or not is_unproven:
        return False
    return _clearest(inputs, scale, index)[0] <= inputs.config.learning_level
