"""Isolation from the motion: control has countered the unexplained wrench; this finds its cause."""

from fsw import tuning
from fsw.config import ThrustSensors
from fsw.fdi.findings import Case
from fsw.fdi.health import Leeway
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
def update(case: Case, state: MotionState, leeway: int) -> None:
    config, found, estimate, evidence, _ = case
    belief, episode, test = found.belief, state.episode, state.episode.probe
    averages, is_void = state.scale.averages, found.needs_fresh_windows or estimate.may_be_dry
    is_over = 0 < episode.noticed_until < estimate.tick and not test.is_under_way
    if is_void or is_over or (evidence.is_withdrawn and not episode.is_reported):
        naming.end_episode(case, episode)
    if 0 < averages.outside_until <= estimate.tick:
        averages.outside[:], averages.outside_until = 0.0, 0
    if test.is_audit and leeway < Leeway.AUDIT:
        probe.stop(case, test, Finding.NO_VERDICT)
    if is_void or evidence.is_withdrawn:
        probe.stop(case, test, Finding.NO_VERDICT)
        windows.restart(config, averages)
        found.needs_fresh_windows = False
        return
    is_busy, has_rogue, is_all_sensed = test.is_under_way, False, config.sensor_lag_s == 0.0
    for index in range(config.thruster_count):
        thruster = found.thrusters[index]
        is_busy |= has_open_claim(thruster) or thruster.switched_on_ticks > 0
        is_busy |= thruster.peak > 0.0 and not belief.is_sensed[index]
        if belief.isolated[index] and leeway >= Leeway.RETEST and not episode.noticed_until:
            probe.retest(case, test, state.scale, index)
        has_rogue |= thruster.peak > 0.0 or Claim.NONE < thruster.claim < Claim.REFUTED
        is_all_sensed &= belief.is_sensed[index] != 0
    if evidence.jump > tuning.TEST_THROTTLE and not has_rogue and not is_all_sensed:
        naming.notice(case, episode, False)
    if test.is_under_way and test.step_tick <= estimate.tick < test.step_tick + test.phase_ticks:
        belief.test_throttle[test.index] = test.second_throttle

    # With every thruster sensed and nothing in question, the short windows have nothing to add.
    may_echo = found.sensors == ThrustSensors.FORCE and not found.has_disagreed
    first = 0 if is_busy or not is_all_sensed else 1 if may_echo else config.learning_level
    for level in range(first, windows.add(config, averages, evidence, episode.noticed_until != 0)):
        window = windows.read(config, averages, evidence, level)
        is_learning = level == config.learning_level and not averages.ticks >> level & 1
        is_stirred = windows.product(window, window.residual, window.residual) > tuning.CALM
        if is_busy or is_learning or is_stirred or level == averages.outside_level > 0:
            _examine(case, state, window, is_learning, leeway)
        else:
            naming.note_calm(episode, state.scale, level)
        if found.needs_fresh_windows:
            break


@part
def _examine(
    case: Case, state: MotionState, window: Window, is_learning: bool, leeway: int
) -> None:
    """Put a window to the first use that it has: a test firing, a sensor, a fault, or learning."""
    episode, scale, level, test = state.episode, state.scale, window.level, state.episode.probe
    weighing.prepare(case, scale, window, tuning.GAIN_TOLERANCE, False)
    is_read = test.is_under_way and level == test.level and case.estimate.tick >= test.read_tick
    rest = rogues.follow(case, scale, window, test.index if is_read else NOBODY)
    residual = weighing.weigh(scale, rest)
    misfit, is_new = dot(residual, residual), episode.noticed_until and not episode.is_reported
    if is_new and misfit > tuning.WORTH_TELLING and not case.evidence.is_unsettled:
        naming.notice(case, episode, True)
    if is_read:
        answer.read(case, test, scale, window)
    elif claims.judge(case, scale, window, residual):
        return
    elif misfit > tuning.WORTH_A_TEST:
        best = naming.match(case, scale, level, residual, episode.noticed_until != 0)
        is_retest = test.is_under_way and case.found.belief.isolated[test.index]
        if misfit > 1.0 and best != NOBODY and is_retest:
            probe.stop(case, test, Finding.NO_VERDICT)  # a new fault comes before a retest
        episode.unexplained[level] += 1
        episode.unexplained[level] *= best == NOBODY and misfit > 1.0
        if best == NOBODY:
            naming.seek_other_cause(case, episode, scale, level, residual, rest)
        else:
            naming.pursue(case, episode, scale, window, misfit, best, leeway)
    else:
        naming.note_calm(episode, state.scale, level)
        windows.fade_outside(scale.averages, level, rest)
        is_idle = leeway >= Leeway.AUDIT and not (test.is_under_way or case.evidence.is_unsettled)
        is_fighting = scale.ignored_count and case.found.belief.wander_m_s2 > 0.0
        if is_idle and is_fighting and level >= case.config.learning_level:
            audit.look(case, test, scale, window, leeway == Leeway.AMPLE)
        if is_learning and not episode.noticed_until + scale.ignored_count:
            weighing.prepare(case, scale, window, 0.0, False)
            strength.learn(case, state.strengths, scale, window)
