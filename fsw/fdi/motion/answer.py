"""Acts on the answer to a test firing.

A suspect whose step is missing from the motion is at fault; a blamed one whose step shows is not.
A test that must be repeated is repeated at once, and one that points to another thruster goes on to
that. Two deaf thrusters that cancel each other look sound, so next time the canceller is held.
"""

from fsw import tuning
from fsw.fdi import data_sheet, findings
from fsw.fdi.findings import Inputs
from fsw.fdi.motion import probe, reading, weighing, windows
from fsw.fdi.motion.probe import Probe
from fsw.fdi.motion.reading import Reading
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import NOBODY, Finding, Standing, Thruster, excuse, move
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.protocol.dictionary import Health, Mismatch


@part
def read(inputs: Inputs, test: Probe, scale: Scale, window: Window) -> None:
    """Take a window of each phase, and act on the share of the step that was given."""
    seen, thruster = reading.take(inputs, test, scale, window), inputs.found.thrusters[test.index]
    if not test.has_first:
        test.has_first, test.read_tick = True, test.read_tick + test.phase_ticks
        return
    is_blamed, is_clear = inputs.found.actuators.isolated[test.index], _is_clear(inputs, test, seen)
    most_doubt = tuning.MOST_DOUBT if _is_silent(seen) else 1.0
    if is_blamed and seen.doubt <= 1.0:
        _judge_appeal(inputs, test, seen)
    elif not is_blamed and is_clear and seen.doubt <= most_doubt:
        _judge_suspect(inputs, test, seen)
    else:
        thruster.retries += 1  # the next try steps further
        thruster.agreements *= seen.doubt > 1.0 or seen.share < 0.0
    is_cleared, lead = thruster.standing == Standing.CLEARED, seen.accomplice
    if seen.doubt <= 1.0 and (is_cleared or not is_clear) and not test.is_audit:
        thruster.canceller = seen.canceller + 1
        lead = seen.canceller if lead == NOBODY and seen.share > 1.0 + tuning.TEST_CLEAR else lead
    elif seen.has_rival and thruster.agreements:
        thruster.canceller = seen.canceller + 1
    probe.stop(inputs, test, Finding.NO_VERDICT)

    if thruster.standing == Standing.SUSPECT and thruster.agreements:
        if test.residual >= 0.0:  # what a rogue fires may have changed since
            test.asked, test.residual = test.first_asked, test.first_residual
        _follow_up(inputs, test, scale)
    elif lead != NOBODY and not (is_blamed or inputs.found.actuators.unavailable[lead]):
        # A rogue that starts up in its retest would point to the thruster that must fight it.
        test.index, test.asked = lead, windows.asked(scale.averages, test.level, lead)
        test.residual, test.partner = (
            weighing.along(inputs.config, scale, lead, window.residual),
            NOBODY,
        )
        _follow_up(inputs, test, scale)
    if is_cleared and not test.is_under_way:
        windows.restart(inputs.config, scale.averages)


@kernel
def _is_silent(seen: Reading) -> bool:
    return -max(tuning.TEST_CLEAR, min(seen.doubt, 1.0)) < seen.share < tuning.TEST_CLEAR


@kernel
def _is_clear(inputs: Inputs, test: Probe, seen: Reading) -> bool:
    """Tell whether it gave all of its step, none, or a share that a weak thruster would."""
    share = seen.share
    is_part = test.residual < 0.0 < share < 1.0 - seen.doubt * test.is_audit and not seen.is_hidden
    is_part |= inputs.found.actuators.gain[test.index] < 1.0 < share
    is_short = (_is_silent(seen) or is_part) and not seen.is_disturbed
    return bool(is_short or abs(share - 1.0) < tuning.TEST_CLEAR)


@kernel
def _follow_up(inputs: Inputs, test: Probe, scale: Scale) -> None:
    thruster = inputs.found.thrusters[test.index]
    move(thruster, Finding.FITS)
    is_due = thruster.standing == Standing.SUSPECT and thruster.tries < tuning.MOST_TRIES
    if is_due and probe.can_test(inputs, test.index):
        question = probe.Question(
            test.index, test.asked, test.residual, test.partner, test.is_audit, test.most
        )
        probe.start(inputs, test, scale, question)


@kernel
def _judge_appeal(inputs: Inputs, test: Probe, seen: Reading) -> None:
    thruster, is_sensed = (
        inputs.found.thrusters[test.index],
        inputs.found.actuators.is_sensed[test.index],
    )
    share, may_mimic = seen.share, thruster.fault == Health.ROGUE  # it may follow a step by chance
    # It seems to give twice its step if the thruster that cancels it is deaf.
    if min(abs(share - 1.0), abs(share - 2.0) + is_sensed) >= tuning.TEST_CLEAR:
        thruster.agreements = 0
        if abs(share) < min(tuning.TEST_CLEAR, 1.0 - tuning.TEST_CLEAR - seen.doubt):
            findings.put_off_appeal(inputs, test.index, True)
        else:
            thruster.retries += 1
    elif not _is_repeated(thruster, 1.0 + (share > 1.5), 1 + may_mimic):
        thruster.appeal_tick = thruster.wait_tick = 0
    else:
        probe.stop(inputs, test, Finding.ANSWERS)
        if is_sensed and test.residual > 0.0:  # and still claims thrust
            findings.blame_sensor(inputs, test.index)
        else:  # the filter has taken its step for a disturbance
            findings.explain(inputs, test.index, max(findings.unexplained(inputs, test.index), 0.0))
            findings.withdraw(inputs, test.index)


@kernel
def _judge_suspect(inputs: Inputs, test: Probe, seen: Reading) -> None:
    index, is_missing, gain = (
        test.index,
        test.residual < 0.0,
        inputs.found.actuators.gain[test.index],
    )
    thruster, share = inputs.found.thrusters[index], seen.share
    repeats = 1 + (seen.is_hidden or seen.has_rival or seen.doubt > 1.0)
    thruster.retries = max(thruster.retries, 1)  # a repeat steps further
    if gain < 1.0 and not is_missing and share * tuning.WEAK_SCALE > 1.0:  # it has recovered
        if _is_repeated(thruster, gain * share, repeats):
            convict(inputs, index, 0.0, gain * share)
        return
    is_short = share < min(1.0 - seen.doubt, tuning.WEAK_SCALE)
    explains = is_missing and is_short and (1.0 - share) * test.asked > -test.residual / 2.0
    if share > 1.0 - tuning.TEST_CLEAR and (test.is_audit or not explains):
        probe.stop(inputs, test, Finding.ANSWERS)
        excuse(thruster, test.residual)
        return
    # A partial loss, or a fault that is small or unsteady, can wait for a second test.
    given = test.first_residual + test.first_asked
    moved = abs(given if is_missing else given - test.residual - test.asked)
    is_dead = is_missing and gain * share < tuning.DEAD_IN_TEST
    is_plain = (is_dead or test.residual > tuning.PLAIN_THROTTLE) and moved < tuning.TEST_AGREEMENT
    is_plain &= explains == is_missing and repeats == 1 and seen.accomplice == NOBODY
    is_plain &= not (test.is_audit or findings.has_loose(inputs))
    if moved > tuning.PLAIN_THROTTLE and not is_dead:  # a rogue that wanders can mimic it
        repeats = 2
    share *= is_missing and not is_dead
    if is_plain or _is_repeated(thruster, share, repeats):
        convict(inputs, index, test.residual, gain * share)
        if test.partner != NOBODY:
            wait_ticks = tuning.PARTNER_TESTS * 2 * test.phase_ticks
            inputs.found.expects_more_until = inputs.estimate.tick + wait_ticks


@kernel
def _is_repeated(thruster: Thruster, share: float, times: int) -> bool:
    """Tell whether so many tests before found the same; a share of a step is easily misjudged."""
    agrees = abs(share - thruster.last_share) < tuning.TEST_AGREEMENT
    thruster.agreements = thruster.agreements * agrees + 1
    thruster.last_share = share
    return thruster.agreements > times


@kernel
def convict(inputs: Inputs, index: int, amount: float, gain: float) -> None:
    """Put this much unexplained throttle down to a thruster that has this gain left, if any."""
    found, settled = inputs.found, inputs.evidence.thrust.settled[index]
    thruster = found.thrusters[index]
    if found.actuators.is_sensed[index]:  # and its sensor has missed it
        data_sheet.correct(inputs, Mismatch.ECHOED_THRUST)
        move(thruster, Finding.FITS)
    findings.explain(inputs, index, (max(gain, 0.0) / found.actuators.gain[index] - 1.0) * settled)
    thruster.retries = thruster.agreements = thruster.canceller = 0
    if gain > 0.0:
        findings.weaken(inputs, index, gain)
    else:
        findings.blame(inputs, index, amount)
        findings.note_peak(inputs, index, amount)
    found.needs_fresh_windows = True
