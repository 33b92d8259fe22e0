"""Isolation from the motion: control has countered the unexplained wrench; this finds its cause.

statistic   `windows` averages the residual, and `weighing` puts it in units of log-likelihood
hypotheses  `hypotheses`, `claims` and `pairs` say what each possible cause would cost
decision    `diagnosis` is the table
action      `firing` tests a thruster, `outcome` reads the test, and `verdict` acts on it
"""

from fsw import tuning
from fsw.fdi.findings import Inputs
from fsw.fdi.health import Permit
from fsw.fdi.motion import (
    audit,
    claims,
    diagnosis,
    episodes,
    firing,
    hypotheses,
    rogues,
    shown,
    strength,
    verdict,
    weighing,
    windows,
)
from fsw.fdi.motion.shown import Shown
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import NOBODY, Claim, has_open_claim
from fsw.model.wrenches import Wrench, dot
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.kernels.records import Record
from interfaces.protocol.reasons import Diagnosis


class MotionState(Record):
    episode: episodes.Episode
    scale: weighing.Scale
    strengths: strength.Strengths
    shown: Shown


@part
def update(inputs: Inputs, state: MotionState, permit: int) -> None:
    config, found, _, evidence, _ = inputs
    episode, averages = state.episode, state.scale.averages
    if state.shown.window_s > 0.0:
        clear(state.shown)
    if not _keep_house(inputs, state, permit):
        return
    is_busy, first = _survey(inputs, state, permit)
    for level in range(first, windows.add(config, averages, evidence, episode.is_open)):
        window = windows.read(config, averages, evidence, level)
        is_learning = level == config.learning_level and not averages.ticks >> level & 1
        is_stirred = windows.product(window, window.residual, window.residual) > tuning.FAULT_COST
        if is_busy or is_learning or is_stirred or level == averages.outside_level > 0:
            _examine(inputs, state, window, is_learning, permit)
        else:
            episodes.note_calm(episode, state.scale, level)
        if found.needs_fresh_windows:
            break


@kernel
def _keep_house(inputs: Inputs, state: MotionState, permit: int) -> bool:
    """End what has run its course. Returns whether the windows so far still stand."""
    config, found, estimate, evidence, _ = inputs
    episode, test = state.episode, state.episode.test
    is_void = found.needs_fresh_windows or estimate.may_be_dry
    is_over = episode.is_open and episode.end_tick < estimate.tick and not test.is_under_way
    if is_void or is_over or (evidence.is_withdrawn and not episode.is_reported):
        episodes.end(inputs, episode)
    windows.review_outside(state.scale.averages, estimate.tick)
    if test.is_under_way:
        if evidence.is_withdrawn or (test.question.is_audit and permit < Permit.AUDIT):
            firing.cut_short(inputs, test)
        else:
            firing.go_on(inputs, test)
    if is_void or evidence.is_withdrawn:
        windows.restart(config, state.scale.averages)
        found.needs_fresh_windows = False
        return False
    return True


@kernel
def _survey(inputs: Inputs, state: MotionState, permit: int) -> tuple[bool, int]:
    """Return whether calm windows have anything to tell, and the first level that has."""
    config, found, _, evidence, _ = inputs
    episode, actuators = state.episode, found.actuators
    is_busy, has_cause, is_all_sensed = episode.test.is_under_way, False, config.sensor_lag_s == 0.0
    may_retest = permit >= Permit.RETEST and not episode.is_open
    for index in range(config.thruster_count):
        thruster = found.thrusters[index]
        is_busy |= has_open_claim(thruster) or thruster.switched_on_ticks > 0
        is_busy |= thruster.peak > 0.0 and not actuators.is_sensed[index]
        has_cause |= thruster.peak > 0.0 or Claim.NONE < thruster.claim < Claim.REFUTED
        is_all_sensed &= actuators.is_sensed[index] != 0
        if actuators.isolated[index] and may_retest:
            firing.retest_if_due(inputs, episode.test, state.scale, index)
    if evidence.jump > tuning.TEST_THROTTLE and not (has_cause or is_all_sensed):
        episodes.prolong(inputs, episode)
    if is_busy or not is_all_sensed:
        return is_busy, 0
    return False, 1 if hypotheses.may_echo(found) else config.learning_level


@part
def _examine(
    inputs: Inputs, state: MotionState, window: Window, is_learning: bool, permit: int
) -> None:
    """Put a window to the first use that it has: a test firing, a sensor, a fault, or learning."""
    episode, scale, test = state.episode, state.scale, state.episode.test
    weighing.prepare(inputs, scale, window, tuning.GAIN_TOLERANCE, False)
    is_read = firing.is_to_be_read(inputs, test, window.level)
    rest = rogues.follow(inputs, scale, window, test.question.thruster if is_read else NOBODY)
    residual = weighing.weigh(scale, rest)
    no_fault = dot(residual, residual)
    is_plain = no_fault > 2.0 * tuning.ALARM_LOG_ODDS and not diagnosis.is_unsettled(inputs, window)
    if episode.is_open and is_plain:
        episodes.report(inputs, episode, no_fault)
    if is_read:
        verdict.read(inputs, test, scale, window)
    elif claims.judge(inputs, scale, window, residual):
        shown.offer(
            inputs,
            state.shown,
            Diagnosis.SENSOR_IN_QUESTION,
            window.level,
            hypotheses.unranked(no_fault),
        )
    elif no_fault > tuning.FAULT_COST:
        ranking = hypotheses.rank(inputs, scale, window, residual)
        case = diagnosis.Case(window, ranking, residual, rest, permit)
        found = diagnosis.pursue(inputs, episode, scale, case)
        shown.offer(inputs, state.shown, found, window.level, ranking)
    else:
        _use_calm(inputs, state, window, rest, permit)
        if is_learning and not episode.is_open and scale.ignored_count == 0:
            weighing.prepare(inputs, scale, window, 0.0, False)
            strength.learn(inputs, state.strengths, scale, window)


@kernel
def _use_calm(
    inputs: Inputs, state: MotionState, window: Window, rest: Wrench, permit: int
) -> None:
    scale, test = state.scale, state.episode.test
    episodes.note_calm(state.episode, scale, window.level)
    windows.fade_outside(scale.averages, window.level, rest)
    is_idle = permit >= Permit.AUDIT and not (test.is_under_way or inputs.evidence.is_unsettled)
    is_fighting = scale.ignored_count > 0 and inputs.found.actuators.wander_m_s2 > 0.0
    if is_idle and is_fighting and window.level >= inputs.config.learning_level:
        audit.look(inputs, test, scale, window, permit == Permit.AMPLE)
