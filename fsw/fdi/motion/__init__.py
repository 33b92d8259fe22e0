"""Isolation from the motion: control has countered the unexplained wrench; this finds its cause."""

from fsw import tuning
from fsw.config import ThrustSensors
from fsw.fdi.findings import Inputs
from fsw.fdi.health import Permit
from fsw.fdi.motion import answer, audit, claims, naming, probe, rogues, strength, weighing, windows
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import NOBODY, Claim, Finding, has_open_claim
from fsw.model.wrenches import dot
from interfaces.kernels.parts import part
from interfaces.kernels.records import Record


class MotionState(Record):
    episode: naming.Episode
    scale: weighing.Scale
    strengths: strength.Strengths


@part
def update(inputs: Inputs, state: MotionState, permit: int) -> None:
    config, found, estimate, evidence, _ = inputs
    actuators, episode, test = found.actuators, state.episode, state.episode.probe
    averages, is_void = state.scale.averages, found.needs_fresh_windows or estimate.may_be_dry
    is_over = 0 < episode.noticed_until < estimate.tick and not test.is_under_way
    if is_void or is_over or (evidence.is_withdrawn and not episode.is_reported):
        naming.end_episode(inputs, episode)
    if 0 < averages.outside_until <= estimate.tick:
        averages.outside[:], averages.outside_until = 0.0, 0
    if test.is_audit and permit < Permit.AUDIT:
        probe.stop(inputs, test, Finding.NO_VERDICT)
    if is_void or evidence.is_withdrawn:
        probe.stop(inputs, test, Finding.NO_VERDICT)
        windows.restart(config, averages)
        found.needs_fresh_windows = False
        return
    is_busy, has_rogue, is_all_sensed = test.is_under_way, False, config.sensor_lag_s == 0.0
    for index in range(config.thruster_count):
        thruster = found.thrusters[index]
        is_busy |= has_open_claim(thruster) or thruster.switched_on_ticks > 0
        is_busy |= thruster.peak > 0.0 and not actuators.is_sensed[index]
        if actuators.isolated[index] and permit >= Permit.RETEST and not episode.noticed_until:
            probe.retest(inputs, test, state.scale, index)
        has_rogue |= thruster.peak > 0.0 or Claim.NONE < thruster.claim < Claim.REFUTED
        is_all_sensed &= actuators.is_sensed[index] != 0
    if evidence.jump > tuning.TEST_THROTTLE and not has_rogue and not is_all_sensed:
        naming.notice(inputs, episode, False)
    if test.is_under_way and test.step_tick <= estimate.tick < test.step_tick + test.phase_ticks:
        actuators.test_throttle[test.index] = test.second_throttle

    # With every thruster sensed and nothing in question, the short windows have nothing to add.
    may_echo = found.sensors == ThrustSensors.FORCE and not found.has_disagreed
    first = 0 if is_busy or not is_all_sensed else 1 if may_echo else config.learning_level
    for level in range(first, windows.add(config, averages, evidence, episode.noticed_until != 0)):
        window = windows.read(config, averages, evidence, level)
        is_learning = level == config.learning_level and not averages.ticks >> level & 1
        is_stirred = windows.product(window, window.residual, window.residual) > tuning.CALM
        if is_busy or is_learning or is_stirred or level == averages.outside_level > 0:
            _examine(inputs, state, window, is_learning, permit)
        else:
            naming.note_calm(episode, state.scale, level)
        if found.needs_fresh_windows:
            break


@part
def _examine(
    inputs: Inputs, state: MotionState, window: Window, is_learning: bool, permit: int
) -> None:
    """Put a window to the first use that it has: a test firing, a sensor, a fault, or learning."""
    episode, scale, level, test = state.episode, state.scale, window.level, state.episode.probe
    weighing.prepare(inputs, scale, window, tuning.GAIN_TOLERANCE, False)
    is_read = test.is_under_way and level == test.level and inputs.estimate.tick >= test.read_tick
    rest = rogues.follow(inputs, scale, window, test.index if is_read else NOBODY)
    residual = weighing.weigh(scale, rest)
    misfit, is_new = dot(residual, residual), episode.noticed_until and not episode.is_reported
    if is_new and misfit > tuning.WORTH_TELLING and not inputs.evidence.is_unsettled:
        naming.notice(inputs, episode, True)
    if is_read:
        answer.read(inputs, test, scale, window)
    elif claims.judge(inputs, scale, window, residual):
        return
    elif misfit > tuning.WORTH_A_TEST:
        best = naming.match(inputs, scale, level, residual, episode.noticed_until != 0)
        is_retest = test.is_under_way and inputs.found.actuators.isolated[test.index]
        if misfit > 1.0 and best != NOBODY and is_retest:
            probe.stop(inputs, test, Finding.NO_VERDICT)  # a new fault comes before a retest
        episode.unexplained[level] += 1
        episode.unexplained[level] *= best == NOBODY and misfit > 1.0
        if best == NOBODY:
            naming.seek_other_cause(inputs, episode, scale, level, residual, rest)
        else:
            naming.pursue(inputs, episode, scale, window, misfit, best, permit)
    else:
        naming.note_calm(episode, state.scale, level)
        windows.fade_outside(scale.averages, level, rest)
        is_idle = permit >= Permit.AUDIT and not (test.is_under_way or inputs.evidence.is_unsettled)
        is_fighting = scale.ignored_count and inputs.found.actuators.wander_m_s2 > 0.0
        if is_idle and is_fighting and level >= inputs.config.learning_level:
            audit.look(inputs, test, scale, window, permit == Permit.AMPLE)
        if is_learning and not episode.noticed_until + scale.ignored_count:
            weighing.prepare(inputs, scale, window, 0.0, False)
            strength.learn(inputs, state.strengths, scale, window)
