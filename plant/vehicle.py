"""The simulated vehicle, compiled: `accept` a command, `advance` a tick, `sense` a sample."""

import math
from enum import IntEnum

from interfaces.kernels.compiled import entry, kernel
from interfaces.kernels.records import Array, Floats3, Record, Records, Vector
from interfaces.kernels.vectors import ZERO, add_scaled, append, quaternion, store
from interfaces.protocol.exchange import NO_COMMAND, CommandRecord, SampleRecord
from plant.devices import delay_line, faults, lossy_link, sensors, thrusters
from plant.devices.delay_line import Queued
from plant.devices.faults import FaultState
from plant.dynamics import attitude, clohessy_wiltshire, orbit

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
    mean_motion_rad_s: float
    fault_count: int
    position_m: Floats3
    velocity_m_s: Floats3
    mean_accel_m_s2: Floats3
    """Thrust acceleration over the last tick, Hill frame."""
    sample_transit_ticks: float
    commands_dropped: int
    attitude: attitude.Attitude
    line: delay_line.DelayLine
    thrusters: thrusters.Thrusters
    orbit: orbit.OrbitState
    sensors: sensors.Sensors
    sample_link: lossy_link.LossyLink
    command_link: lossy_link.LossyLink


@entry
def accept(
    vehicles: Records[Vehicle], queue: Records[Queued], commands: Records[CommandRecord]
) -> None:
    """Put a command on the delay line, if the link delivers it."""
    vehicle, command = vehicles[0], commands[0]
    transit = lossy_link.transit_ticks(vehicle.command_link, int(command.tick))
    if not delay_line.push(vehicle.line, queue, command, vehicle.tick, transit):
        vehicle.commands_dropped += 1


@entry
def advance(
    vehicles: Records[Vehicle],
    queue: Records[Queued],
    fault_states: Records[FaultState],
    traces: Array,
    log: Array,
    log_row: int,
) -> None:
    """Log the truth of this tick, and move to the next, splitting the step where thrust changes."""
    vehicle, line = vehicles[0], log[log_row]
    now, end = float(vehicle.tick), vehicle.tick + 1.0
    change_at = _settle(vehicle, queue, fault_states, traces, now)

    line[0] = now
    column = append(line, 1, vehicle.position_m, 3)
    column = append(line, column, vehicle.velocity_m_s, 3)
    column = append(line, column, vehicle.attitude.body_to_hill, 4)
    column = append(line, column, vehicle.thrusters.throttle, vehicle.thrusters.count)

    mean_accel = ZERO
    while now < end:
        until = min(change_at, end)
        accel = _move(vehicle, (until - now) * vehicle.period_s)
        mean_accel = add_scaled(mean_accel, accel, until - now)
        now = until
        change_at = _settle(vehicle, queue, fault_states, traces, now)
    store(vehicle.mean_accel_m_s2, mean_accel)
    vehicle.tick += 1

    line[column] = vehicle.thrusters.commanded_kg
    line[column + 1] = vehicle.thrusters.uncommanded_kg


@entry
def sense(
    vehicles: Records[Vehicle],
    queue: Records[Queued],
    fault_states: Records[FaultState],
    traces: Array,
    samples: Records[SampleRecord],
) -> None:
    """Fill in the sample of this tick, and draw how long it takes to arrive."""
    vehicle, sample = vehicles[0], samples[0]
    tick, jets, in_force = vehicle.tick, vehicle.thrusters, vehicle.line.in_force
    _settle(vehicle, queue, fault_states, traces, float(tick))

    sample.tick, sample.sampled = tick, 1.0
    sensors.measure_motion(vehicle.sensors, tick, vehicle.position_m, vehicle.velocity_m_s, sample)
    sensors.measure_thrust(vehicle.sensors, tick, jets.throttle, jets.count, sample)
    for index in range(vehicle.fault_count):
        fault = fault_states[index]
        if fault.kind == faults.Kind.SENSOR_STUCK and fault.onset <= tick:
            sample.thrust[fault.thruster] = fault.amplitude
    append(sample.attitude, 0, vehicle.attitude.body_to_hill, 4)
    store(sample.rate_rad_s, (math.nan, math.nan, math.nan))
    store(sample.accel_m_s2, (math.nan, math.nan, math.nan))
    sample.echo_tick = in_force.tick
    age_ticks = 0.0 if in_force.tick == NO_COMMAND else tick - in_force.effect_at
    sample.echo_age_s = age_ticks * vehicle.period_s
    sample.propellant_kg = thrusters.propellant_left_kg(jets) if jets.tank_kg < math.inf else -1.0
    vehicle.sample_transit_ticks = lossy_link.transit_ticks(vehicle.sample_link, tick)


@kernel
def _settle(
    vehicle: Vehicle,
    queue: Records[Queued],
    fault_states: Records[FaultState],
    traces: Array,
    now: float,
) -> float:
    """Set the valves from the command and the faults in force; return when they next change."""
    jets, in_force = vehicle.thrusters, vehicle.line.in_force
    if delay_line.settle(vehicle.line, queue, now):
        attitude.aim(vehicle.attitude, quaternion(in_force.attitude))
    append(jets.opening, 0, in_force.throttle, jets.count)
    change_at = delay_line.next_change(vehicle.line, queue)
    for index in range(vehicle.fault_count):  # in order of onset: the later fault wins
        fault = fault_states[index]
        faults.settle(fault, traces, now)
        change_at = min(change_at, fault.next_change)
        if fault.onset <= now and fault.kind != faults.Kind.SENSOR_STUCK:
            commanded = in_force.throttle[fault.thruster]
            jets.opening[fault.thruster] = faults.valve_opening(fault, commanded)
            jets.out_of_control[fault.thruster] = faults.is_out_of_control(fault)
    thrusters.respond(jets)
    return change_at


@kernel
def _move(vehicle: Vehicle, duration_s: float) -> Vector:
    """Fly one stretch of constant valve openings; return its thrust acceleration, Hill frame."""
    halfway = attitude.turn(vehicle.attitude, duration_s)
    accel = attitude.to_hill(halfway, thrusters.fire(vehicle.thrusters, duration_s))
    if vehicle.dynamics == Dynamics.CW:
        clohessy_wiltshire.propagate(
            vehicle.mean_motion_rad_s, vehicle.position_m, vehicle.velocity_m_s, accel, duration_s
        )
    elif vehicle.dynamics == Dynamics.ORBIT:
        orbit.propagate(vehicle.orbit, accel, duration_s)
        orbit.observe(vehicle.orbit, vehicle.position_m, vehicle.velocity_m_s)
    return accel
