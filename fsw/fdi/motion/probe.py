"""Test firings: asks a thruster whether it obeys, when waiting cannot tell.

A dead thruster looks just like its opposite leaking, a rogue just like its twin, and a leak just
like a steady outside force. So the thruster is held at one throttle and then at another. A suspect
whose step is missing from the motion is at fault; a blamed one whose step shows is not.
"""

import math
from typing import NamedTuple

from fsw import events, tuning
from fsw.fdi import data_sheet, findings
from fsw.fdi.findings import Case
from fsw.fdi.motion import weighing, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.standing import NOBODY, Finding, Standing, move
from fsw.model import thrusters, wrenches
from fsw.model.wrenches import Wrench
from interfaces.kernels.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import FloatPerThruster, Floats6, Record
from interfaces.kernels.vectors import store
from interfaces.protocol.dictionary import EventCode, Mismatch


class Question(NamedTuple):
    """Whom to test, and in its throttle, the window that raised the suspicion."""

    thruster: int
    asked: float
    residual: float
    partner: int  # another suspect, whose thrust is left out of the reading
    is_audit: bool  # nothing points to it in particular


class Probe(Record):
    is_under_way: bool
    index: int
    asked: float
    residual: float
    partner: int
    is_audit: bool
    dbg: Floats6
    retries: int
    has_last_share: bool  # of its step, in the test before
    last_share: float
    level: int
    second_throttle: float
    step_tick: int
    phase_ticks: int
    read_tick: int  # the level's next window from here on lies wholly within the phase to be read
    has_first: bool  # the first phase, in the thruster's throttle
    first_asked: float
    first_residual: float
    first_variance: float
    first_seen: Floats6
    first_throttles: FloatPerThruster


@part
def start(case: Case, test: Probe, scale: Scale, question: Question) -> None:
    index, asked, residual, test.partner, test.is_audit = question
    config, found, estimate, evidence, log = case
    effect, level, step = wrenches.row(config.effect, index), 1, 1.0
    for level in range(1, windows.LEVELS - 1):
        window = windows.read(config, scale.averages, evidence, level)
        step = tuning.TEST_PLAIN / math.sqrt(windows.product(window, effect, effect))
        is_prompt = window.lateness < tuning.TEST_LATENESS or window.noise_rad_s2 < windows.BLIND
        is_longest = (4 << level) * config.period_s > tuning.LONGEST_WINDOW_S
        if (step * config.heft[index] <= tuning.TEST_LARGEST_STEP and is_prompt) or is_longest:
            break
    plain = tuning.RETEST_THROTTLE if found.belief.isolated[index] else tuning.TEST_THROTTLE
    plain = (tuning.AUDIT_STEP if test.is_audit else plain) / config.heft[index]
    test.retries *= index == test.index
    least = max(min(thrusters.shortest_ticks(config, found.belief, index), 1.0), plain)
    step = max(step, plain + tuning.TEST_SHARE * abs(residual), least)
    step = min(step * (1 + test.retries), 1.0)
    first = min(evidence.thrust.settled[index], 1.0 - step)
    first *= first >= least

    settle_s = tuning.SETTLING_LAGS * config.thrust_lag_s
    settle_s += tuning.JITTER_SPREAD * estimate.delay.jitter_s
    settle_ticks = math.ceil(settle_s / config.period_s) + 1
    test.has_last_share &= index == test.index
    test.is_under_way, test.index, test.asked, test.residual = True, index, asked, residual
    test.level, test.has_first, test.second_throttle = level, False, first + step
    test.phase_ticks = (3 << level) + settle_ticks
    test.step_tick = estimate.tick + test.phase_ticks
    test.read_tick = estimate.tick + estimate.delay.whole_ticks + settle_ticks + (2 << level)
    move(found.thrusters[index], Finding.TEST)
    findings.fire_test(found, index, first, test.step_tick + test.phase_ticks)
    events.report(log, EventCode.TEST_FIRING, index + 1, 0.0)


@kernel
def retest(case: Case, test: Probe, scale: Scale, index: int) -> None:
    """Give a blamed thruster that is silent its next chance, if that is due."""
    thruster = case.found.thrusters[index]
    is_in_doubt = thruster.is_quiet or thruster.peak == 0.0
    if case.estimate.tick >= thruster.appeal_tick and is_in_doubt:
        appeal(case, test, scale, index)


@kernel
def appeal(case: Case, test: Probe, scale: Scale, index: int) -> None:
    """Test a thruster that flight has blamed, unless it has no propellant to answer with."""
    thruster, belief = case.found.thrusters[index], case.found.belief
    is_closed = case.config.latch_bits[index] & (belief.latches | belief.closed)
    if thruster.standing == Standing.BLAMED and not (test.is_under_way or is_closed):
        thruster.appeals += 1
        findings.put_off_appeal(case, index)
        firing = thruster.peak * (not thruster.is_quiet)
        start(case, test, scale, Question(index, 0.0, firing, NOBODY, False))


@kernel
def stop(case: Case, test: Probe, finding: Finding) -> None:
    if test.is_under_way:
        test.is_under_way = False
        move(case.found.thrusters[test.index], finding)
        findings.fire_test(case.found, test.index, 0.0, 0)


@part
def read(case: Case, test: Probe, scale: Scale, seen: Wrench) -> None:
    """Take a window of each phase, and act on the share of the step that was given."""
    if test.partner != NOBODY:
        weighing.ignore(case.config, scale, test.partner)
    scale.ignored_count *= not weighing.is_hidden(case.config, scale, test.index)
    signature = weighing.signature(case.config, scale, test.index)
    variance = 1.0 / (wrenches.dot(signature, signature) + 1e-300)
    asked = windows.asked(scale.averages, test.level, test.index)
    throttle = wrenches.dot(signature, weighing.weigh(scale, seen)) * variance
    throttle += windows.claimed(case.config, scale.averages, test.level, test.index)
    if not test.has_first:
        test.has_first, test.first_variance, test.first_asked = True, variance, asked
        test.first_residual, test.read_tick = throttle, test.read_tick + test.phase_ticks
        store(test.first_seen, seen)
        for index in range(case.config.thruster_count):
            test.first_throttles[index] = windows.asked(scale.averages, test.level, index)
        return
    step, is_appeal = max(asked - test.first_asked, 1e-9), case.found.belief.isolated[test.index]
    share = (throttle - test.first_residual) / step + 1.0
    doubt = tuning.TEST_RESOLVED * math.sqrt(test.first_variance + variance) / step
    change = weighing.weigh(scale, wrenches.add_scaled(seen, wrenches.load(test.first_seen), -1.0))
    aside = wrenches.norm(wrenches.reject(change, wrenches.unit(signature)))
    if aside > 1.0 and abs(share - 1.0) > tuning.TEST_CLEAR:
        missed, aside = _missed_by_another(case, test, scale, change, signature)
        share += missed * variance / step
    has_answered, is_silent = abs(share - 1.0) < tuning.TEST_CLEAR, abs(share) < tuning.TEST_CLEAR
    is_another = aside > 1.0 and not has_answered
    store(test.dbg, (share, doubt, aside, step, test.residual, test.first_residual))
    is_weak = case.found.belief.gain[test.index] < 1.0
    is_clear = has_answered or is_silent or test.residual < 0.0 < share < 1.0
    is_clear |= is_weak and share > 1.0
    if doubt > 1.0 or is_another or not is_clear:
        test.retries += doubt > 1.0  # the next try steps further; or the fault changed meanwhile
    elif not is_appeal:
        _judge_suspect(case, test, scale, share, doubt)
    elif has_answered and _is_repeated(test, share):
        stop(case, test, Finding.ANSWERS)
        findings.withdraw(case, test.index)
    elif has_answered:
        thruster = case.found.thrusters[test.index]
        thruster.appeals, thruster.appeal_tick = thruster.appeals - 1, 0
    stop(case, test, Finding.NO_VERDICT)


@kernel
def _missed_by_another(
    case: Case, test: Probe, scale: Scale, change: Wrench, signature: Wrench
) -> tuple[float, float]:
    """One of those that cancel the step may be deaf too. Find which fits the change best.

    Returns what it has left out along the signature, and what is then still left aside.
    """
    missed, least = 0.0, math.inf
    for index in range(case.config.thruster_count):
        if index != test.index and not case.found.belief.unavailable[index]:
            step = windows.asked(scale.averages, test.level, index) - test.first_throttles[index]
            its = wrenches.scale(weighing.signature(case.config, scale, index), step)
            rest = wrenches.reject(wrenches.add_scaled(change, its, 1.0), wrenches.unit(signature))
            if wrenches.norm(rest) < least:
                missed, least = wrenches.dot(its, signature), wrenches.norm(rest)
    return missed, least


@kernel
def _judge_suspect(case: Case, test: Probe, scale: Scale, share: float, doubt: float) -> None:
    index, is_missing, gain = test.index, test.residual < 0.0, case.found.belief.gain[test.index]
    if gain < 1.0 and test.residual > 0.0 and share * tuning.WEAK_SCALE > 1.0:  # it has recovered
        if _is_repeated(test, gain * share):
            convict(case, index, 0.0, gain * share)
        return
    is_short, thruster = share < min(1.0 - doubt, tuning.WEAK_SCALE), case.found.thrusters[index]
    explains = is_missing and is_short and (1.0 - share) * test.asked > -test.residual / 2.0
    if not (explains or share < tuning.TEST_CLEAR):
        stop(case, test, Finding.ANSWERS)
        thruster.excused[0] = min(thruster.excused[0], test.residual)
        thruster.excused[1] = max(thruster.excused[1], test.residual)
        test.has_last_share = False
        windows.restart(case.config, scale.averages)
        return
    # A partial loss, or a fault that is small or unsteady, can wait for a second test.
    given = test.first_residual + test.first_asked
    moved = abs(given if is_missing else given - test.residual - test.asked)
    is_dead = is_missing and abs(gain * share) < tuning.DEAD_IN_TEST
    is_plain = (is_dead or test.residual > tuning.PLAIN_THROTTLE) and moved < tuning.TEST_AGREEMENT
    is_plain &= explains == is_missing and not test.is_audit
    if is_plain or _is_repeated(test, share * is_missing):
        convict(case, index, test.residual, gain * share if is_missing and not is_dead else 0.0)
        if test.partner != NOBODY:
            wait_ticks = tuning.PARTNER_TESTS * 2 * test.phase_ticks
            case.found.expects_more_until = case.estimate.tick + wait_ticks


@kernel
def _is_repeated(test: Probe, share: float) -> bool:
    """Tell whether the test before found the same; a share of a step is easily misjudged."""
    agrees = test.has_last_share and abs(share - test.last_share) < tuning.TEST_AGREEMENT
    test.has_last_share, test.last_share, test.retries = True, share, max(test.retries, 1)
    return agrees


@kernel
def convict(case: Case, index: int, amount: float, gain: float) -> None:
    """Put this much unexplained throttle down to a thruster that has this gain left, if any."""
    found, settled = case.found, case.evidence.thrust.settled[index]
    if found.belief.is_sensed[index]:  # and its sensor has missed it
        data_sheet.correct(case, Mismatch.ECHOED_THRUST)
        move(found.thrusters[index], Finding.FITS)
    findings.explain(case, index, (max(gain, 0.0) / found.belief.gain[index] - 1.0) * settled)
    if gain > 0.0:
        findings.weaken(case, index, gain)
    else:
        findings.blame(case, index, amount)
        findings.note_peak(case, index, amount)
    found.needs_fresh_windows = True
