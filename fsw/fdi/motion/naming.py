"""Finds the cause of a residual that no sensor explains.

Each thruster is fitted to it, at any throttle that it could have given. One that fits alone is
blamed outright only if nothing else could do the same: its thrust is large, has lasted, and has two
witnesses. Any other suspect gets a test firing. What lasts and fits nobody is an outside force.
"""

import math
from typing import Annotated

import numpy as np

from fsw import events, tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation.estimate import Estimate, Evidence
from fsw.events import EventLog
from fsw.fdi import data_sheet, findings, standing
from fsw.fdi.findings import Findings
from fsw.fdi.motion import probe, weighing, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import Finding, Standing
from fsw.model.wrenches import Wrench, add_scaled, dot
from interfaces.kernels.clearing import clear
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Integers, Record
from interfaces.kernels.vectors import norm
from interfaces.protocol.dictionary import EventCode, Mismatch

NOBODY = -1


class Episode(Record):
    """From the first sign of an unexplained wrench until its cause is found, or it is gone."""

    noticed_until: int
    is_reported: bool
    first_level: int
    patient_until: int
    """The shortest windows in which it showed, and how long longer ones may take to decide."""
    last_best: Annotated[Integers, np.int64, (windows.LEVELS,)]
    """The thruster, from 1, that fitted each level's last window; negative if it fell short."""
    unexplained: Annotated[Integers, np.int64, (windows.LEVELS,)]
    """How many windows in a row have fitted nobody."""
    rivals: Annotated[Integers, np.int64, (2,)]
    """The last pair said to be alike."""
    probe: probe.Probe


@kernel
def notice(config: FlightConfig, state: Episode, tick: int) -> None:
    if not state.noticed_until:
        state.first_level = windows.LEVELS
    slowest_ticks = (
        tuning.EPISODE_WINDOWS << state.first_level if state.first_level < windows.LEVELS else 0
    )
    state.noticed_until = tick + max(int(tuning.THREAT_MEMORY_S / config.period_s), slowest_ticks)


@kernel
def report(state: Episode, log: EventLog) -> None:
    if not state.is_reported:
        state.is_reported = True
        events.report(log, EventCode.DISTURBANCE_NOTICED, 0, 0.0)


@kernel
def end_episode(config: FlightConfig, state: Episode, found: Findings) -> None:
    probe.stop(state.probe, found, Finding.NO_VERDICT)
    clear(state)
    for index in range(config.thruster_count):
        thruster = found.thrusters[index]
        thruster.was_ruled_out = False
        if not found.belief.claimed[index] and not standing.has_open_claim(thruster):
            standing.move(thruster, Finding.CALM)


@kernel
def match(config: FlightConfig, found: Findings, scale: Scale, level: int, residual: Wrench) -> int:
    """Fit each thruster to a weighed residual. Returns the one that fits best, if any does."""
    belief, misfit, best, pointed_at = found.belief, dot(residual, residual), NOBODY, NOBODY
    may_echo = found.sensors == ThrustSensors.FORCE and not found.has_disagreed
    may_echo &= misfit > tuning.ECHO_MISFIT
    for index in range(config.thruster_count):
        thruster = found.thrusters[index]
        thruster.misfit, is_vouched_for = math.inf, belief.is_sensed[index] != 0 and not may_echo
        if belief.isolated[index] or thruster.standing == Standing.CLEARED or is_vouched_for:
            continue
        signature, asked = (
            weighing.signature(config, scale, index),
            windows.asked(scale.averages, level, index),
        )
        lowest = 0.0 if config.latch_bits[index] & (belief.latches | belief.closed) else -asked
        amount = dot(signature, residual) / (dot(signature, signature) + 1e-300)
        thruster.amount = min(max(amount, lowest), 1.0 + tuning.GAIN_TOLERANCE - asked)
        rest = add_scaled(residual, signature, -thruster.amount)
        thruster.was_ruled_out |= dot(rest, rest) > tuning.RULED_OUT
        thruster.misfit = dot(rest, rest) + tuning.FITS * thruster.was_ruled_out
        if dot(rest, rest) < min(tuning.FITS, misfit / 2.0):
            best = (
                index if best == NOBODY or thruster.misfit < found.thrusters[best].misfit else best
            )
            pointed_at = index if amount > 0 and thruster.switched_on_ticks > 1 else pointed_at
    if pointed_at != NOBODY:
        found.thrusters[pointed_at].misfit, best = -tuning.DECISIVE, pointed_at
    return best


@kernel
def is_worth_pursuing(
    state: Episode, found: Findings, window: Window, misfit: float, best: int
) -> bool:
    """Tell whether the best fit is more than one odd window, or than a trifle."""
    amount, before = found.thrusters[best].amount, state.last_best[window.level]
    state.last_best[window.level] = best + 1 if amount > 0.0 else -best - 1
    earlier = found.thrusters[abs(before) - 1]
    has_repeated = before * earlier.amount > 0.0 and earlier.misfit < 2.0 * tuning.FITS
    has_turned = misfit > 1.0 and norm(window.residual[3:]) > window.noise_rad_s2 / 2.0
    is_plain = has_turned and amount > tuning.PLAIN_THROTTLE and misfit > tuning.PLAIN_MISFIT
    least = tuning.ECHO_THROTTLE if found.belief.is_sensed[best] else tuning.FAINTEST_THROTTLE
    return bool(
        (has_repeated or is_plain) and (amount < -least or (amount > least and misfit > 1.0))
    )


@kernel
def decide(
    config: FlightConfig,
    state: Episode,
    found: Findings,
    scale: Scale,
    estimate: Estimate,
    evidence: Evidence,
    window: Window,
    best: int,
    has_begun: bool,
    log: EventLog,
) -> None:
    """Blame the best suspect if that is beyond doubt; otherwise wait, or fire a test."""
    level, test = window.level, state.probe
    notice(config, state, estimate.tick)
    report(state, log)
    if level < state.first_level:
        state.first_level, state.patient_until = (
            level,
            estimate.tick + (tuning.PATIENT_WINDOWS << level),
        )
    rival, suspect, has_cleared = _rivals(config, found, best)
    amount, is_missing = found.thrusters[best].amount, found.thrusters[suspect].amount < 0.0

    has_moved = norm(window.residual[:3]) > window.noise_m_s2 / 2.0
    has_turned = norm(window.residual[3:]) > window.noise_rad_s2 / 2.0
    witnesses = has_begun + has_turned + (has_moved and (has_turned or not window.is_felt_alone))
    has_lasted = amount * (1 << level) > tuning.PROMPT_THRUSTERS
    is_proven = amount > tuning.PLAIN_THROTTLE and has_lasted and witnesses > 1 and not has_cleared
    is_proven |= found.thrusters[best].switched_on_ticks > 1 and amount > 0.0
    if is_proven and rival == NOBODY:
        _convict(config, found, evidence, best, amount, log)
        return
    is_plain = amount > tuning.PLAIN_THROTTLE and not has_cleared
    has_waited = level > state.first_level and estimate.tick >= state.patient_until
    if not test.is_under_way and (is_missing or has_waited or (rival == NOBODY and not is_plain)):
        pair = (min(best, rival) + 1, max(best, rival) + 1)
        if rival != NOBODY and (state.rivals[0], state.rivals[1]) != pair:
            state.rivals[0], state.rivals[1] = pair
            events.report(log, EventCode.FAULT_AMBIGUOUS, best + 1, rival + 1.0)
        test.asked = windows.asked(scale.averages, level, suspect)
        test.residual = found.thrusters[suspect].amount
        probe.start(config, test, found, scale.averages, estimate, evidence, suspect, log)


@kernel
def _rivals(config: FlightConfig, found: Findings, best: int) -> tuple[int, int, bool]:
    """Return the closest rival, whom to test (one that falls short, if any), and if any is cleared."""
    thrusters, rival, suspect, has_cleared = found.thrusters, NOBODY, best, False
    for index in range(config.thruster_count):
        other = thrusters[index]
        has_cleared |= other.standing == Standing.CLEARED
        if other.misfit < thrusters[best].misfit + tuning.DECISIVE:
            standing.move(other, Finding.FITS)
            if index != best and (rival == NOBODY or other.misfit < thrusters[rival].misfit):
                rival = index
            chosen = thrusters[suspect]
            if other.amount < 0.0 and (chosen.amount > 0.0 or other.misfit < chosen.misfit):
                suspect = index
    return rival, suspect, has_cleared


@kernel
def read_test(
    config: FlightConfig,
    state: Episode,
    found: Findings,
    scale: Scale,
    evidence: Evidence,
    residual: Wrench,
    log: EventLog,
) -> None:
    """Take a window of a test firing, and act on the share of its step that the thruster gave."""
    test, index, is_last = state.probe, state.probe.index, state.probe.has_first
    asked, is_appeal = (
        windows.asked(scale.averages, test.level, index),
        found.belief.isolated[index],
    )
    share, doubt = probe.read(test, asked, weighing.signature(config, scale, index), residual)
    if not is_last:
        return
    share += not is_appeal  # a suspect's step was expected
    has_answered = abs(share - 1.0) < tuning.TEST_CLEAR
    is_silent = abs(share) < tuning.TEST_CLEAR
    if not (
        doubt <= 1.0 and (has_answered or is_silent or (test.residual < 0.0 and 0.0 < share < 1.0))
    ):
        probe.stop(test, found, Finding.NO_VERDICT)  # the fault may have changed meanwhile
    elif is_appeal:
        is_sound = has_answered and probe.is_repeated(test, share)
        if has_answered and not is_sound:
            found.thrusters[index].appeal_tick = 0
        probe.stop(test, found, Finding.NO_VERDICT if not is_sound else Finding.ANSWERS)
        if is_sound:
            findings.withdraw(found, index, Finding.OTHER_CAUSE, log)
    else:
        _judge_suspect(config, test, found, scale, evidence, share, doubt, log)


@kernel
def _judge_suspect(
    config: FlightConfig,
    test: probe.Probe,
    found: Findings,
    scale: Scale,
    evidence: Evidence,
    share: float,
    doubt: float,
    log: EventLog,
) -> None:
    index, is_missing, gain = test.index, test.residual < 0.0, found.belief.gain[test.index] * share
    explains = (1.0 - share) * test.asked > -test.residual / 2.0 and share < min(
        1.0 - doubt, tuning.WEAK_SCALE
    )
    if not (explains if is_missing else share < tuning.TEST_CLEAR):
        probe.stop(test, found, Finding.ANSWERS)
        windows.restart(config, scale.averages)
        return
    probe.stop(test, found, Finding.NO_VERDICT)
    # Thrust that is being countered can wait for a second test; missing thrust often cannot.
    is_dead = is_missing and abs(gain) < tuning.DEAD_IN_TEST
    if is_dead or probe.is_repeated(test, share if is_missing else 0.0):
        if not is_missing or gain < tuning.DEAD_IN_TEST:
            _convict(config, found, evidence, index, test.residual, log)
        else:
            _doubt_sensors(config, found, index, log)
            findings.explain(
                config, found.belief, index, (share - 1.0) * evidence.thrust.settled[index]
            )
            findings.weaken(found, index, gain, log)
            found.needs_fresh_windows = True


@kernel
def _doubt_sensors(config: FlightConfig, found: Findings, index: int, log: EventLog) -> None:
    """A fault that the thruster's own force sensor has missed shows that they echo the command."""
    if found.belief.is_sensed[index]:
        data_sheet.correct(config, found, Mismatch.ECHOED_THRUST, log)
        standing.move(found.thrusters[index], Finding.FITS)


@kernel
def _convict(
    config: FlightConfig,
    found: Findings,
    evidence: Evidence,
    index: int,
    amount: float,
    log: EventLog,
) -> None:
    _doubt_sensors(config, found, index, log)
    findings.explain(config, found.belief, index, -evidence.thrust.settled[index])
    findings.blame(found, index, amount, log)
    findings.note_peak(found, index, amount, log)
    found.needs_fresh_windows = True
