"""The wrench to ask for: prediction across the delay, the attitude law, steering in a spin."""

import math

from fsw import allocator, laws, tuning
from fsw.allocator.valves import Demand
from fsw.config import FlightConfig
from fsw.control import attitude, braking, briefing, predictor, spin, veering
from fsw.control.facts import Facts
from fsw.estimation import history
from fsw.estimation.estimate import Estimate, Evidence, Motion
from fsw.estimation.history import Issued
from fsw.events import EventLog
from fsw.fdi.health import Health
from fsw.guidance import pointing
from fsw.guidance.goal import Goal
from fsw.guidance.pointing import Aim
from fsw.laws import standoff
from fsw.model import rigid_body, waves, wrenches
from fsw.model.actuators import ActuatorModel
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.kernels.records import Quaternion, Record, Records
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    quaternion,
    reject,
    scale,
    subtract,
    vector,
)


class ControlState(Record):
    revision: int
    """Of the belief that the commands on their way were last reckoned by."""
    law: laws.LawState
    mode: waves.Wave
    """The part of the torque wanted that would feed the structure's ringing."""
    solver: allocator.Allocator
    """To ask what the thrusters can give."""


@part
def predict(
    config: FlightConfig,
    state: ControlState,
    issued: Records[Issued],
    estimate: Estimate,
    evidence: Evidence,
    actuators: ActuatorModel,
    health: Health,
    goal: Goal,
) -> Motion:
    if state.revision != actuators.revision:
        state.revision, state.solver.is_torque_dear = actuators.revision, actuators.is_torque_dear
        history.revise(config, issued, estimate.tick, estimate.delay.whole_ticks + 1, actuators)
        allocator.set_up(
            state.solver, actuators.wrench, config.thruster_count, actuators.unavailable
        )
    if goal.is_unsure:
        on_target = pointing.at_target(config, goal.position_m)
        frame_rate = rigid_body.frame_rate(config, on_target)
        return Motion(goal.position_m, goal.velocity_m_s, on_target, frame_rate)
    replays_rogue = laws.replays_rogue(config, state.law) and not goal.is_retreating
    return predictor.predict(
        config, issued, estimate, evidence.actuation, actuators, health, replays_rogue
    )


@part
def update(
    config: FlightConfig,
    state: ControlState,
    facts: Facts,
    goal: Goal,
    motion: Motion,
    log: EventLog,
) -> Demand:
    """Apply the laws to the predicted motion."""
    estimate, actuators, health, authority = facts
    if not estimate.is_ready:
        return _plain(estimate.tick, wrenches.NONE, wrenches.NONE, quaternion(estimate.attitude))
    mass_kg, steady_n_m = estimate.mass_kg, ZERO
    if config.is_rigid:
        aim = pointing.aim(config, authority, motion, goal)
        turning = subtract(motion.rate_rad_s, rigid_body.frame_rate(config, motion.attitude))
        acting = quaternions.turned(motion.attitude, scale(turning, config.period_s / 2.0))
        steady_n_m = rigid_body.gyroscopic(config, motion.rate_rad_s)
    else:
        disturbance_m_s2 = scale(vector(estimate.disturbance), 1.0 / mass_kg)
        wanted = pointing.next_attitude(config, authority, motion, goal, disturbance_m_s2)
        aim = Aim(wanted, ZERO, ZERO, ZERO)
        acting = quaternions.halfway(motion.attitude, aim.attitude)

    # A planar vehicle can do nothing about an error out of its plane, so the law does not see it.
    blind = rigid_body.out_of_plane(config, acting)
    error_m = reject(subtract(motion.position_m, goal.position_m), blind)
    if goal.is_drifting:
        error_m = ZERO
    error_m_s = reject(subtract(motion.velocity_m_s, goal.velocity_m_s), blind)

    # The burden is what the thrusters must cancel before they can serve the laws.
    burden = wrenches.add_scaled(wrenches.load(health.uncommanded), ZERO + steady_n_m, -1.0)
    burden = wrenches.add_scaled(burden, wrenches.load(actuators.coming), 1.0)
    is_blocked, circling_n, share = False, ZERO, 0.0 if goal.is_coasting else 1.0
    if goal.is_veering:
        firmly = briefing.situation(config, facts, goal, False, (ZERO, ZERO))
        wanted_n = scale(standoff.feedback(firmly, error_m, error_m_s), mass_kg)
        wanted_n = quaternions.to_body(acting, wanted_n)
        aim, share = veering.veer(
            config, state.solver, authority, burden, wanted_n, motion.attitude
        )
    turn_errors = attitude.errors(config, motion, aim)
    if goal.is_spinning:
        circling_n, offset_m, offset_m_s = spin.circle(
            config, state.solver, authority, burden, motion.attitude, mass_kg
        )
        error_m = ZERO if goal.is_drifting else subtract(error_m, offset_m)
        error_m_s = subtract(error_m_s, offset_m_s)
        firmly = briefing.situation(config, facts, goal, False, turn_errors)
        accel = add(goal.accel_m_s2, standoff.feedback(firmly, error_m, error_m_s))
        firm_n = add_scaled(circling_n, quaternions.to_body(acting, accel), mass_kg)
        is_blocked = not allocator.can_meet(state.solver, firm_n + ZERO, burden)
        is_blocked = (is_blocked or spin.is_hemmed_in(authority)) and not authority.is_propped

    situation = briefing.situation(config, facts, goal, is_blocked, turn_errors)
    if goal.is_retreating:
        correction = laws.Correction(standoff.feedback(situation, error_m, error_m_s), False, ZERO)
    else:
        correction = laws.apply(config, state.law, situation, error_m, error_m_s, log)
    accel = add(goal.accel_m_s2, correction.accel_m_s2)
    force_n = quaternions.to_body(acting, scale(accel, share * mass_kg))
    force_n = add(circling_n, spin.boosted(authority, force_n) if is_blocked else force_n)

    # What the sensors show of a rogue is cancelled first, unless there is an attitude to keep.
    wrench, rogue = force_n + ZERO, wrenches.load(actuators.rogue)
    if config.is_rigid:
        turn = correction.angular_accel_rad_s2
        if not correction.steers_attitude:
            turn = attitude.feedback(config, situation, facts, aim, goal)
        turn, rogue = add(aim.accel_rad_s2, turn), wrenches.NONE
        is_shared = attitude.must_share(config, authority, turn, error_m_s, turn_errors[1])
        wrench = attitude.wrench(config, state.solver, burden, force_n, turn, is_shared)
    is_torque_dear = False
    if goal.is_keeping_off:
        wrench, rogue, is_torque_dear = braking.put_first(
            config, state.solver, motion, mass_kg, wrench, burden, goal.is_retreating
        )
    wrench = wrenches.add_scaled(wrench, wrenches.add_scaled(burden, rogue, -1.0), -1.0)
    if estimate.ringing_rad_s > 0.0:  # a sensed rogue is still cancelled at once
        sensed_n_m, step_rad = vector(actuators.rogue[3:]), estimate.ringing_rad_s * config.period_s
        torque_n_m = waves.notched(state.mode, add(wrench[3:], sensed_n_m), step_rad)
        wrench = wrench[:3] + subtract(torque_n_m, sensed_n_m)
    jitter_ticks = tuning.JITTER_SPREAD * estimate.delay.jitter_s / config.period_s
    if not math.isfinite(wrenches.norm(wrench) + aim.attitude[0]):
        clear(state.mode)
        held = aim.attitude if math.isfinite(aim.attitude[0]) else quaternion(estimate.attitude)
        return _plain(estimate.tick, wrench, rogue, held)
    return Demand(
        tick=estimate.tick,
        wrench=wrench,
        rogue=rogue,
        attitude=aim.attitude,
        jitter_ticks=jitter_ticks,
        pulse_due=tuning.DOCKING_PULSE if goal.is_docking else 1.0,
        is_torque_dear=is_torque_dear,
    )


@kernel
def _plain(tick: int, wrench: Wrench, rogue: Wrench, held: Quaternion) -> Demand:
    """Return a demand with no special care, for a cycle in which the laws have nothing to say."""
    return Demand(tick, wrench, rogue, held, jitter_ticks=0.0, pulse_due=1.0, is_torque_dear=False)
