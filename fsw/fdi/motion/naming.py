"""Finds the cause of a residual that no sensor explains.

Each thruster is fitted to it, at any throttle that it could have given. One that fits alone is
blamed outright only if nothing else could do the same: its thrust is large, has lasted, and has two
witnesses. Any other suspect gets a test firing. What lasts and fits nobody comes from outside.
"""

import math
from typing import Annotated

import numpy as np

from fsw import events, tuning
from fsw.config import ThrustSensors
from fsw.fdi import findings
from fsw.fdi.findings import Inputs
from fsw.fdi.health import Permit
from fsw.fdi.motion import answer, pairs, probe, weighing, windows
from fsw.fdi.motion.probe import Question
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window, Windows
from fsw.fdi.standing import NOBODY, Claim, Finding, Standing, has_open_claim, move
from fsw.model.wrenches import Wrench, add_scaled, dot
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.kernels.records import Integers, Record
from interfaces.protocol.dictionary import EventCode
from interfaces.vectors import norm, store

_PerLevel = Annotated[Integers, np.int64, (windows.LEVELS,)]


class Episode(Record):
    """From the first sign of an unexplained wrench until its cause is found, or it is gone."""

    noticed_until: int
    is_reported: bool
    first_level: int  # the shortest windows in which it showed
    patient_until: int  # how long longer ones may take to decide
    last_best: _PerLevel  # the thruster, from 1, that fitted the last window; negative if short
    unexplained: _PerLevel  # the windows in a row that have fitted nobody
    rivals: int  # a bit for each of the last pair said to be alike
    pair_tests: int
    probe: probe.Probe


@kernel
def notice(inputs: Inputs, state: Episode, is_certain: bool) -> None:
    slowest = tuning.EPISODE_WINDOWS << state.first_level
    ticks = max(int(tuning.THREAT_MEMORY_S / inputs.config.period_s), slowest)
    state.noticed_until = inputs.estimate.tick + ticks
    if is_certain and not state.is_reported:
        state.is_reported = True
        events.report(inputs.log, EventCode.DISTURBANCE_NOTICED, 0, 0.0)


@kernel
def end_episode(inputs: Inputs, state: Episode) -> None:
    probe.stop(inputs, state.probe, Finding.NO_VERDICT)
    clear(state)
    for index in range(inputs.config.thruster_count):
        thruster = inputs.found.thrusters[index]
        thruster.most, thruster.was_ruled_out, thruster.is_retried = 0.0, False, False
        if thruster.standing < Standing.BLAMED:
            thruster.tries = thruster.retries = thruster.agreements = thruster.canceller = 0
        if not inputs.found.actuators.claimed[index] and not has_open_claim(thruster):
            move(thruster, Finding.CALM)


@kernel
def match(inputs: Inputs, scale: Scale, level: int, residual: Wrench, is_noticed: bool) -> int:
    """Fit each thruster to a weighed residual. Returns the suspect that fits best, if any does."""
    config, found, thrusters = inputs.config, inputs.found, inputs.found.thrusters
    actuators, misfit, best = found.actuators, dot(residual, residual), NOBODY
    may_echo = found.sensors == ThrustSensors.FORCE and not found.has_disagreed
    may_echo &= misfit > tuning.ECHO_MISFIT
    for index in range(config.thruster_count):
        thruster, asked = thrusters[index], windows.asked(scale.averages, level, index)
        thruster.misfit = math.inf
        is_followed = thruster.peak > 0.0 or thruster.standing == Standing.ON_APPEAL
        if is_followed or (
            actuators.is_sensed[index] and (actuators.isolated[index] or not may_echo)
        ):
            continue
        signature = weighing.signature(config, scale, index)
        store(scale.signatures[index], signature)
        asked *= not actuators.isolated[index]
        lowest = (
            0.0 if config.latch_bits[index] & (actuators.latches | actuators.closed) else -asked
        )
        amount = dot(signature, residual) / (dot(signature, signature) + 1e-300)
        thruster.amount = min(max(amount, lowest), 1.0 + tuning.GAIN_TOLERANCE - asked)
        rest = add_scaled(residual, signature, -thruster.amount)
        thruster.was_ruled_out &= is_noticed
        thruster.misfit = dot(rest, rest) + tuning.FITS * thruster.was_ruled_out
        is_faint = 0.0 < amount * config.size_ratio[index] < tuning.FAINTEST_THROTTLE
        is_unlikely = thruster.standing == Standing.CLEARED or is_faint
        is_unlikely |= thruster.excused[0] < amount * tuning.WEAK_SCALE < thruster.excused[1]
        thruster.misfit += tuning.DECISIVE * is_unlikely
        if thruster.tries >= tuning.MOST_TRIES and not actuators.isolated[index]:
            continue
        if dot(rest, rest) < min(tuning.FITS, misfit / 2.0):
            if amount > 0.0 and thruster.switched_on_ticks > 1:
                thruster.misfit = -tuning.DECISIVE
            best = index if best == NOBODY or thruster.misfit < thrusters[best].misfit else best
    for index in range(config.thruster_count if best != NOBODY else 0):
        thrusters[index].was_ruled_out |= tuning.RULED_OUT < thrusters[index].misfit < math.inf
    if best != NOBODY and thrusters[best].standing == Standing.CLEARED:
        # A rogue that wanders can mimic an answer, so it is tried once more.
        if thrusters[best].is_retried:
            return NOBODY
        thrusters[best].is_retried = True
        move(thrusters[best], Finding.RECURS)
    return best


@part
def pursue(
    inputs: Inputs,
    state: Episode,
    scale: Scale,
    window: Window,
    misfit: float,
    best: int,
    permit: int,
) -> None:
    """Blame the best suspect if that is beyond doubt; otherwise wait, or fire a test."""
    thrusters, level, tick = inputs.found.thrusters, window.level, inputs.estimate.tick
    amount, before = thrusters[best].amount, state.last_best[level]
    state.last_best[level], earlier = (best + 1) * np.sign(amount), thrusters[abs(before) - 1]
    has_repeated = before * earlier.amount > 0.0 and earlier.misfit < 2.0 * tuning.FITS
    has_moved = norm(window.residual[:3]) > window.noise_m_s2 / 2.0
    has_turned = norm(window.residual[3:]) > window.noise_rad_s2 / 2.0
    is_large = amount > tuning.PLAIN_THROTTLE
    least = tuning.FAINTEST_THROTTLE if amount > 0.0 else tuning.FAINTEST_SHORTFALL
    least = tuning.ECHO_THROTTLE if inputs.found.actuators.is_sensed[best] else least
    # The filter's own finding of a jump is a second test, which a large thrust may lean on.
    enough = tuning.WORTH_A_TEST if is_large and state.noticed_until else 1.0
    enough = min(tuning.FITS + thrusters[best].misfit, 1.0) if amount < 0.0 else enough
    least /= inputs.config.size_ratio[best]
    is_worth_it = abs(amount) > least and misfit > enough and not inputs.evidence.is_unsettled
    is_sudden = has_turned and is_large and misfit > 1.0 and level > 1
    if not (is_worth_it and (has_repeated or is_sudden)):
        return
    if not state.patient_until or level < state.first_level:
        state.first_level, state.patient_until = level, tick + (tuning.PATIENT_WINDOWS << level)
    notice(inputs, state, misfit > tuning.WORTH_TELLING or is_large)

    rival, suspect, has_cleared = _rivals(inputs, best)
    has_begun = level < scale.calm_level
    witnesses = has_begun + has_turned + (has_moved and (has_turned or not window.is_felt_alone))
    is_plain = thrusters[best].most > tuning.PLAIN_THROTTLE and not has_cleared
    is_plain &= not (
        thrusters[best].was_ruled_out or scale.ignored_count or findings.has_loose(inputs)
    )
    is_plain &= state.probe.level == 0  # a test firing, with a deaf thruster in it, can mimic it
    # Among thrusters with force sensors, one whose sensor is set aside has no rivals to beat.
    is_plain &= (
        inputs.found.sensors != ThrustSensors.FORCE or thrusters[best].claim != Claim.REFUTED
    )
    is_slow = (2 << level) * inputs.config.period_s > tuning.SLOW_SUSPECT_S
    is_plain &= has_turned or not (is_slow and permit == Permit.AMPLE)  # two can mimic a third
    is_proven = is_plain and witnesses > 1 and amount * (1 << level) > tuning.PROMPT_THRUSTERS
    has_waited = level > state.first_level and tick >= state.patient_until
    needs_test = has_waited or not (is_plain or (rival != NOBODY and thrusters[suspect].amount > 0))
    if inputs.found.sensors == ThrustSensors.SWITCH and thrusters[best].claim != Claim.REFUTED:
        is_proven = thrusters[best].switched_on_ticks > 1 and is_large
        needs_test |= thrusters[best].switched_on_ticks > 1
    if not _can_be_tested(inputs, suspect):  # nor can any rival
        is_alone = rival == NOBODY and amount > 0.0 and tick >= state.patient_until
        if has_repeated and misfit > 1.0:
            is_clear = is_large or (
                inputs.config.size_ratio[best] == 1.0 and not scale.ignored_count
            )
            _blame_untested(
                inputs, suspect, is_alone and (is_clear or pairs.is_huge(inputs, best, amount))
            )
    elif rival == NOBODY and amount > 0.0 and is_proven:
        # The window may reach back to before the onset. The filter does not.
        answer.convict(inputs, best, max(amount, min(findings.unexplained(inputs, best), 1.0)), 0.0)
    elif needs_test and not state.probe.is_under_way:
        if rival != NOBODY and state.is_reported and state.rivals != 1 << best ^ 1 << rival:
            state.rivals = 1 << best ^ 1 << rival
            events.report(inputs.log, EventCode.FAULT_AMBIGUOUS, best + 1, rival + 1.0)
        asked = windows.asked(scale.averages, level, suspect)
        probe.start(
            inputs,
            state.probe,
            scale,
            Question(suspect, asked, thrusters[suspect].amount, NOBODY, False, 1.0),
        )


@kernel
def _blame_untested(inputs: Inputs, index: int, is_certain: bool) -> None:
    """One that was blamed already needs no more proof that it has begun to fire."""
    amount = inputs.found.thrusters[index].amount
    if inputs.found.actuators.isolated[index]:
        findings.note_peak(inputs, index, amount)
    elif is_certain:
        answer.convict(inputs, index, amount, 0.0)


@kernel
def _can_be_tested(inputs: Inputs, index: int) -> bool:
    return not inputs.found.actuators.isolated[index] and probe.can_test(inputs, index)


@kernel
def _rivals(inputs: Inputs, best: int) -> tuple[int, int, bool]:
    """Return a rival, whom to test (any that falls short), and whether a cleared one fits."""
    thrusters, rival, suspect, has_cleared = inputs.found.thrusters, NOBODY, best, False
    for index in range(inputs.config.thruster_count):
        other, chosen = thrusters[index], thrusters[suspect]
        behind = (other.misfit - thrusters[best].misfit) / tuning.DECISIVE
        has_cleared |= (other.standing == Standing.CLEARED or other.is_retried) and behind < 2.0
        if behind < 1.0 and other.standing != Standing.CLEARED and other.tries < tuning.MOST_TRIES:
            move(other, Finding.FITS)
            other.most = max(other.most, other.amount)
            if index != best and (rival == NOBODY or other.amount > thrusters[rival].amount):
                rival = index
            if other.amount < 0.0 and (chosen.amount > 0.0 or other.misfit < chosen.misfit):
                suspect = index
            if _can_be_tested(inputs, index) and not _can_be_tested(inputs, suspect):
                suspect = index
    return rival, suspect, has_cleared


@kernel
def seek_other_cause(
    inputs: Inputs, state: Episode, scale: Scale, level: int, residual: Wrench, rest: Wrench
) -> None:
    """What fits nobody may be two faults, or a wrong blame. Else it comes from outside."""
    state.last_best[level], count = 0, state.unexplained[level]
    lasted_s = (count << level) * inputs.config.period_s
    has_lasted = count >= tuning.OUTSIDE_WINDOWS and lasted_s >= tuning.OUTSIDE_AFTER_S
    may_test = not (state.probe.is_under_way or inputs.evidence.is_unsettled)
    if count > 1 and may_test and state.pair_tests < tuning.MOST_PAIR_TESTS:
        suspect, partner, amount = pairs.fit(inputs, scale, level, residual)
        if suspect != NOBODY and not probe.can_test(inputs, suspect):
            if has_lasted:
                move(inputs.found.thrusters[suspect], Finding.FITS)
                answer.convict(inputs, suspect, amount, 0.0)
                return
        elif suspect != NOBODY and (has_lasted or abs(amount) > tuning.PLAIN_THROTTLE):
            notice(inputs, state, True)
            move(inputs.found.thrusters[suspect], Finding.FITS)
            asked, state.pair_tests = (
                windows.asked(scale.averages, level, suspect),
                state.pair_tests + 1,
            )
            probe.start(
                inputs, state.probe, scale, Question(suspect, asked, amount, partner, False, 1.0)
            )
    if not has_lasted:
        return
    for index in range(inputs.config.thruster_count):
        if inputs.found.thrusters[index].appeals == 1:
            probe.appeal(inputs, state.probe, scale, index)
    if not state.probe.is_under_way:
        _put_outside(inputs, state, scale.averages, level, rest)


@kernel
def _put_outside(
    inputs: Inputs, state: Episode, averages: Windows, level: int, rest: Wrench
) -> None:
    """Allow for an outside wrench. One of a thruster's size is more likely two faults, misread."""
    config, outside, averages.outside_level = inputs.config, averages.outside, level
    if state.is_reported and outside[0] + outside[1] == 0.0:
        events.report(inputs.log, EventCode.DISTURBANCE_UNNAMED, 0, 0.0)
    outside[0], outside[1] = max(outside[0], norm(rest[:3])), max(outside[1], norm(rest[3:]))
    is_large = outside[0] * config.wet_mass_kg > tuning.LARGE_OUTSIDE * config.strongest_n
    if is_large or outside[1] > tuning.LARGE_OUTSIDE * config.strongest_rad_s2:
        wait_s = tuning.REVIEW_AFTER_S * (1 << min(averages.outside_reviews, tuning.MOST_APPEALS))
        averages.outside_until = inputs.estimate.tick + int(wait_s / config.period_s)
        averages.outside_reviews += 1
    end_episode(inputs, state)


@kernel
def note_calm(state: Episode, scale: Scale, level: int) -> None:
    state.last_best[level] = state.unexplained[level] = 0
    scale.calm_level = max(scale.calm_level, level + 1)
