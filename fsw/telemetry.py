"""One row of telemetry, in the order of the dictionary's `FLIGHT_CHANNELS`."""

from fsw.state import FlightState
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Array
from interfaces.kernels.vectors import append
from interfaces.protocol.exchange import CommandRecord, SampleRecord


@kernel
def write(
    line: Array, count: int, state: FlightState, sample: SampleRecord, command: CommandRecord
) -> None:
    line[0], line[1], line[2] = sample.tick, sample.sampled, sample.nav_valid
    at = append(line, 3, sample.position_m, 3)
    at = append(line, at, sample.velocity_m_s, 3)
    at = append(line, at, sample.attitude, 4)
    line[at], line[at + 1], line[at + 2] = sample.echo_tick, sample.echo_age_s, sample.propellant_kg
    line[at + 3] = sample.nav_age_s
    at = append(line, at + 4, sample.rate_rad_s, 3)
    at = append(line, at, sample.accel_m_s2, 3)
    at = append(line, at, sample.thrust, count)

    at = append(line, at, command.throttle, count)
    at = append(line, at, command.attitude, 4)
    at = append(line, at, state.estimation.navigation.position_m, 3)
    at = append(line, at, state.estimation.navigation.velocity_m_s, 3)
    at = append(line, at, state.guidance.reference.position_m, 3)
    at = append(line, at, state.guidance.reference.velocity_m_s, 3)
    line[at] = state.guidance.reference.clock_s
    at = append(line, at + 1, state.estimation.actuation.residual, count)
    for index in range(count):
        line[at + index] = state.fdi.findings.health[index]
    at += count
    line[at], line[at + 1] = state.guidance.modes.mode, state.guidance.modes.is_spinning
    line[at + 2], line[at + 3] = state.fdi.authority.accel_m_s2, state.estimation.delay.seconds
    line[at + 14] = 0.0  # the cycle has no clock: the executive fills in its duration
