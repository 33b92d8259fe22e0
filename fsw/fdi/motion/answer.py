"""Reads a test firing, and acts on the answer.

A suspect whose step is missing from the motion is at fault; a blamed one whose step shows is not.
Other thrusters cancel the step, and one of them may be deaf too. So after an unclear test, or one
that clears a suspect, the chief of those is held still in the next.
"""

import math

from fsw import tuning
from fsw.fdi import data_sheet, findings
from fsw.fdi.findings import Case
from fsw.fdi.motion import probe, weighing, windows
from fsw.fdi.motion.probe import Probe
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.standing import NOBODY, Finding, Thruster, excuse, move
from fsw.model import wrenches
from fsw.model.wrenches import Wrench, dot
from interfaces.kernels.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.vectors import store
from interfaces.protocol.dictionary import Health, Mismatch


@part
def read(case: Case, test: Probe, scale: Scale, seen: Wrench) -> None:
    """Take a window of each phase, and act on the share of the step that was given."""
    config, index, thruster = case.config, test.index, case.found.thrusters[test.index]
    if test.partner != NOBODY:
        weighing.ignore(config, scale, test.partner)
    is_hidden = weighing.is_hidden(config, scale, index)
    scale.ignored_count *= not is_hidden
    signature = weighing.signature(config, scale, index)
    variance = 1.0 / (dot(signature, signature) + 1e-300)
    claimed = windows.claimed(config, scale.averages, test.level, index)
    if not test.has_first:
        test.has_first, test.first_variance, test.first_claimed = True, variance, claimed
        test.first_residual = dot(signature, weighing.weigh(scale, seen)) * variance
        test.read_tick += test.phase_ticks
        store(test.first_seen, seen)
        for other in range(config.thruster_count):
            test.first_asked[other] = windows.asked(scale.averages, test.level, other)
        return

    step = max(_step(test, scale, index), 1e-9)
    doubt = tuning.TEST_RESOLVED * math.sqrt(test.first_variance + variance) / step
    change = weighing.weigh(scale, wrenches.add_scaled(seen, wrenches.load(test.first_seen), -1.0))
    share = (dot(signature, change) * variance + claimed - test.first_claimed) / step + 1.0
    is_another = wrenches.norm(wrenches.reject(change, wrenches.unit(signature))) > 1.0
    has_answered, is_silent = abs(share - 1.0) < tuning.TEST_CLEAR, abs(share) < tuning.TEST_CLEAR
    is_weak = case.found.belief.gain[index] < 1.0
    is_clear = is_silent or test.residual < 0.0 < share < 1.0 or (is_weak and share > 1.0)
    is_clear = has_answered or (is_clear and not is_another)
    if test.is_audit and not has_answered:  # with nothing else against it, it gets the whole bound
        doubt /= tuning.TEST_RESOLVED * max(1.0 - abs(share), tuning.TEST_CLEAR)
    if doubt > 1.0:
        thruster.retries += 1  # the next try steps further
    elif case.found.belief.isolated[index]:
        # It seems to give twice its step if the thruster that cancels it is deaf.
        is_double = abs(share - 2.0) < tuning.TEST_CLEAR and not case.found.belief.is_sensed[index]
        thruster.agreements *= has_answered or is_double
        if has_answered or is_double:
            _judge_appeal(case, test, share)
        elif is_silent and abs(share) + doubt < 1.0 - tuning.TEST_CLEAR:
            findings.put_off_appeal(case, index, True)
        else:
            thruster.retries += 1
    elif not is_clear:
        thruster.canceller, thruster.agreements = _chief_canceller(case, test, scale), 0
    else:
        _judge_suspect(case, test, scale, share, doubt, 1 + is_hidden)
    probe.stop(case, test, Finding.NO_VERDICT)


@kernel
def _step(test: Probe, scale: Scale, index: int) -> float:
    before: float = test.first_asked[index]
    return windows.asked(scale.averages, test.level, index) - before


@kernel
def _chief_canceller(case: Case, test: Probe, scale: Scale) -> int:
    """Return the thruster, from 1, whose command changed the most beside the one tested."""
    chief, most_n = 0, 0.0
    for index in range(case.config.thruster_count):
        change_n = abs(_step(test, scale, index)) * case.config.force_n[index]
        if index != test.index and index != test.held and change_n > most_n:
            chief, most_n = index + 1, change_n
    return chief


@kernel
def _judge_appeal(case: Case, test: Probe, share: float) -> None:
    thruster = case.found.thrusters[test.index]
    may_mimic = thruster.fault == Health.ROGUE  # one that wanders may follow a step by chance
    if not _is_repeated(thruster, share, 1 + may_mimic):
        thruster.appeal_tick = thruster.wait_tick = 0
        return
    probe.stop(case, test, Finding.ANSWERS)
    if case.found.belief.is_sensed[test.index] and test.residual > 0.0:  # and still claims thrust
        findings.blame_sensor(case, test.index)
    else:
        findings.withdraw(case, test.index)


@kernel
def _judge_suspect(
    case: Case, test: Probe, scale: Scale, share: float, doubt: float, repeats: int
) -> None:
    index, is_missing, gain = test.index, test.residual < 0.0, case.found.belief.gain[test.index]
    thruster = case.found.thrusters[index]
    if gain < 1.0 and not is_missing and share * tuning.WEAK_SCALE > 1.0:  # it has recovered
        if _is_repeated(thruster, gain * share, repeats):
            convict(case, index, 0.0, gain * share)
        return
    is_short = share < min(1.0 - doubt, tuning.WEAK_SCALE)
    explains = is_missing and is_short and (1.0 - share) * test.asked > -test.residual / 2.0
    if not (explains or share < tuning.TEST_CLEAR):
        probe.stop(case, test, Finding.ANSWERS)
        excuse(thruster, test.residual)
        thruster.canceller, thruster.agreements = _chief_canceller(case, test, scale), 0
        thruster.canceller *= not test.is_audit
        windows.restart(case.config, scale.averages)
        return
    # A partial loss, or a fault that is small or unsteady, can wait for a second test.
    given = test.first_residual + test.first_asked[index]
    moved = abs(given if is_missing else given - test.residual - test.asked)
    is_dead = is_missing and abs(gain * share) < tuning.DEAD_IN_TEST
    is_plain = (is_dead or test.residual > tuning.PLAIN_THROTTLE) and moved < tuning.TEST_AGREEMENT
    is_plain &= explains == is_missing and not test.is_audit
    repeats = max(repeats, 1 + (moved > tuning.PLAIN_THROTTLE))  # a rogue that wanders can mimic it
    if is_plain or _is_repeated(thruster, share * is_missing, repeats):
        convict(case, index, test.residual, gain * share if is_missing and not is_dead else 0.0)
        if test.partner != NOBODY:
            wait_ticks = tuning.PARTNER_TESTS * 2 * test.phase_ticks
            case.found.expects_more_until = case.estimate.tick + wait_ticks


@kernel
def _is_repeated(thruster: Thruster, share: float, times: int) -> bool:
    """Tell whether so many tests before found the same; a share of a step is easily misjudged."""
    agrees = abs(share - thruster.last_share) < tuning.TEST_AGREEMENT
    thruster.agreements = thruster.agreements * agrees + 1
    thruster.last_share, thruster.retries = share, max(thruster.retries, 1)
    return thruster.agreements > times


@kernel
def convict(case: Case, index: int, amount: float, gain: float) -> None:
    """Put this much unexplained throttle down to a thruster that has this gain left, if any."""
    found, settled = case.found, case.evidence.thrust.settled[index]
    thruster = found.thrusters[index]
    if found.belief.is_sensed[index]:  # and its sensor has missed it
        data_sheet.correct(case, Mismatch.ECHOED_THRUST)
        move(thruster, Finding.FITS)
    findings.explain(case, index, (max(gain, 0.0) / found.belief.gain[index] - 1.0) * settled)
    thruster.retries = thruster.agreements = thruster.canceller = 0
    if gain > 0.0:
        findings.weaken(case, index, gain)
    else:
        findings.blame(case, index, amount)
        findings.note_peak(case, index, amount)
    found.needs_fresh_windows = True
