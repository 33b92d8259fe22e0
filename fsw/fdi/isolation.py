"""Isolation from the motion: control has countered the unexplained wrench; this names its cause.

Each window's residual is weighed. A sensor's claim is real if the residual is nil, and a lie if the
residual undoes it. Otherwise a residual outside the unit ball is matched to each thruster without a
sensor, at any throttle that it could have given. One that fits, and alone, is blamed.
"""

import math
from typing import Annotated

import numpy as np

from fsw import events, tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation.estimate import Estimate, Evidence
from fsw.events import EventLog
from fsw.fdi import data_sheet, findings, probe, strength, weighing, windows
from fsw.fdi.findings import Findings
from fsw.fdi.windows import Window
from fsw.model import wrenches
from fsw.model.wrenches import Wrench, add_scaled, dot
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, Integers, IntPerThruster, Record
from interfaces.kernels.vectors import norm
from interfaces.protocol.dictionary import EventCode, Mismatch

_NOBODY = -1


class Isolation(Record):
    # An episode runs from the first sign of an unexplained wrench until it is named, or is gone.
    noticed_until: int
    first_level: int
    patient_until: int
    """The shortest windows in which it showed, and how long longer ones may take to decide."""
    has_told_of_rivals: bool
    has_cleared: bool
    is_cleared: IntPerThruster
    is_unlikely: IntPerThruster
    """It has answered a test firing; it was far from fitting an earlier window."""
    favourite: Annotated[Integers, np.int64, (windows.LEVELS,)]
    """The thruster, from 1, that best fitted each level's last window."""
    misfit: FloatPerThruster
    amount: FloatPerThruster
    """Of each suspect in the present window: what it leaves unexplained, and at what throttle."""
    probe: probe.Probe
    scale: weighing.Scale
    averages: windows.Windows
    strengths: strength.Strengths


@kernel
def update(
    config: FlightConfig,
    state: Isolation,
    found: Findings,
    estimate: Estimate,
    evidence: Evidence,
    log: EventLog,
) -> None:
    belief, averages, is_busy = found.belief, state.averages, state.probe.thruster != 0
    if found.needs_fresh_windows:
        found.needs_fresh_windows = False
        windows.restart(config, averages)
        if state.probe.thruster:
            findings.fire_test(found, state.probe.thruster - 1, 0.0, 0)
        _end_episode(config, state)
        return
    has_rogue = False
    for index in range(config.thruster_count):
        is_claiming = found.is_suspect[index] != 0 and not belief.is_confirmed[index]
        is_busy |= is_claiming or found.switched_on_ticks[index] > 0
        is_busy |= belief.isolated[index] != 0 and not belief.is_sensed[index]
        has_rogue |= found.peak[index] > 0.0 or found.is_suspect[index] != 0
    if state.noticed_until and estimate.tick > state.noticed_until and not state.probe.thruster:
        _end_episode(config, state)
    if evidence.jump > tuning.TEST_THROTTLE and not has_rogue and belief.unsensed_m_s2 > 0.0:
        _notice(config, state, estimate.tick, log)
    probe.advance(state.probe, found, estimate.tick)

    # With every thruster sensed and nothing in question, the short windows have nothing to add.
    has_echo = found.sensors == ThrustSensors.FORCE and not found.has_disagreed
    first = 0 if is_busy or belief.unsensed_m_s2 > 0.0 else 1 if has_echo else config.learning_level
    for level in range(first, windows.add(config, averages, evidence)):
        window = windows.read(config, averages, evidence, level)
        is_learning = level == config.learning_level and not averages.ticks >> level & 1
        if (
            is_busy
            or is_learning
            or windows.product(window, window.residual, window.residual) > 0.3
        ):
            _examine(config, state, found, estimate, evidence, window, is_learning, log)
        else:
            state.favourite[level] = 0
        if found.needs_fresh_windows:
            break


@kernel
def _examine(
    config: FlightConfig,
    state: Isolation,
    found: Findings,
    estimate: Estimate,
    evidence: Evidence,
    window: Window,
    is_learning: bool,
    log: EventLog,
) -> None:
    residual = _weigh(config, state, found, window, tuning.GAIN_TOLERANCE, log)
    if probe.is_due(state.probe, window.level, estimate.tick):
        index = state.probe.thruster - 1
        signature = weighing.weigh(state.scale, wrenches.row(config.effect, index))
        asked = windows.asked(state.averages, window.level, index)
        response = probe.read(state.probe, asked, signature, residual)
        if not math.isnan(response):
            _judge_response(config, state, found, evidence, index, response, log)
        return
    if _judge_claims(config, state, found, window, residual, log):
        return
    if dot(residual, residual) > tuning.WORTH_A_TEST:
        _name(config, state, found, estimate, evidence, window, residual, log)
        return
    state.favourite[window.level] = 0
    is_calm = dot(residual, residual) < tuning.WORTH_A_TEST / 2.0 and not state.noticed_until
    if is_learning and is_calm and not state.scale.ignored_count:
        _weigh(config, state, found, window, 0.0, log)
        strength.learn(
            config,
            state.strengths,
            found,
            state.scale,
            state.averages,
            window,
            evidence.thrust,
            log,
        )


@kernel
def _weigh(
    config: FlightConfig,
    state: Isolation,
    found: Findings,
    window: Window,
    gain_tolerance: float,
    log: EventLog,
) -> Wrench:
    """Set the scale, follow the isolated thrusters, and return the residual that they leave."""
    belief, scale = found.belief, state.scale
    weighing.prepare(config, scale, state.averages, window, belief, gain_tolerance)
    for index in range(config.thruster_count):
        is_late = config.sensor_lag_s > 0.0 and belief.is_confirmed[index] != 0
        if not belief.isolated[index] or (belief.is_sensed[index] and not is_late):
            continue
        effect = wrenches.row(config.effect, index)
        signature = weighing.weigh(scale, effect)
        sharpness = dot(signature, signature)
        if not belief.is_sensed[index] and sharpness > 1.0 and gain_tolerance > 0.0:
            throttle = dot(signature, weighing.weigh(scale, window.residual)) / sharpness
            asked = windows.asked(state.averages, window.level, index)
            unasked = throttle - asked
            if unasked > tuning.FAINTEST_THROTTLE and unasked**2 * sharpness > 1.0:
                findings.note_peak(found, index, throttle, log)
            # Its steadiness is judged at the one level whose noise is a fifth of its peak.
            clarity = windows.product(window, effect, effect) * found.peak[index] ** 2
            if 25.0 < clarity < 200.0 or (clarity > 25.0 and window.level <= 1):
                findings.note_reading(found, index, throttle, 0.2 * found.peak[index], log)
        weighing.ignore(scale, signature)
    return weighing.weigh(scale, window.residual)


@kernel
def _judge_claims(
    config: FlightConfig,
    state: Isolation,
    found: Findings,
    window: Window,
    residual: Wrench,
    log: EventLog,
) -> bool:
    """Confirm or refute the sensors' claims. Returns whether one may explain the residual."""
    together, misfit = wrenches.NONE, dot(residual, residual)
    for index in range(config.thruster_count):
        together = add_scaled(together, _claim(config, state, found, window, index), 1.0)
        if found.switched_on_ticks[index] > 2 << window.level and not found.belief.isolated[index]:
            least = weighing.weigh(state.scale, wrenches.row(config.effect, index))
            if misfit < 0.3 and dot(least, least) * tuning.ECHO_THROTTLE**2 > 2.0:
                findings.blame_sensor(found, index, log)
                found.switched_on_ticks[index] = 0
    if dot(together, together) == 0.0:
        return False
    undone = add_scaled(residual, together, 1.0)
    for index in range(config.thruster_count):
        claim = _claim(config, state, found, window, index)
        if dot(claim, claim) < 1.0:
            continue
        alone = add_scaled(residual, claim, 1.0)
        if_false = min(dot(alone, alone), dot(undone, undone))
        is_ripe = (
            found.is_suspect[index] == findings.PERSISTENT or found.belief.claimed[index] > 0.0
        )
        if if_false < 0.1 * misfit + 0.3 and misfit > if_false + 1.0 and is_ripe:
            findings.blame_sensor(found, index, log)
        elif if_false > 4.0 * misfit + 1.0:
            found.belief.is_confirmed[index] = 1
    return dot(together, together) > 0.1 * misfit


@kernel
def _claim(
    config: FlightConfig, state: Isolation, found: Findings, window: Window, index: int
) -> Wrench:
    """Return, weighed, what a sensor claims that the motion has yet to bear out."""
    if not found.is_suspect[index] or found.belief.is_confirmed[index]:
        return wrenches.NONE
    throttle = windows.claimed(config, state.averages, window.level, index)
    return weighing.weigh(state.scale, wrenches.scale(wrenches.row(config.effect, index), throttle))


@kernel
def _name(
    config: FlightConfig,
    state: Isolation,
    found: Findings,
    estimate: Estimate,
    evidence: Evidence,
    window: Window,
    residual: Wrench,
    log: EventLog,
) -> None:
    """Blame the one thruster that explains a residual, or find out which of several it is."""
    misfit, level = dot(residual, residual), window.level
    may_echo = found.sensors == ThrustSensors.FORCE and not found.has_disagreed
    may_echo &= misfit > tuning.ECHO_MISFIT
    if found.belief.unsensed_m_s2 == 0.0 and not may_echo:
        return
    best = _match(config, state, found, window, residual, may_echo)
    has_repeated, state.favourite[level] = state.favourite[level] != 0, best + 1
    # A wild fix can pass for a force in one window, but not in two, nor for a torque.
    has_turned = norm(window.residual[3:]) > window.noise_rad_s2 / 2.0
    if best == _NOBODY or not (has_repeated or (has_turned and misfit > 1.0)):
        return
    least = tuning.ECHO_THROTTLE if found.belief.is_sensed[best] else tuning.FAINTEST_THROTTLE
    if abs(state.amount[best]) < least or (misfit <= 1.0 and state.amount[best] > 0.0):
        return
    _notice(config, state, estimate.tick, log)
    if level < state.first_level:
        state.first_level, state.patient_until = level, estimate.tick + (12 << level)

    rival, suspect = _NOBODY, best
    has_waited = level > state.first_level and estimate.tick >= state.patient_until
    for index in range(config.thruster_count):
        if index != best and state.misfit[index] < state.misfit[best] + tuning.DECISIVE:
            rival = (
                index if rival == _NOBODY or state.misfit[index] < state.misfit[rival] else rival
            )
            is_likelier = state.amount[suspect] > 0.0 or state.misfit[index] < state.misfit[suspect]
            suspect = index if state.amount[index] < 0.0 and is_likelier else suspect
    if found.belief.is_sensed[best] and state.amount[suspect] > 0.0:
        data_sheet.correct(config, found, Mismatch.ECHOED_THRUST.value, log)
        if rival != _NOBODY:
            return
    if rival == _NOBODY and state.amount[best] > 0.0 and not state.has_cleared:
        _blame(config, found, evidence, best, state.amount[best], log)
    elif not state.probe.thruster and (
        state.amount[suspect] < 0.0 or rival == _NOBODY or has_waited
    ):
        if rival != _NOBODY and not state.has_told_of_rivals:
            state.has_told_of_rivals = True
            events.report(log, EventCode.FAULT_AMBIGUOUS, best + 1, rival + 1.0)
        asked, amount = windows.asked(state.averages, level, suspect), state.amount[suspect]
        probe.start(
            config,
            state.probe,
            found,
            state.averages,
            estimate,
            evidence,
            suspect,
            asked,
            amount,
            log,
        )


@kernel
def _match(
    config: FlightConfig,
    state: Isolation,
    found: Findings,
    window: Window,
    residual: Wrench,
    may_echo: bool,
) -> int:
    """Fit each suspect to the residual, and return the best if it fits."""
    belief, best, pointed_at = found.belief, _NOBODY, _NOBODY
    for index in range(config.thruster_count):
        state.misfit[index] = math.inf
        is_vouched_for = belief.is_sensed[index] != 0 and not may_echo
        if belief.isolated[index] or state.is_cleared[index] or is_vouched_for:
            continue
        signature = weighing.weigh(state.scale, wrenches.row(config.effect, index))
        asked = windows.asked(state.averages, window.level, index)
        is_starved = config.latch_bits[index] & (belief.latches | found.closed)
        amount = dot(signature, residual) / (dot(signature, signature) + 1e-300)
        amount = min(
            max(amount, 0.0 if is_starved else -asked), 1.0 + tuning.GAIN_TOLERANCE - asked
        )
        rest = add_scaled(residual, signature, -amount)
        state.misfit[index], state.amount[index] = dot(rest, rest), amount
        fits = state.misfit[index] < min(tuning.FITS, dot(residual, residual) / 2.0)
        state.is_unlikely[index] |= state.misfit[index] > tuning.RULED_OUT
        state.misfit[index] += tuning.FITS * state.is_unlikely[index]
        if fits:
            best = index if best == _NOBODY or state.misfit[index] < state.misfit[best] else best
            if amount > 0.0 and found.switched_on_ticks[index] > 1:
                pointed_at = index
    if pointed_at != _NOBODY:
        state.misfit[pointed_at], best = -tuning.DECISIVE, pointed_at
    return best


@kernel
def _judge_response(
    config: FlightConfig,
    state: Isolation,
    found: Findings,
    evidence: Evidence,
    index: int,
    response: float,
    log: EventLog,
) -> None:
    """Act on the share of a test firing's step that the thruster gave."""
    residual, gain = state.probe.residual, found.belief.gain[index] * response
    explains_shortfall = (1.0 - response) * state.probe.asked > -0.5 * residual and response < 0.85
    if not -0.5 < response < 1.5 or (
        residual > 0.0 and 0.35 < response < 0.65
    ):  # unclear: try again
        return
    if not (explains_shortfall if residual < 0.0 else response < 0.5):
        state.is_cleared[index], state.has_cleared = 1, True
        windows.restart(config, state.averages)
        return
    if found.belief.is_sensed[index]:
        data_sheet.correct(config, found, Mismatch.ECHOED_THRUST.value, log)
    if residual > 0.0 or gain < 2.5 * tuning.DEAD_GAIN:
        _blame(config, found, evidence, index, residual, log)
    else:
        findings.explain(
            config, found.belief, index, (response - 1.0) * evidence.thrust.settled[index]
        )
        findings.weaken(found, index, gain, log)
        found.needs_fresh_windows = True


@kernel
def _blame(
    config: FlightConfig,
    found: Findings,
    evidence: Evidence,
    index: int,
    amount: float,
    log: EventLog,
) -> None:
    findings.explain(config, found.belief, index, -evidence.thrust.settled[index])
    findings.isolate(found, index, amount, log)
    findings.note_peak(found, index, amount, log)
    found.needs_fresh_windows = True


@kernel
def _notice(config: FlightConfig, state: Isolation, tick: int, log: EventLog) -> None:
    if not state.noticed_until:
        state.first_level = windows.LEVELS
        events.report(log, EventCode.DISTURBANCE_NOTICED, 0, 0.0)
    slowest_ticks = 8 << state.first_level if state.first_level < windows.LEVELS else 0
    state.noticed_until = tick + max(int(tuning.THREAT_MEMORY_S / config.period_s), slowest_ticks)


@kernel
def _end_episode(config: FlightConfig, state: Isolation) -> None:
    state.noticed_until, state.has_told_of_rivals, state.probe.thruster = 0, False, 0
    state.has_cleared, state.probe.retries = False, 0
    for index in range(config.thruster_count):
        state.is_cleared[index] = state.is_unlikely[index] = 0
    for level in range(windows.LEVELS):
        state.favourite[level] = 0
