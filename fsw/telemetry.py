"""One row of telemetry, in the order of the dictionary's `FLIGHT_CHANNELS`."""

from fsw.config import FlightConfig
from fsw.estimation.noise import sigma
from fsw.estimation.state import EstimationState
from fsw.fdi.motion.shown import Shown
from fsw.state import FlightState
from interfaces.compiled import kernel
from interfaces.kernels.flat import number_at
from interfaces.kernels.records import Array
from interfaces.limits import MAX_THRUSTERS, MAX_WHEELS
from interfaces.protocol.dictionary import NOISES, Sensor
from interfaces.protocol.exchange import SAMPLE_STARTS, CommandRecord, SampleRecord
from interfaces.protocol.sample import TRAILING_READINGS
from interfaces.vectors import append, dot, row, vector

_STANDINGS, _GATES = len(Sensor) - 1, len(NOISES)
_SENSOR_COLUMNS = _STANDINGS + _GATES - 1
"""The pose's standing and noise are with the target's channels instead."""
_THRUST_START = SAMPLE_STARTS["thrust"]
"""The thrust sensors are the last of the sample's leading readings."""
_TRAILING_START = _THRUST_START + MAX_THRUSTERS
_TRAILING_WIDTH = sum(max(each.width, 0) for each in TRAILING_READINGS)
_WHEELS_START = SAMPLE_STARTS["wheel_n_m_s"]
_BEFORE_WHEELS = _WHEELS_START - _TRAILING_START


@kernel
def write(
    config: FlightConfig,
    line: Array,
    state: FlightState,
    sample: SampleRecord,
    command: CommandRecord,
) -> None:
    count = config.thruster_count
    at = _append_sample(line, 0, sample, 0, _THRUST_START + count)

    estimate, actuation = state.estimation.estimate, state.estimation.evidence.actuation
    found, health, path = state.fdi.findings, state.fdi.health, state.guidance.reference
    at = append(line, at, command.throttle, count)
    at = append(line, at, command.attitude, 4)
    at = append(line, at, estimate.position_m, 3)
    at = append(line, at, estimate.velocity_m_s, 3)
    at = append(line, at, path.position_m, 3)
    at = append(line, at, path.velocity_m_s, 3)
    line[at], at = path.clock_s, at + 1
    for index in range(count):
        residual = 0.0
        if found.actuators.is_sensed[index]:
            residual = state.estimation.evidence.force.reading[index] - actuation.readable[index]
        elif found.thrusters[index].peak > 0.0:
            along = dot(vector(health.uncommanded), row(config.wrench, index))
            residual = max(along / config.force_n[index] ** 2, 0.0)
        line[at + index], line[at + count + index] = residual, found.health[index]
    at += 2 * count
    line[at], line[at + 1] = state.guidance.modes.mode, state.guidance.modes.is_spinning
    line[at + 2], line[at + 3] = state.decision.authority.accel_m_s2, estimate.delay.seconds
    at = append(line, at + 4, estimate.rate_rad_s, 3)
    at = append(line, at, health.uncommanded, 6)
    line[at] = command.latches
    line[at + 1] = 0.0  # the cycle has no clock: the executive fills in its duration
    _write_sensors(line[at + 2 :], state.estimation)
    line[at + 2 + _SENSOR_COLUMNS] = state.guidance.approach.go_no_go
    at += 3 + _SENSOR_COLUMNS + 2 * _GATES
    at = _write_diagnosis(line, at, state.fdi.motion.shown)
    at = append(line, at, estimate.target.attitude, 4)
    at = append(line, at, estimate.target.rate_rad_s, 3)
    pose = state.estimation.pose
    line[at], line[at + 1] = pose.status.standing, sigma(pose.gate.noise)
    at, wheels = _write_wheels(config, line, at + 2, state, command), config.wheels.count
    at = _append_sample(line, at, sample, _TRAILING_START, _BEFORE_WHEELS + wheels)
    _append_sample(line, at, sample, _WHEELS_START + MAX_WHEELS, _TRAILING_WIDTH - _BEFORE_WHEELS)


@kernel
def _write_wheels(
    config: FlightConfig, line: Array, at: int, state: FlightState, command: CommandRecord
) -> int:
    count, wheels = config.wheels.count, state.estimation.evidence.wheels
    for index in range(count):
        line[at + index] = command.wheel_torque_n_m[index]
        line[at + count + index] = wheels.momentum_n_m_s[index]
        line[at + 2 * count + index] = wheels.tachometers[index].ratio
        line[at + 3 * count + index] = state.fdi.wheels.wheels[index].health
    return at + 4 * count


@kernel
def _append_sample(line: Array, at: int, sample: SampleRecord, start: int, count: int) -> int:
    """Copy `count` of the sample's numbers into a line; return where the next ones go."""
    for index in range(count):
        line[at + index] = number_at(sample, start + index)
    return at + count


@kernel
def _write_diagnosis(line: Array, at: int, shown: Shown) -> int:
    line[at], line[at + 1] = shown.diagnosis, shown.window_s
    line[at + 2], line[at + 3], line[at + 4] = shown.leader, shown.rival, shown.error
    line[at + 5], line[at + 6], line[at + 7] = shown.no_fault, shown.leader_cost, shown.rival_cost
    return at + 8


@kernel
def _write_sensors(line: Array, state: EstimationState) -> None:
    line[0], line[1] = state.fix.status.standing, state.attitude.status.standing
    line[2], line[3] = state.gyro.status.standing, state.accelerometer.status.standing
    line[4] = state.tank.status.standing
    noises, ratios, verdicts = _STANDINGS, _SENSOR_COLUMNS + 1, _SENSOR_COLUMNS + 1 + _GATES
    gates = (
        state.fix.position,
        state.fix.velocity,
        state.attitude.gate,
        state.gyro.gate,
        state.accelerometer.gate,
        state.tank.gate,
    )
    for at, gate in enumerate(gates):
        line[noises + at] = sigma(gate.noise)
        line[ratios + at], line[verdicts + at] = gate.ratio, gate.verdict
    force, at = state.evidence.force, len(gates)
    line[noises + at] = sigma(force.noise)
    line[ratios + at], line[verdicts + at] = force.ratio, force.verdict
    pose, at = state.pose.gate, at + 1
    line[ratios + at], line[verdicts + at] = pose.ratio, pose.verdict
