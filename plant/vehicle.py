"""The simulated vehicle, compiled: `accept` a command, `advance` a tick, `sense` a sample."""

import math
from enum import IntEnum

from interfaces.compiled import kernel
from interfaces.kernels.loading import c_entry
from interfaces.kernels.records import (
    Array,
    FloatPerThruster,
    Floats3,
    Record,
    Records,
    Table,
    Vector,
)
from interfaces.protocol.exchange import NO_COMMAND, CommandRecord, SampleRecord
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    append,
    dot,
    quaternion,
    scale,
    store,
    vector,
)
from plant.devices import (
    camera,
    delay_line,
    faults,
    latches,
    lossy_link,
    sensor_faults,
    sensors,
    thrust_sensors,
    thrusters,
    valves,
    wheels,
)
from plant.devices.delay_line import Queued
from plant.devices.faults import FaultState
from plant.dynamics import attitude, clohessy_wiltshire, orbit, rigid_body, target

SAMPLE_GRACE_TICKS = 0.5
"""A sample later than this has missed its cycle."""


class Dynamics(IntEnum):
    CW = 0
    ORBIT = 1
    EXTERNAL = 2
    """Python moves the vehicle, from `mean_accel_m_s2`."""


class Vehicle(Record):
    tick: int
    period_s: float
    dynamics: int
    is_rigid: bool
    is_eccentric: bool
    mean_motion_rad_s: float
    fault_count: int
    position_m: Floats3
    velocity_m_s: Floats3
    mean_accel_m_s2: Floats3
    """Acceleration by thrust and `disturbance_n` over the last tick, Hill frame."""
    mean_accel_body_m_s2: Floats3
    mean_throttle: FloatPerThruster
    """Over the last tick, like the accelerations; kept for on/off valves and EXTERNAL only."""
    disturbance_n: Floats3
    disturbance_n_m: Floats3
    sample_transit_ticks: float
    commands_dropped: int
    attitude: attitude.Attitude
    body: rigid_body.RigidBody
    line: delay_line.DelayLine
    valves: valves.Valves
    latches: latches.Latches
    thrusters: thrusters.Thrusters
    orbit: orbit.OrbitState
    inertial: sensors.Inertial
    thrust_sensors: thrust_sensors.ThrustSensors
    sample_link: lossy_link.LossyLink
    command_link: lossy_link.LossyLink
    navigation: sensors.Navigation
    sensor_faults: sensor_faults.SensorFaults
    target: target.Target
    camera: camera.Camera
    wheels: wheels.Wheels


@c_entry
def accept(
    vehicles: Records[Vehicle], queue: Records[Queued], commands: Records[CommandRecord]
) -> None:
    """Put a command on the delay line, if the link delivers it."""
    vehicle, command = vehicles[0], commands[0]
    transit = lossy_link.transit_ticks(vehicle.command_link, int(command.tick))
    if not delay_line.push(vehicle.line, queue, command, vehicle.tick, transit):
        vehicle.commands_dropped += 1


@c_entry
def advance(
    vehicles: Records[Vehicle],
    queue: Records[Queued],
    fault_states: Records[FaultState],
    traces: Table,
    log: Table,
    log_row: int,
) -> None:
    """Log the truth of this tick, and move to the next, splitting the step where thrust changes."""
    vehicle, line = vehicles[0], log[log_row]
    jets, now, end = vehicle.thrusters, float(vehicle.tick), vehicle.tick + 1.0
    change_at = _settle(vehicle, queue, fault_states, traces, now)
    sensors.remember(vehicle.navigation, vehicle.tick, vehicle.position_m, vehicle.velocity_m_s)
    thrust_sensors.follow(vehicle.thrust_sensors, jets)
    if not vehicle.is_rigid:
        frame_rate = vector(vehicle.body.frame_rate_rad_s)
        if vehicle.is_eccentric:
            frame_rate = orbit.frame_rate_rad_s(vehicle.orbit, 0.0)
        store(vehicle.body.rate_rad_s, attitude.inertial_rate(vehicle.attitude, frame_rate))

    line[0] = now
    column = append(line, 1, vehicle.position_m, 3)
    column = append(line, column, vehicle.velocity_m_s, 3)
    thrust_column = append(line, column, vehicle.attitude.body_to_hill, 4)
    column = append(line, thrust_column, jets.throttle, jets.count)
    append(line, column + 2, vehicle.body.rate_rad_s, 3)
    _follow_target(vehicle)
    target.log(vehicle.target, line, column + 6)
    append(
        line, len(line) - vehicle.wheels.count, vehicle.wheels.momentum_n_m_s, vehicle.wheels.count
    )

    mean_accel, mean_accel_body = ZERO, ZERO
    while now < end:
        until = min(change_at, end)
        duration_s = (until - now) * vehicle.period_s
        accel_body = _fire(vehicle, now, until - now)
        if vehicle.wheels.count:
            _spin_wheels(vehicle, now, until - now)
        mean_accel = add_scaled(mean_accel, _move(vehicle, accel_body, duration_s), until - now)
        mean_accel_body = add_scaled(mean_accel_body, accel_body, until - now)
        now = until
        if now < end:
            change_at = _settle(vehicle, queue, fault_states, traces, now)
    outside = _outside_m_s2(vehicle)
    if dot(outside, outside) > 0.0:  # an accelerometer feels it, as it does drag
        felt = attitude.to_body(quaternion(vehicle.attitude.body_to_hill), outside)
        mean_accel_body = add(mean_accel_body, felt)
    store(vehicle.mean_accel_m_s2, mean_accel)
    store(vehicle.mean_accel_body_m_s2, mean_accel_body)
    vehicle.tick += 1

    if vehicle.valves.are_on_off:
        append(line, thrust_column, vehicle.mean_throttle, jets.count)
    line[column], line[column + 1] = jets.commanded_kg, jets.uncommanded_kg
    line[column + 5] = vehicle.valves.cycles


@c_entry
def sense(
    vehicles: Records[Vehicle],
    queue: Records[Queued],
    fault_states: Records[FaultState],
    traces: Table,
    samples: Records[SampleRecord],
) -> None:
    """Fill in the sample of this tick, and draw how long it takes to arrive."""
    vehicle, sample = vehicles[0], samples[0]
    tick, jets, in_force = vehicle.tick, vehicle.thrusters, vehicle.line.in_force
    _settle(vehicle, queue, fault_states, traces, float(tick))

    sample.tick, sample.sampled = tick, 1.0
    sensors.measure_motion(
        vehicle.navigation, tick, vehicle.position_m, vehicle.velocity_m_s, sample
    )
    if vehicle.camera.is_in_use:
        _look(vehicle, sample)
    sensors.measure_inertial(
        vehicle.inertial,
        tick,
        vehicle.attitude.body_to_hill,
        vehicle.body.rate_rad_s,
        vehicle.mean_accel_body_m_s2,
        sample,
    )
    thrust_sensors.measure(vehicle.thrust_sensors, tick, jets, sample)
    for index in range(vehicle.fault_count):
        fault = fault_states[index]
        if fault.is_in_sensor and tick < fault.end:
            thrust_sensors.stick(vehicle.thrust_sensors, fault.thruster, fault.throttle, sample)
    if vehicle.wheels.count:
        wheels.measure(vehicle.wheels, tick, sample)
    sample.echo_tick = in_force.tick
    age_ticks = 0.0 if in_force.tick == NO_COMMAND else tick - in_force.effect_at
    sample.echo_age_s = age_ticks * vehicle.period_s
    sample.propellant_kg = thrusters.propellant_left_kg(jets) if jets.tank_kg < math.inf else -1.0
    sensor_faults.spoil(vehicle.sensor_faults, tick, sample)
    vehicle.sample_transit_ticks = lossy_link.transit_ticks(vehicle.sample_link, tick)


@kernel
def _follow_target(vehicle: Vehicle) -> None:
    if vehicle.target.is_present and vehicle.target.tick != vehicle.tick:
        frame_rate = (0.0, 0.0, vehicle.mean_motion_rad_s)
        if vehicle.dynamics == Dynamics.ORBIT or vehicle.is_eccentric:
            frame_rate = orbit.frame_rate_rad_s(vehicle.orbit, -vehicle.period_s / 2.0)
        target.follow(vehicle.target, vehicle.tick, vehicle.period_s, frame_rate)


@kernel
def _look(vehicle: Vehicle, sample: SampleRecord) -> None:
    tick, place_m, turn = vehicle.tick, vector(vehicle.position_m), vehicle.attitude.body_to_hill
    _follow_target(vehicle)
    camera.expose(vehicle.camera, tick, vehicle.period_s, place_m, turn, vehicle.target)
    if sample.nav_valid and not camera.develop(vehicle.camera, tick, sample):
        sensors.withdraw_fix(sample)


@kernel
def _settle(
    vehicle: Vehicle,
    queue: Records[Queued],
    fault_states: Records[FaultState],
    traces: Array,
    now: float,
) -> float:
    """Set the valves from the command and the faults in force; return when they next change."""
    jets, in_force, pulses = vehicle.thrusters, vehicle.line.in_force, vehicle.valves
    previous_tick = in_force.tick
    if delay_line.settle(vehicle.line, queue, now) and not vehicle.is_rigid:
        attitude.aim(vehicle.attitude, quaternion(in_force.attitude))
    change_at = delay_line.next_change(vehicle.line, queue)
    commanded = in_force.throttle
    if pulses.are_on_off:
        valves.settle(pulses, commanded, jets.count, now, in_force.tick != previous_tick, change_at)
        commanded = pulses.duty
    append(jets.opening, 0, commanded, jets.count)

    change_at = min(change_at, latches.settle(vehicle.latches, in_force.latches, now))
    if vehicle.wheels.count:
        change_at = min(change_at, wheels.settle(vehicle.wheels, in_force, now))
    leaking = 0
    for index in range(vehicle.fault_count):
        jets.out_of_control[fault_states[index].thruster] = False
    for index in range(vehicle.fault_count):  # in order of onset: the later fault wins
        fault = fault_states[index]
        if fault.onset > now:
            break
        if now >= fault.end:
            continue
        change_at = min(change_at, faults.settle(fault, traces, now, commanded[fault.thruster]))
        if not fault.is_in_sensor:
            jets.opening[fault.thruster] = fault.throttle
            jets.out_of_control[fault.thruster] = not fault.obeys
            leaking = leaking & ~(1 << fault.thruster) | fault.latch_fails << fault.thruster
    thrusters.starve(jets, vehicle.latches.cut_off & ~leaking)
    thrusters.respond(jets, pulses.are_on_off)
    if pulses.are_on_off:
        change_at = min(change_at, valves.pulse(pulses, jets, now))
    return change_at


@kernel
def _fire(vehicle: Vehicle, now: float, ticks: float) -> Vector:
    """Burn for one stretch of constant valve openings; return the acceleration, body frame."""
    jets = vehicle.thrusters
    if vehicle.valves.are_on_off:
        valves.hold(vehicle.valves, jets, now, ticks)
    accel_body = thrusters.fire(jets, ticks * vehicle.period_s)
    if vehicle.valves.are_on_off or vehicle.dynamics == Dynamics.EXTERNAL:
        for index in range(jets.count):
            so_far = vehicle.mean_throttle[index] if now > vehicle.tick else 0.0
            vehicle.mean_throttle[index] = so_far + jets.fired[index] * ticks
    return accel_body


@kernel
def _spin_wheels(vehicle: Vehicle, now: float, ticks: float) -> None:
    """Run the wheels for the same stretch, and tell the body what they hold and give."""
    store(vehicle.body.stored_n_m_s, wheels.stored_n_m_s(vehicle.wheels))
    torque = wheels.spin(vehicle.wheels, ticks * vehicle.period_s, ticks, now == vehicle.tick)
    store(vehicle.body.wheel_n_m, torque)


@kernel
def _move(vehicle: Vehicle, accel_body: Vector, duration_s: float) -> Vector:
    """Fly the stretch just fired; return its mean acceleration, Hill frame."""
    body = vehicle.body
    if vehicle.is_rigid:
        _surround(vehicle, duration_s / 2.0)
        torque = add(thrusters.fired_torque_n_m(vehicle.thrusters), vector(vehicle.disturbance_n_m))
        torque = add(torque, vector(body.wheel_n_m))
        accel = rigid_body.turn(body, vehicle.attitude.body_to_hill, torque, accel_body, duration_s)
    else:
        accel = attitude.to_hill(attitude.turn(vehicle.attitude, duration_s), accel_body)
    accel = add(accel, _outside_m_s2(vehicle))
    if vehicle.dynamics == Dynamics.CW:
        clohessy_wiltshire.propagate(
            vehicle.mean_motion_rad_s, vehicle.position_m, vehicle.velocity_m_s, accel, duration_s
        )
    elif vehicle.dynamics == Dynamics.ORBIT:
        orbit.propagate(vehicle.orbit, accel, duration_s)
        orbit.observe(vehicle.orbit, vehicle.position_m, vehicle.velocity_m_s)
    elif vehicle.is_eccentric:  # the target still sets the frame's rate
        orbit.propagate(vehicle.orbit, ZERO, duration_s)
    return accel


@kernel
def _surround(vehicle: Vehicle, ahead_s: float) -> None:
    """Give the rigid body the frame's rate and the gravity gradient of a moment from now."""
    body = vehicle.body
    if vehicle.dynamics == Dynamics.ORBIT or vehicle.is_eccentric:
        store(body.frame_rate_rad_s, orbit.frame_rate_rad_s(vehicle.orbit, ahead_s))
    if vehicle.dynamics == Dynamics.ORBIT:
        gradient = orbit.gradient_per_s(vehicle.orbit, vector(vehicle.position_m), ahead_s)
        store(body.gradient_per_s, gradient)


@kernel
def _outside_m_s2(vehicle: Vehicle) -> Vector:
    return scale(vector(vehicle.disturbance_n), 1.0 / thrusters.mass_kg(vehicle.thrusters))
