"""The attitude of a vehicle that another system turns: as measured, or else as commanded.

That system may not do as it is commanded, so a reading need only be within its reach.
"""

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation import attitude
from fsw.estimation.attitude import AttitudeState
from fsw.estimation.readings import door, noise, standing
from fsw.estimation.readings.door import Reading, Verdict
from fsw.events import EventLog
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.records import Quaternion
from interfaces.protocol.dictionary import Mismatch, Sensor
from interfaces.protocol.exchange import SampleRecord
from interfaces.vectors import quaternion, store


@kernel
def update(
    config: FlightConfig,
    state: AttitudeState,
    sample: SampleRecord,
    commanded: Quaternion,
    elapsed_s: float,
    log: EventLog,
) -> Quaternion:
    """Bring the attitude up to this tick, and return its mean over the step."""
    before, entry = quaternion(state.body_to_hill), state.attitude_door
    after = quaternions.toward(before, commanded, config.slew_cos, config.slew_sin)
    verdict, state.coasted_s = Verdict.MISSING.value, state.coasted_s + elapsed_s
    if attitude.has_reading(sample):
        measured, mark = attitude.reading(sample)
        state.is_calibrated |= state.is_ready and mark != entry.mark
        if state.is_calibrated:
            verdict = _judge(config, state, after, measured, mark, elapsed_s)
            noise.report(entry.noise, Mismatch.ATTITUDE_NOISE.value, log)
        else:  # it has never moved, and may be held still
            verdict, before, entry.mark = Verdict.AGREES.value, measured, mark
            entry.is_proven = state.is_ready
        if door.is_used(verdict):
            after, state.is_ready, state.coasted_s = measured, True, 0.0
    if sample.sampled != 0.0:
        watch = state.attitude_watch
        standing.follow(watch, Sensor.ATTITUDE, verdict, elapsed_s, config.period_s, log)
    store(state.body_to_hill, after)
    return quaternions.halfway(before, after)


@kernel
def _judge(
    config: FlightConfig,
    state: AttitudeState,
    expected: Quaternion,
    measured: Quaternion,
    mark: float,
    elapsed_s: float,
) -> int:
    off, turn_rad = (
        quaternions.turn_between(expected, measured),
        config.slew_rad_s * state.coasted_s,
    )
    # The last reading's noise is in the expected attitude too, unless that is the commanded one.
    doubt = state.attitude_door.noise.measured + turn_rad**2
    if mark == state.attitude_door.mark:  # it is frozen if it has missed a whole tick's turn
        doubt = (config.slew_rad_s * config.period_s / tuning.GATE_SIGMAS) ** 2
    reading = Reading(off, doubt, mark, elapsed_s, turn_rad, turn_rad, True, False, False, False)
    return door.admit(state.attitude_door, reading)
