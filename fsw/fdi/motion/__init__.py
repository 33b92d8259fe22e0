"""Isolation from the motion: control has countered the unexplained wrench; this finds its cause."""

from fsw import tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation.estimate import Estimate, Evidence
from fsw.events import EventLog
from fsw.fdi import findings
from fsw.fdi.findings import Findings
from fsw.fdi.motion import claims, naming, probe, strength, weighing, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.model import wrenches
from fsw.model.wrenches import Wrench, dot
from interfaces.kernels.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Record

_CALM = tuning.WORTH_A_TEST / 2.0


class MotionState(Record):
    episode: naming.Episode
    scale: Scale
    strengths: strength.Strengths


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
    if found.needs_fresh_windows:
        found.needs_fresh_windows = False
        windows.restart(config, averages)
        naming.end_episode(config, episode, found)
        return
    is_busy, has_rogue = episode.probe.thruster != 0, False
    if 0 < episode.noticed_until < estimate.tick and not is_busy:
        naming.end_episode(config, episode, found)
    for index in range(config.thruster_count):
        is_claiming = found.is_suspect[index] != 0 and not belief.is_confirmed[index]
        is_busy |= is_claiming or found.switched_on_ticks[index] > 0
        is_busy |= belief.isolated[index] != 0 and not belief.is_sensed[index]
        has_rogue |= found.peak[index] > 0.0 or found.is_suspect[index] != 0
    if evidence.jump > tuning.TEST_THROTTLE and not has_rogue and belief.unsensed_m_s2 > 0.0:
        naming.notice(config, episode, estimate.tick, log)
    probe.advance(episode.probe, found, estimate.tick)

    # With every thruster sensed and nothing in question, the short windows have nothing to add.
    may_echo = found.sensors == ThrustSensors.FORCE and not found.has_disagreed
    first = 0 if is_busy or belief.unsensed_m_s2 > 0.0 else 1 if may_echo else config.learning_level
    for level in range(first, windows.add(config, averages, evidence)):
        window = windows.read(config, averages, evidence, level)
        is_learning = level == config.learning_level and not averages.ticks >> level & 1
        is_stirred = windows.product(window, window.residual, window.residual) > _CALM
        if is_busy or is_learning or is_stirred:
            _examine(config, state, found, estimate, evidence, window, is_learning, log)
        else:
            episode.has_fitted[level] = 0
        if found.needs_fresh_windows:
            break


@kernel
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
    episode, scale = state.episode, state.scale
    residual = _weigh(config, scale, found, window, tuning.GAIN_TOLERANCE, log)
    misfit = dot(residual, residual)
    if probe.is_due(episode.probe, window.level, estimate.tick):
        naming.read_test(config, episode, found, scale, evidence, residual, log)
    elif claims.judge(config, found, scale, window, residual, log):
        return
    elif misfit > tuning.WORTH_A_TEST:
        if naming.match(config, episode, found, scale, window, residual):
            naming.decide(config, episode, found, scale, estimate, evidence, window.level, log)
    else:
        episode.has_fitted[window.level] = 0
        if is_learning and misfit < _CALM and not episode.noticed_until and not scale.ignored_count:
            _weigh(config, scale, found, window, 0.0, log)
            strength.learn(config, state.strengths, found, scale, window, evidence.thrust, log)


@kernel
def _weigh(
    config: FlightConfig,
    scale: Scale,
    found: Findings,
    window: Window,
    gain_tolerance: float,
    log: EventLog,
) -> Wrench:
    """Set the scale, and return the residual that the isolated thrusters cannot account for."""
    belief = found.belief
    weighing.prepare(config, scale, window, belief, gain_tolerance)
    for index in range(config.thruster_count):
        is_late = config.sensor_lag_s > 0.0 and belief.is_confirmed[index] != 0
        if belief.isolated[index] and (is_late or not belief.is_sensed[index]):
            signature = weighing.signature(config, scale, index)
            if not belief.is_sensed[index] and dot(signature, signature) > 1.0:
                _follow(config, scale, found, window, index, signature, log)
            weighing.ignore(scale, signature)
    return weighing.weigh(scale, window.residual)


@kernel
def _follow(
    config: FlightConfig,
    scale: Scale,
    found: Findings,
    window: Window,
    index: int,
    signature: Wrench,
    log: EventLog,
) -> None:
    """Take note of what an isolated thruster without a sensor is firing."""
    sharpness, effect = dot(signature, signature), wrenches.row(config.effect, index)
    throttle = dot(signature, weighing.weigh(scale, window.residual)) / sharpness
    unasked = throttle - windows.asked(scale.averages, window.level, index)
    if unasked > tuning.FAINTEST_THROTTLE and unasked**2 * sharpness > 1.0:
        findings.note_peak(found, index, throttle, log)
    # Its steadiness is judged at the one level whose noise is just under a fifth of its peak.
    clarity = windows.product(window, effect, effect) * found.peak[index] ** 2
    if clarity > 25.0 and (clarity < 200.0 or window.level <= 1):
        findings.note_reading(found, index, throttle, 0.2 * found.peak[index], log)
