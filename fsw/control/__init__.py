"""The wrench to ask for: prediction across the delay, the attitude law, steering in a spin."""

import math
from typing import NamedTuple

from fsw import allocator, laws, tuning
from fsw.allocator import momentum
from fsw.allocator.valves import Demand
from fsw.config import FlightConfig
from fsw.control import attitude, braking, predictor, situations, spin, veering, wheels
from fsw.control.inputs import ControlInputs, Errors
from fsw.estimation import history
from fsw.estimation.estimate import Estimate, Evidence, Motion
from fsw.estimation.history import Issued
from fsw.events import EventLog
from fsw.fdi.health import Health
from fsw.guidance import pointing
from fsw.guidance.goal import Goal
from fsw.guidance.pointing import Aim
from fsw.laws import Situation, standoff
from fsw.model import rigid_body, waves, wrenches
from fsw.model.actuators import ActuatorModel
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.kernels.records import Quaternion, Record, Records, Vector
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
    """Of the actuator model that the commands on their way were last reckoned by."""
    law: laws.LawState
    mode: waves.Wave
    """The part of the torque wanted that would feed the structure's ringing."""
    solver: allocator.Allocator
    """To ask what the thrusters can give."""
    wheels: wheels.WheelControl


class Steering(NamedTuple):
    """What the laws are to correct, and how their force is to be asked for."""

    aim: Aim
    errors: Errors
    force_share: float
    """Of the force that the position law asks for."""
    circling_n: Vector
    """In a spin, the force that cannot be cancelled, body frame."""
    is_blocked: bool
    """In a spin, the thrusters cannot give what firm gains would ask for."""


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
        _set_up_solver(config, state.solver, actuators)
    if config.wheels.count:
        wheels.begin(config, state.wheels.demand, evidence.wheels, actuators, health, goal)
    if goal.is_unsure and config.camera.field_rad == 0.0:
        on_target = pointing.at_target(config, goal.position_m)
        frame_rate = rigid_body.frame_rate(config, on_target)
        return Motion(goal.position_m, goal.velocity_m_s, on_target, frame_rate)
    replays_rogue = laws.replays_rogue(config, state.law) and not goal.is_retreating
    ahead = predictor.predict(
        config, issued, estimate, evidence.actuation, actuators, health, replays_rogue, state.wheels
    )
    if goal.is_unsure:  # a camera must be pointed all the same
        return Motion(goal.position_m, goal.velocity_m_s, ahead.attitude, ahead.rate_rad_s)
    return ahead


@kernel
def _set_up_solver(
    config: FlightConfig, solver: allocator.Allocator, actuators: ActuatorModel
) -> None:
    """Thrusters that can hold the attitude are asked what they can give without any wheels."""
    off = -1 if actuators.wheels.can_unload else actuators.wheels.off
    momentum.fit(config, solver, off)
    allocator.set_up(solver, actuators.wrench, config.thruster_count, actuators.unavailable)
    if solver.wheel_count:
        momentum.offer_freely(config, solver, off, config.period_s)


@part
def update(
    config: FlightConfig,
    state: ControlState,
    inputs: ControlInputs,
    goal: Goal,
    motion: Motion,
    log: EventLog,
) -> Demand:
    """Apply the laws to the predicted motion."""
    estimate = inputs.estimate
    if not estimate.is_ready:
        return _plain(estimate.tick, wrenches.NONE, wrenches.NONE, quaternion(estimate.attitude))

    aim, acting = _aim(config, inputs, goal, motion)
    to_cancel = _to_cancel(config, state, inputs, motion)
    steering = _tracking(config, goal, motion, aim, acting)
    if goal.is_veering:
        steering = _veering(config, state, inputs, goal, motion, acting, to_cancel, steering)
    if goal.is_spinning:
        steering = _spinning(config, state, inputs, goal, motion, acting, to_cancel, steering)

    situation = situations.of_position(config, inputs, goal, steering.is_blocked, steering.errors)
    correction = _correction(config, state, goal, situation, steering.errors, log)
    force_n = _force_n(inputs, goal, acting, steering, correction)

    # What the sensors show of a rogue is cancelled first, unless there is an attitude to keep.
    net, first = force_n + ZERO, wrenches.load(inputs.actuators.rogue)
    if config.is_rigid:
        turn = _turn_rad_s2(config, state, inputs, goal, situation, steering.aim, correction)
        is_shared = attitude.must_share(config, inputs.authority, turn, steering.errors)
        net = attitude.wrench(config, state.solver, to_cancel, force_n, turn, is_shared)
        first = wrenches.NONE
    priorities = braking.Priorities(net, first, is_torque_dear=False)
    if goal.is_keeping_off:
        priorities = braking.put_first(
            config, state.solver, motion, estimate.mass_kg, net, to_cancel, goal.is_retreating
        )
    return _demand(config, state, inputs, goal, steering.aim, to_cancel, priorities)


@kernel
def _aim(
    config: FlightConfig, inputs: ControlInputs, goal: Goal, motion: Motion
) -> tuple[Aim, Quaternion]:
    """Return how to turn, and the attitude half way through the tick in which the command acts."""
    estimate, authority = inputs.estimate, inputs.authority
    if config.is_rigid:
        turning = subtract(motion.rate_rad_s, rigid_body.frame_rate(config, motion.attitude))
        acting = quaternions.turned(motion.attitude, scale(turning, config.period_s / 2.0))
        return pointing.aim(config, authority, motion, goal), acting
    disturbance_m_s2 = scale(vector(estimate.disturbance), 1.0 / estimate.mass_kg)
    wanted = pointing.next_attitude(config, authority, motion, goal, disturbance_m_s2)
    return Aim(wanted, ZERO, ZERO, ZERO), quaternions.halfway(motion.attitude, wanted)


@kernel
def _to_cancel(
    config: FlightConfig, state: ControlState, inputs: ControlInputs, motion: Motion
) -> Wrench:
    """Return what the actuators must cancel before they can serve the laws."""
    gyroscopic_n_m = rigid_body.gyroscopic(config, motion.rate_rad_s) if config.is_rigid else ZERO
    if config.wheels.count:
        gyroscopic_n_m = add(
            gyroscopic_n_m, wheels.gyroscopic(config, state.wheels, motion.rate_rad_s)
        )
    now = wrenches.add_scaled(wrenches.load(inputs.health.uncommanded), ZERO + gyroscopic_n_m, -1.0)
    return wrenches.add_scaled(now, wrenches.load(inputs.actuators.coming), 1.0)


@kernel
def _tracking(
    config: FlightConfig, goal: Goal, motion: Motion, aim: Aim, acting: Quaternion
) -> Steering:
    """A planar vehicle can do nothing about an error out of its plane, so the law sees none."""
    normal = rigid_body.out_of_plane(config, acting)
    error_m = reject(subtract(motion.position_m, goal.position_m), normal)
    error_m_s = reject(subtract(motion.velocity_m_s, goal.velocity_m_s), normal)
    error_rad, error_rad_s = attitude.errors(config, motion, aim)
    errors = Errors(ZERO if goal.is_drifting else error_m, error_m_s, error_rad, error_rad_s)
    share = 0.0 if goal.is_coasting else 1.0
    return Steering(aim, errors, force_share=share, circling_n=ZERO, is_blocked=False)


@kernel
def _veering(
    config: FlightConfig,
    state: ControlState,
    inputs: ControlInputs,
    goal: Goal,
    motion: Motion,
    acting: Quaternion,
    to_cancel: Wrench,
    tracking: Steering,
) -> Steering:
    """Turn until the force that is wanted can be given, and hold that force back meanwhile."""
    errors = tracking.errors
    wanted_n = scale(_firm_m_s2(config, inputs, goal, errors), inputs.estimate.mass_kg)
    wanted_n = quaternions.to_body(acting, wanted_n)
    aim, share = veering.veer(
        config, state.solver, inputs.authority, to_cancel, wanted_n, motion.attitude
    )
    error_rad, error_rad_s = attitude.errors(config, motion, aim)
    errors = Errors(errors.position_m, errors.velocity_m_s, error_rad, error_rad_s)
    return Steering(aim, errors, force_share=share, circling_n=ZERO, is_blocked=False)


@kernel
def _spinning(
    config: FlightConfig,
    state: ControlState,
    inputs: ControlInputs,
    goal: Goal,
    motion: Motion,
    acting: Quaternion,
    to_cancel: Wrench,
    tracking: Steering,
) -> Steering:
    """Steer the centre of the circle that the spin makes, and find whether the way is blocked."""
    authority, mass_kg, errors = inputs.authority, inputs.estimate.mass_kg, tracking.errors
    circle = spin.circle(config, state.solver, authority, to_cancel, motion.attitude, mass_kg)
    error_m = ZERO if goal.is_drifting else subtract(errors.position_m, circle.offset_m)
    error_m_s = subtract(errors.velocity_m_s, circle.offset_m_s)
    errors = Errors(error_m, error_m_s, errors.attitude_rad, errors.rate_rad_s)

    accel = add(goal.accel_m_s2, _firm_m_s2(config, inputs, goal, errors))
    firm_n = add_scaled(circle.force_body_n, quaternions.to_body(acting, accel), mass_kg)
    is_out_of_reach = not allocator.can_meet(state.solver, firm_n + ZERO, to_cancel)
    is_blocked = (is_out_of_reach or spin.is_hemmed_in(authority)) and not authority.is_propped
    return Steering(tracking.aim, errors, tracking.force_share, circle.force_body_n, is_blocked)


@kernel
def _firm_m_s2(config: FlightConfig, inputs: ControlInputs, goal: Goal, errors: Errors) -> Vector:
    """Return what the default law would ask for, were no direction blocked."""
    situation = situations.of_position(config, inputs, goal, False, errors)
    return standoff.feedback(situation, errors.position_m, errors.velocity_m_s)


@kernel
def _correction(
    config: FlightConfig,
    state: ControlState,
    goal: Goal,
    situation: Situation,
    errors: Errors,
    log: EventLog,
) -> laws.Correction:
    """Ask the scenario's law; or, in a retreat that this law may have caused, the default."""
    if goal.is_retreating:
        accel = standoff.feedback(situation, errors.position_m, errors.velocity_m_s)
        return laws.Correction(accel, steers_attitude=False, angular_accel_rad_s2=ZERO)
    return laws.apply(config, state.law, situation, errors.position_m, errors.velocity_m_s, log)


@kernel
def _force_n(
    inputs: ControlInputs,
    goal: Goal,
    acting: Quaternion,
    steering: Steering,
    correction: laws.Correction,
) -> Vector:
    """Return the net force to ask for, in body axes."""
    accel = add(goal.accel_m_s2, correction.accel_m_s2)
    force_n = scale(accel, steering.force_share * inputs.estimate.mass_kg)
    force_n = quaternions.to_body(acting, force_n)
    if steering.is_blocked:
        force_n = spin.boosted(inputs.authority, force_n)
    return add(steering.circling_n, force_n)


@kernel
def _turn_rad_s2(
    config: FlightConfig,
    state: ControlState,
    inputs: ControlInputs,
    goal: Goal,
    situation: Situation,
    aim: Aim,
    correction: laws.Correction,
) -> Vector:
    """Return the angular acceleration to ask of a rigid vehicle."""
    if correction.steers_attitude:
        return add(aim.accel_rad_s2, correction.angular_accel_rad_s2)
    angular = situations.of_attitude(config, inputs, goal, situation, False)
    errors = situation.attitude_error_rad, situation.rate_error_rad_s
    feedback_rad_s2 = attitude.feedback(config, angular, errors, inputs, aim, goal)
    if config.wheels.count:
        wheels.trim(config, state.wheels, inputs, goal, situation, aim, feedback_rad_s2)
    return add(aim.accel_rad_s2, feedback_rad_s2)


@kernel
def _demand(
    config: FlightConfig,
    state: ControlState,
    inputs: ControlInputs,
    goal: Goal,
    aim: Aim,
    to_cancel: Wrench,
    priorities: braking.Priorities,
) -> Demand:
    """Turn the net wrench into the thrusters' own. The allocator cancels what comes first."""
    estimate, first = inputs.estimate, priorities.first
    rest = wrenches.add_scaled(to_cancel, first, -1.0)
    wrench = wrenches.add_scaled(priorities.wrench, rest, -1.0)
    if estimate.ringing_rad_s > 0.0:
        wrench = _notched(config, state, inputs, wrench)
    if not math.isfinite(wrenches.norm(wrench) + aim.attitude[0]):
        clear(state.mode)
        clear(state.wheels.mode)
        held = aim.attitude if math.isfinite(aim.attitude[0]) else quaternion(estimate.attitude)
        return _plain(estimate.tick, wrench, first, held)
    return Demand(
        tick=estimate.tick,
        wrench=wrench,
        rogue=first,
        attitude=aim.attitude,
        jitter_ticks=tuning.JITTER_SPREAD * estimate.delay.jitter_s / config.period_s,
        pulse_due=tuning.DOCKING_PULSE if goal.is_docking else 1.0,
        is_torque_dear=priorities.is_torque_dear,
    )


@kernel
def _notched(
    config: FlightConfig, state: ControlState, inputs: ControlInputs, wrench: Wrench
) -> Wrench:
    """Take the structure's mode out of the torque. A sensed rogue is still cancelled at once."""
    sensed_n_m = vector(inputs.actuators.rogue[3:])
    step_rad = inputs.estimate.ringing_rad_s * config.period_s
    torque_n_m = waves.notched(state.mode, add(wrench[3:], sensed_n_m), step_rad)
    return wrench[:3] + subtract(torque_n_m, sensed_n_m)


@kernel
def _plain(tick: int, wrench: Wrench, rogue: Wrench, held: Quaternion) -> Demand:
    """Return a demand with no special care, for a cycle in which the laws have nothing to say."""
    return Demand(tick, wrench, rogue, held, jitter_ticks=0.0, pulse_due=1.0, is_torque_dear=False)
