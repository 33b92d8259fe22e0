"""The wrench to ask for: prediction across the delay, and the laws applied there."""

import math

from fsw import allocator, laws
from fsw.allocator.commands import Demand
from fsw.config import FlightConfig
from fsw.control import predictor
from fsw.estimation import history
from fsw.estimation.estimate import Estimate
from fsw.estimation.history import Issued
from fsw.events import EventLog
from fsw.fdi.health import Health
from fsw.guidance import pointing
from fsw.guidance.goal import Goal
from fsw.laws import standoff
from fsw.laws.situation import Situation
from interfaces.kernels import quaternions
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Record, Records
from interfaces.kernels.vectors import (
    ZERO,
    add,
    add_scaled,
    quaternion,
    reject,
    scale,
    subtract,
    vector,
)
from interfaces.protocol.dictionary import Mode


class ControlState(Record):
    law: laws.LawState


@kernel
def update(
    config: FlightConfig,
    state: ControlState,
    issued: Records[Issued],
    estimate: Estimate,
    health: Health,
    goal: Goal,
    log: EventLog,
) -> Demand:
    """Predict across the delay, and apply the law there."""
    tick, mass_kg = estimate.tick, estimate.actuation.mass_kg
    if health.has_changed:
        history.revise(config, issued, tick, estimate.delay.whole_ticks + 1, health.belief.isolated)
    if not estimate.navigation.is_ready:
        return Demand(tick, False, ZERO, quaternion(estimate.actuation.attitude))
    is_retreating = goal.modes.mode == Mode.RETREAT
    replays_rogue = laws.replays_rogue(config, state.law) and not is_retreating
    position, velocity, attitude = predictor.predict(
        config, estimate, health.belief, issued, replays_rogue
    )
    next_position = add_scaled(position, velocity, config.period_s)
    next_attitude = pointing.command(config, health.authority, attitude, next_position)
    thrust_attitude = quaternions.halfway(attitude, next_attitude)

    # A planar vehicle can do nothing about an error out of its plane, so the law does not see it.
    blind = quaternions.to_hill(thrust_attitude, vector(config.plane_normal_body))
    error_m = reject(subtract(position, goal.position_m), blind)
    error_m_s = reject(subtract(velocity, goal.velocity_m_s), blind)

    situation = _situation(config, estimate, health, goal, False)
    if goal.modes.is_spinning:  # ask softly if the thrusters cannot face that way yet
        firm = add(goal.accel_m_s2, standoff.feedback(situation, error_m, error_m_s))
        firm_n = quaternions.to_body(thrust_attitude, scale(firm, mass_kg))
        if not allocator.can_meet(health.thrusters, firm_n, vector(health.belief.rogue_body_n)):
            situation = _situation(config, estimate, health, goal, True)
    if is_retreating:
        feedback = standoff.feedback(situation, error_m, error_m_s)
    else:
        feedback = laws.apply(config, state.law, situation, error_m, error_m_s, log).accel_m_s2
    force_n = scale(add(goal.accel_m_s2, feedback), mass_kg)
    return Demand(tick, True, quaternions.to_body(thrust_attitude, force_n), next_attitude)


@kernel
def _situation(
    config: FlightConfig, estimate: Estimate, health: Health, goal: Goal, is_blocked: bool
) -> Situation:
    is_retreating = goal.modes.mode == Mode.RETREAT
    return Situation(
        config.period_s,
        estimate.delay.seconds,
        config.thrust_lag_s + 2.0 * estimate.delay.jitter_s,
        health.authority.accel_m_s2,
        config.slew_rad_s if goal.modes.is_spinning else 0.0,
        is_blocked,
        health.is_faulted or is_retreating,
        goal.modes.is_capturing,
        config.max_error_m,
        math.sqrt(estimate.navigation.position_variance),
        math.sqrt(estimate.navigation.velocity_variance),
        0.0 if is_retreating else goal.parameters.position_gain_per_s2,
        0.0 if is_retreating else goal.parameters.velocity_gain_per_s,
        math.inf,
        0.0,
        ZERO,
        ZERO,
    )
