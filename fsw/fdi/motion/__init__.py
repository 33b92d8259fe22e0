"""Isolation from the motion: control has countered the unexplained wrench; this finds its cause."""

from fsw import events, tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation.estimate import Estimate, Evidence
from fsw.events import EventLog
from fsw.fdi import findings, standing
from fsw.fdi.findings import Findings
from fsw.fdi.motion import claims, naming, probe, strength, weighing, windows
from fsw.fdi.motion.naming import NOBODY
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.fdi.standing import Claim, Standing
from fsw.model import wrenches
from fsw.model.wrenches import Wrench, dot
from interfaces.kernels.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Record
from interfaces.kernels.vectors import norm
from interfaces.protocol.dictionary import EventCode


class MotionState(Record):
    episode: naming.Episode
    scale: Scale
    strengths: strength.Strengths
    calm_level: int
    """Windows of every level below this have been calm at some time, so they saw any fault begin."""


@part
def update(
    config: FlightConfig,
    state: MotionState,
    found: Findings,
    estimate: Estimate,
    evidence: Evidence,
    log: EventLog,
) -> None:
    belief, episode, averages = found.belief, state.episode, state.scale.averages
    is_doubtful = evidence.is_withdrawn and not episode.is_reported
    if found.needs_fresh_windows or is_doubtful or estimate.may_be_dry:
        naming.end_episode(config, episode, found)
    if found.needs_fresh_windows or evidence.is_withdrawn or estimate.may_be_dry:
        probe.stop(episode.probe, found, standing.Finding.NO_VERDICT)
        windows.restart(config, averages)
        found.needs_fresh_windows = False
        return
    is_busy, has_rogue, is_all_sensed = (
        episode.probe.is_under_way,
        False,
        config.sensor_lag_s == 0.0,
    )
    if 0 < episode.noticed_until < estimate.tick and not is_busy:
        naming.end_episode(config, episode, found)
    for index in range(config.thruster_count):
        thruster = found.thrusters[index]
        is_busy |= standing.has_open_claim(thruster) or thruster.switched_on_ticks > 0
        is_busy |= belief.isolated[index] != 0 and not belief.is_sensed[index]
        has_rogue |= thruster.peak > 0.0 or Claim.NONE < thruster.claim < Claim.REFUTED
        is_all_sensed &= belief.is_sensed[index] != 0
    if evidence.jump > tuning.TEST_THROTTLE and not has_rogue and not is_all_sensed:
        naming.notice(config, episode, estimate.tick)
    if episode.noticed_until and not evidence.is_provisional:
        naming.report(episode, log)
    probe.advance(episode.probe, found, estimate.tick)

    # With every thruster sensed and nothing in question, the short windows have nothing to add.
    may_echo = found.sensors == ThrustSensors.FORCE and not found.has_disagreed
    first = 0 if is_busy or not is_all_sensed else 1 if may_echo else config.learning_level
    for level in range(first, windows.add(config, averages, evidence)):
        window = windows.read(config, averages, evidence, level)
        is_learning = level == config.learning_level and not averages.ticks >> level & 1
        is_stirred = windows.product(window, window.residual, window.residual) > tuning.CALM
        if is_busy or is_learning or is_stirred or level == averages.outside_level:
            _examine(config, state, found, estimate, evidence, window, is_learning, log)
        else:
            _note_calm(state, level)
        if found.needs_fresh_windows:
            break


@part
def _examine(
    config: FlightConfig,
    state: MotionState,
    found: Findings,
    estimate: Estimate,
    evidence: Evidence,
    window: Window,
    is_learning: bool,
    log: EventLog,
) -> None:
    """Put a window to the first use that it has: a test firing, a sensor, a fault, or learning."""
    episode, scale, level, test = state.episode, state.scale, window.level, state.episode.probe
    residual, rest, silent = _weigh(
        config, scale, found, estimate.tick, window, tuning.GAIN_TOLERANCE, log
    )
    misfit = dot(residual, residual)
    if probe.is_due(test, level, estimate.tick):
        naming.read_test(config, episode, found, scale, evidence, residual, log)
    elif test.is_under_way and found.belief.isolated[test.index]:
        return  # whatever the thruster on appeal fires is in the residual
    elif claims.judge(config, found, scale, window, residual, log):
        return
    elif misfit > tuning.WORTH_A_TEST:
        best = naming.match(config, found, scale, level, residual)
        episode.unexplained[level] = (episode.unexplained[level] + 1) * (
            best == NOBODY and misfit > 1
        )
        if best == NOBODY:
            episode.last_best[level] = 0
            _seek_other_cause(config, state, found, estimate, evidence, window, rest, log)
        elif naming.is_worth_pursuing(episode, found, window, misfit, best):
            has_begun = level < state.calm_level
            naming.decide(
                config, episode, found, scale, estimate, evidence, window, best, has_begun, log
            )
    else:
        _note_calm(state, level)
        if level == scale.averages.outside_level:
            kept = 1.0 - tuning.OUTSIDE_FADE
            scale.averages.outside_m_s2 = min(
                scale.averages.outside_m_s2, max(kept * scale.averages.outside_m_s2, norm(rest[:3]))
            )
            scale.averages.outside_rad_s2 = min(
                scale.averages.outside_rad_s2,
                max(kept * scale.averages.outside_rad_s2, norm(rest[3:])),
            )
        if silent != NOBODY:
            _appeal(config, state, found, estimate, evidence, silent, log)
        if (
            is_learning
            and misfit < tuning.CALM
            and not episode.noticed_until
            and not scale.ignored_count
        ):
            _weigh(config, scale, found, estimate.tick, window, 0.0, log)
            strength.learn(config, state.strengths, found, scale, window, evidence.thrust, log)


@kernel
def _note_calm(state: MotionState, level: int) -> None:
    state.episode.last_best[level] = state.episode.unexplained[level] = 0
    state.calm_level = max(state.calm_level, level + 1)


@kernel
def _seek_other_cause(
    config: FlightConfig,
    state: MotionState,
    found: Findings,
    estimate: Estimate,
    evidence: Evidence,
    window: Window,
    rest: Wrench,
    log: EventLog,
) -> None:
    """If a residual lasts and fits nobody, a blame may be wrong. Else it comes from outside."""
    scale, count = state.scale, state.episode.unexplained[window.level]
    lasted_s = (count << window.level) * config.period_s
    if count < tuning.OUTSIDE_WINDOWS or lasted_s < tuning.OUTSIDE_AFTER_S:
        return
    for index in range(config.thruster_count):
        if found.thrusters[index].appeals == 0:
            _appeal(config, state, found, estimate, evidence, index, log)
    if not state.episode.probe.is_under_way:
        if (
            scale.averages.outside_m_s2 + scale.averages.outside_rad_s2 == 0.0
            and state.episode.is_reported
        ):
            events.report(log, EventCode.DISTURBANCE_UNNAMED, 0, 0.0)
        scale.averages.outside_m_s2 = max(
            scale.averages.outside_m_s2, min(norm(rest[:3]), norm(window.residual[:3]))
        )
        scale.averages.outside_rad_s2 = max(scale.averages.outside_rad_s2, norm(rest[3:]))
        scale.averages.outside_level = window.level
        naming.end_episode(config, state.episode, found)


@kernel
def _appeal(
    config: FlightConfig,
    state: MotionState,
    found: Findings,
    estimate: Estimate,
    evidence: Evidence,
    index: int,
    log: EventLog,
) -> None:
    """Test again, at growing intervals, a thruster that the motion alone has blamed."""
    thruster, test, belief = found.thrusters[index], state.episode.probe, found.belief
    is_closed = config.latch_bits[index] & (belief.latches | belief.closed)
    is_due = thruster.standing == Standing.BLAMED and estimate.tick >= thruster.appeal_tick
    if is_due and not (test.is_under_way or is_closed or belief.is_sensed[index]):
        thruster.appeals = min(thruster.appeals + 1, tuning.MOST_APPEALS)
        wait_s = tuning.APPEAL_AFTER_S * 2.0**thruster.appeals
        thruster.appeal_tick = estimate.tick + int(wait_s / config.period_s)
        test.asked, test.residual = 0.0, thruster.peak
        probe.start(config, test, found, state.scale.averages, estimate, evidence, index, log)


@kernel
def _weigh(
    config: FlightConfig,
    scale: Scale,
    found: Findings,
    tick: int,
    window: Window,
    gain_tolerance: float,
    log: EventLog,
) -> tuple[Wrench, Wrench, int]:
    """Set the scale, and take from the residual what the blamed thrusters may have fired.

    Returns the rest, weighed and as it is, and any thruster blamed for firing that is now silent.
    """
    belief, rest, silent = found.belief, window.residual, NOBODY
    weighing.prepare(config, scale, window, belief, gain_tolerance)
    for index in range(config.thruster_count):
        thruster, is_sensed = found.thrusters[index], belief.is_sensed[index] != 0
        is_late = config.sensor_lag_s > 0.0 and belief.is_confirmed[index] != 0
        if (
            not belief.isolated[index]
            or thruster.standing == Standing.ON_APPEAL
            or (is_sensed and not is_late)
        ):
            continue
        signature, effect = (
            weighing.signature(config, scale, index),
            wrenches.row(config.effect, index),
        )
        sharpness = dot(signature, signature)
        throttle = dot(signature, weighing.weigh(scale, window.residual)) / (sharpness + 1e-300)
        rest = wrenches.add_scaled(rest, effect, -throttle * (sharpness > 1.0))
        weighing.ignore(scale, signature)
        if is_sensed or sharpness <= 1.0:
            continue
        unasked = throttle - windows.asked(scale.averages, window.level, index)
        if unasked > tuning.FAINTEST_THROTTLE and unasked**2 * sharpness > 1.0:
            findings.note_peak(found, index, throttle, log)
        # Its steadiness is judged at the one level whose noise is just under the band.
        band = tuning.STEADY_SHARE * thruster.peak
        clarity = windows.product(window, effect, effect) * band**2
        if clarity > 1.0 and (clarity < tuning.CLARITY_PER_LEVEL or window.level <= 1):
            findings.note_throttle(found, index, tick, throttle, band, log)
            silent = index if abs(throttle) < band else silent
    return weighing.weigh(scale, window.residual), rest, silent
