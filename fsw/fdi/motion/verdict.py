"""Adds up a thruster's test firings, and acts once they are enough.

This is a sequential probability ratio test. No one firing counts for more than a decisive lead, so
it takes two to overcome the prior cost of a fault, or to restore a thruster.
"""

from fsw import tuning
from fsw.fdi import data_sheet, findings
from fsw.fdi.findings import Inputs, Why
from fsw.fdi.motion import firing, outcome
from fsw.fdi.motion.firing import Test
from fsw.fdi.motion.outcome import Outcome
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import NOBODY, Standing, excuse
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.protocol.dictionary import Mismatch
from interfaces.protocol.reasons import Reason


@part
def read(inputs: Inputs, test: Test, scale: Scale, window: Window) -> None:
    """Take a window of either phase."""
    if not test.has_first:
        outcome.take_first_phase(inputs, test, scale, window)
        test.has_first, test.read_tick = True, test.read_tick + test.phase_ticks
        return
    thruster = inputs.found.thrusters[test.question.thruster]
    if thruster.standing != Standing.ON_TRIAL and thruster.standing != Standing.ON_RETEST:
        firing.cut_short(inputs, test)  # its force sensor has settled the question meanwhile
        return
    is_retest = thruster.standing == Standing.ON_RETEST
    seen, trials = outcome.take_second_phase(inputs, test, scale, window), thruster.trials
    trials.log_odds += seen.log_odds
    if seen.log_odds > 0.0:
        trials.missed, trials.shares = trials.missed + 1, trials.shares + seen.share
    firing.stop(inputs, test, seen.share, Why(_reason(seen.log_odds), trials.log_odds))
    if is_retest:
        _judge_retest(inputs, test, seen)
    else:
        _judge_suspect(inputs, test, scale, seen)


@kernel
def _reason(log_odds: float) -> Reason:
    if abs(log_odds) < 1.0:
        return Reason.TEST_UNCLEAR
    return Reason.MISSED_ITS_STEP if log_odds > 0.0 else Reason.GAVE_ITS_STEP


@kernel
def _judge_retest(inputs: Inputs, test: Test, seen: Outcome) -> None:
    index = test.question.thruster
    thruster = inputs.found.thrusters[index]
    why = Why(Reason.GAVE_ITS_STEP, thruster.trials.log_odds)
    if thruster.trials.log_odds < -tuning.FAULT_COST:
        if inputs.found.actuators.is_sensed[index] and test.question.error > 0.0:
            findings.blame_sensor(inputs, index, why)  # which still claims thrust
        else:  # the filter has taken its step for a disturbance
            findings.explain(inputs, index, max(findings.unexplained(inputs, index), 0.0))
            findings.acquit(inputs, index, why)
    elif _reason(seen.log_odds) == Reason.MISSED_ITS_STEP:
        findings.convict_again(inputs, index)
    elif _reason(seen.log_odds) == Reason.GAVE_ITS_STEP:
        thruster.retest_tick = thruster.wait_tick = 0


@kernel
def _judge_suspect(inputs: Inputs, test: Test, scale: Scale, seen: Outcome) -> None:
    question, found = test.question, inputs.found
    index, thruster = question.thruster, found.thrusters[question.thruster]
    trials, reason, gain = thruster.trials, _reason(seen.log_odds), _gain(inputs, test)
    is_decisive = min(trials.log_odds, seen.log_odds) >= tuning.DECISIVE_LOG_ODDS
    is_enough = is_decisive and not seen.has_second_fault and _is_plain(inputs, test, gain)
    if is_enough or trials.log_odds > tuning.FAULT_COST:
        convict(inputs, index, question.error, gain, Why(Reason.MISSED_ITS_STEP, trials.log_odds))
        if question.partner != NOBODY:
            wait_ticks = tuning.MOST_TESTS * found.actuators.test_ticks
            found.expects_more_until = inputs.estimate.tick + wait_ticks
    elif reason == Reason.MISSED_ITS_STEP:
        if trials.count < tuning.MOST_TESTS and firing.can_test(inputs, index):
            why = Why(Reason.TESTS_SO_FAR, trials.log_odds)
            firing.start(inputs, test, scale, firing.same_question(test), why)
    elif reason == Reason.GAVE_ITS_STEP and trials.log_odds < 0.0:
        excuse(thruster, question.error)
        if question.is_audit:
            clear(trials)


@kernel
def _gain(inputs: Inputs, test: Test) -> float:
    """Return what the tests leave of a thruster's strength; zero if it ignores its commands."""
    index = test.question.thruster
    trials = inputs.found.thrusters[index].trials
    share = trials.shares / max(trials.missed, 1)
    gain: float = inputs.found.actuators.gain[index] * share
    is_partial = test.question.error < 0.0 or share > 1.0
    return gain if is_partial and gain > tuning.FAINT_GAIN else 0.0


@kernel
def _is_plain(inputs: Inputs, test: Test, gain: float) -> bool:
    """One test is enough for a thruster that is dead or far open, and was so before it too."""
    question, given = test.question, test.first_error + test.first_asked
    if gain > 0.0 or question.is_audit or findings.has_loose(inputs):
        return False
    if question.error < 0.0:
        return abs(given) < tuning.TEST_THROTTLE
    has_stayed = abs(given - question.asked - question.error) < tuning.TEST_THROTTLE
    return has_stayed and question.error > tuning.LARGE_THROTTLE


@part
def convict(inputs: Inputs, index: int, error: float, gain: float, why: Why) -> None:
    """Put this error of throttle down to a thruster that has this gain left, if any."""
    found, settled = inputs.found, inputs.evidence.thrust.settled[index]
    if found.actuators.isolated[index]:  # it was silent, and has begun to fire
        findings.note_peak(inputs, index, error)
        return
    if found.actuators.is_sensed[index]:  # and its sensor has missed it
        data_sheet.correct(inputs, Mismatch.ECHOED_THRUST)
    findings.explain(inputs, index, (gain / found.actuators.gain[index] - 1.0) * settled)
    if gain > 0.0:
        findings.weaken(inputs, index, gain, why)
    else:
        findings.isolate(inputs, index, error, why)
        findings.note_peak(inputs, index, error)
    found.needs_fresh_windows = True
