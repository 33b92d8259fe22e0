"""Fault detection and isolation, from each thrust sensor and the command in force.

A residual well above the noise is countered in the same cycle. A two-sided CUSUM test decides
whether it persists, and the vehicle's motion whether it is real: a thruster that fails both is
isolated, and a sensor whose thrust never shows in the velocity is ignored from then on.
"""

import math

from fsw import events
from fsw.config import CUSUM_DRIFT, FlightConfig
from fsw.estimation import navigation
from fsw.estimation.actuation import THRUST_MODEL_ERROR, ActuationState, noise_band
from fsw.estimation.belief import Belief
from fsw.estimation.navigation import NavigationState
from fsw.fdi import classifier
from interfaces.kernels import quaternions
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import (
    FloatPerThruster,
    IntPerThruster,
    Record,
    VectorPerThruster,
)
from interfaces.kernels.vectors import (
    ZERO,
    add,
    add_scaled,
    norm,
    quaternion,
    row,
    store,
    vector,
)
from interfaces.protocol.dictionary import EventCode, Health

_PERSISTENCE_SAMPLES = 3
_MOTION_SIGMAS = 4.0
_MOTION_MATCH = 0.35
_PATIENCE_S = 20.0
"""How long missing thrust may wait for the motion to confirm it, before isolation anyway."""
_PEAK_STEP = 0.02


class Findings(Record):
    health: IntPerThruster
    has_changed: bool
    """The isolated set, or a peak, has changed since the allocator was last set up."""
    is_active: bool
    """Some thruster is isolated or suspect."""
    belief: Belief
    peak: FloatPerThruster
    """The most that an isolated thruster has fired unasked."""
    excess_sum: FloatPerThruster
    shortfall_sum: FloatPerThruster
    # The motion check, from the cycle a residual is first believed until it is confirmed.
    watched_s: FloatPerThruster
    claimed_m_s: VectorPerThruster
    surprise_m_s: VectorPerThruster
    slack_m_s: FloatPerThruster
    lie_count: IntPerThruster
    classifier: classifier.ClassifierState


@kernel
def update(
    config: FlightConfig,
    state: Findings,
    actuation: ActuationState,
    nav: NavigationState,
    elapsed_s: float,
    log: events.EventLog,
) -> None:
    has_run_dry = config.tank_kg > 0.0 and actuation.propellant_kg <= 0.0
    rogue, state.is_active = ZERO, False
    for index in range(config.thruster_count):
        was_isolated = state.belief.isolated[index]
        if state.watched_s[index] > 0.0:
            _check_motion(config, state, actuation, nav, index, elapsed_s, log)
        if actuation.is_checkable and not state.belief.sensor_failed[index] and not has_run_dry:
            _test_residual(config, state, actuation, index, log)
        elif state.belief.sensor_failed[index] or has_run_dry:
            state.belief.unexplained[index] = 0.0
        throttle = state.belief.unexplained[index]
        if state.belief.isolated[index]:  # its commands are void, so all that it delivers is rogue
            throttle += actuation.expected[index]
        rogue = add_scaled(rogue, row(config.force_body_n, index), max(throttle, 0.0))
        state.has_changed |= state.belief.isolated[index] != was_isolated
        state.is_active |= state.belief.isolated[index] != 0 or throttle != 0.0
    store(state.belief.rogue_body_n, rogue)


@kernel
def forget(state: Findings, index: int) -> None:
    """Trust a thruster and its sensor afresh."""
    state.has_changed = True
    state.belief.isolated[index] = state.belief.sensor_failed[index] = state.belief.is_confirmed[
        index
    ] = 0
    state.health[index] = Health.HEALTHY.value
    state.excess_sum[index] = state.shortfall_sum[index] = 0.0
    state.belief.unexplained[index] = state.peak[index] = state.watched_s[index] = 0.0
    classifier.reset(state.classifier, index)


@kernel
def _test_residual(
    config: FlightConfig,
    state: Findings,
    actuation: ActuationState,
    index: int,
    log: events.EventLog,
) -> None:
    """Run one thruster's sequential test, and isolate it when the evidence is in."""
    residual, threshold = actuation.residual[index], config.isolation_sigmas
    systematic = config.thrust_bias + actuation.unsettled[index]
    excess = _accumulate(state.excess_sum[index], residual - systematic, config)
    shortfall = _accumulate(state.shortfall_sum[index], -residual - systematic, config)
    state.excess_sum[index], state.shortfall_sum[index] = excess, shortfall
    band = noise_band(config, actuation, index)
    persists = max(excess, shortfall) >= threshold
    is_believed = persists or abs(residual) > band or state.classifier.fires_unasked[index] != 0
    state.belief.unexplained[index] = residual if is_believed else 0.0

    if not state.belief.isolated[index] and max(excess, shortfall) == 0.0 and not is_believed:
        if state.watched_s[index] > 0.0 or state.belief.is_confirmed[index]:  # it came to nothing
            state.watched_s[index], state.belief.is_confirmed[index] = 0.0, 0
            classifier.reset(state.classifier, index)
        return
    if is_believed:
        if state.watched_s[index] == 0.0 and not state.belief.is_confirmed[index]:
            _start_watching(state, index)
        classifier.observe(state.classifier, index, actuation.expected[index], residual, persists)

    # Unasked thrust cannot wait. Missing thrust can, and needs the commands to go on to be tested.
    is_urgent = excess >= threshold or _has_waited_enough(config, state, index)
    if (
        not state.belief.isolated[index]
        and persists
        and (is_urgent or state.belief.is_confirmed[index])
    ):
        state.belief.isolated[index] = 1
        events.report(log, EventCode.THRUSTER_ISOLATED, index + 1, residual)
    if state.belief.isolated[index] and persists:
        health = classifier.verdict(state.classifier, index, band).value
        if health != state.health[index]:
            state.health[index] = health
            events.report(log, EventCode.FAULT_CLASSIFIED, index + 1, float(health))
    if (
        state.belief.isolated[index]
        and min(state.belief.unexplained[index], 1.0) > state.peak[index]
    ):
        state.peak[index] = min(math.ceil(residual / _PEAK_STEP) * _PEAK_STEP, 1.0)
        state.has_changed = True


@kernel
def _has_waited_enough(config: FlightConfig, state: Findings, index: int) -> bool:
    """Tell whether missing thrust is plain to see, and only other thrusters blur the check."""
    watched_s = state.watched_s[index]
    visible_m_s = _motion_noise_m_s(config) + navigation.UNMODELLED_M_S2 * watched_s
    claimed_m_s = norm(row(state.claimed_m_s, index))
    looks_real = norm(row(state.surprise_m_s, index)) < claimed_m_s / 2.0
    return watched_s > _PATIENCE_S and claimed_m_s > 4.0 * visible_m_s and looks_real


@kernel
def _motion_noise_m_s(config: FlightConfig) -> float:
    return _MOTION_SIGMAS * math.sqrt(2.0) * config.velocity_sigma_m_s


@kernel
def _accumulate(total: float, residual: float, config: FlightConfig) -> float:
    """Take one CUSUM step. Steps are capped, so that no single reading can isolate a thruster."""
    threshold = config.isolation_sigmas
    step = min(
        residual / config.thrust_sigma - CUSUM_DRIFT, threshold / (_PERSISTENCE_SAMPLES - 0.5)
    )
    return min(max(total + step, 0.0), 2.0 * threshold)


@kernel
def _start_watching(state: Findings, index: int) -> None:
    state.watched_s[index], state.slack_m_s[index], state.lie_count[index] = 1e-9, 0.0, 0
    for axis in range(3):
        state.claimed_m_s[index, axis] = state.surprise_m_s[index, axis] = 0.0


@kernel
def _check_motion(
    config: FlightConfig,
    state: Findings,
    actuation: ActuationState,
    nav: NavigationState,
    index: int,
    elapsed_s: float,
    log: events.EventLog,
) -> None:
    """Weigh the velocity change D that a residual claims against the navigation's surprise S.

    Navigation has counted on D. If the thrust is real S ≈ 0; if the sensor lies S ≈ −D.
    """
    is_stale = state.watched_s[index] > 2.0 * _PATIENCE_S and nav.has_fix
    if is_stale or elapsed_s > 1.5 * config.period_s:  # muddled, or unwatched for a while
        _start_watching(state, index)
        return
    per_throttle = elapsed_s / actuation.mass_kg
    direction = quaternions.to_hill(
        quaternion(actuation.mean_attitude), row(config.force_body_n, index)
    )
    unexplained = state.belief.unexplained[index]
    claimed = add_scaled(row(state.claimed_m_s, index), direction, unexplained * per_throttle)
    surprise = add(row(state.surprise_m_s, index), vector(nav.surprise_m_s))
    store(state.claimed_m_s[index], claimed)
    store(state.surprise_m_s[index], surprise)
    state.watched_s[index] += elapsed_s

    # Slack grows with the model's error, and with any change in the reading between samples.
    slack_n = abs(actuation.residual[index] - unexplained) * config.force_n[index]
    for other in range(config.thruster_count):
        slack_n += THRUST_MODEL_ERROR * actuation.mean[other] * config.force_n[other]
    state.slack_m_s[index] += slack_n * per_throttle + navigation.UNMODELLED_M_S2 * elapsed_s
    size = norm(claimed)
    if not nav.has_fix or size <= 2.0 * (_motion_noise_m_s(config) + state.slack_m_s[index]):
        return

    is_lie = norm(add(surprise, claimed)) < _MOTION_MATCH * size
    state.lie_count[index] = state.lie_count[index] + 1 if is_lie else 0
    if state.lie_count[index] >= 2:
        if state.belief.isolated[index]:
            events.report(log, EventCode.THRUSTER_RESTORED, index + 1, 0.0)
        forget(state, index)
        state.belief.sensor_failed[index], state.health[index] = 1, Health.SENSOR_FAULT.value
        events.report(log, EventCode.SENSOR_FAULT, index + 1, 0.0)
    elif norm(surprise) < _MOTION_MATCH * size:
        state.belief.is_confirmed[index], state.watched_s[index] = 1, 0.0
