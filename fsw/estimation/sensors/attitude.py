"""The attitude sensor, whose innovation is the small turn from the estimate to the reading.

A rigid vehicle's reading goes to the filter. A vehicle that another system turns has no filter: its
attitude is the reading, or without one the command. That system may not do as it is commanded, so
the reading need only be within its reach.
"""

import math

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation import dispute, fusion, gate, noise, ringing, standing
from fsw.estimation.fusion import Measurement
from fsw.estimation.gate import Gate, Reading
from fsw.estimation.inputs import Inputs
from fsw.estimation.kalman import POSITION
from fsw.estimation.rotation import Rotation
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.records import Quaternion, Record
from interfaces.protocol.dictionary import Mismatch, Sensor
from interfaces.protocol.exchange import SampleRecord
from interfaces.protocol.reasons import ReadingVerdict as Verdict
from interfaces.vectors import quaternion, store

_H = (1.0, 0.0, 0.0, 0.0, 0.0)


class AttitudeSensor(Record):
    gate: Gate
    status: standing.Status
    has_moved: bool
    waited_s: float
    """Of a vehicle that another system turns: a reading has changed; and since one was used."""


@kernel
def start(config: FlightConfig, state: AttitudeSensor) -> None:
    noise.start(state.gate.noise, config.attitude_sigma_rad, tuning.MIN_SIGMA)
    standing.start(state.status, Sensor.ATTITUDE, config.period_s)
    if ringing.is_aliased(config):
        state.gate.noise.reported = math.inf


@kernel
def is_valid(sample: SampleRecord) -> bool:
    given = quaternion(sample.attitude)
    return sample.sampled != 0.0 and abs(quaternions.inner(given, given) - 1.0) < 0.01


@kernel
def reading(sample: SampleRecord) -> tuple[Quaternion, float]:
    """Return the measured attitude, and its mark for the gate."""
    given = quaternion(sample.attitude)
    return quaternions.blend(given, given, 0.0), gate.mark_of_attitude(given)


@kernel
def update(inputs: Inputs, state: AttitudeSensor, motion: Rotation, has_rate: bool) -> None:
    """Take in a rigid vehicle's reading. `has_rate` says that the gyros have just been believed."""
    _, sample, _, elapsed_s, log = inputs
    state.gate.verdict = gate.absent(sample.sampled != 0.0)
    if is_valid(sample):
        measured, mark = reading(sample)
        given = Measurement(
            kind=POSITION,
            h=_H,
            innovation=quaternions.turn_between(quaternion(motion.body_to_hill), measured),
            mark=mark,
            interval_s=elapsed_s,
            age_s=0.0,
            model_variance=0.0,
            is_contradicted=has_rate,
            is_outvoted=False,
            is_at_rest=False,
        )
        fusion.take_in(motion.fusion, state.gate, given)
        noise.report(state.gate.noise, Mismatch.ATTITUDE_NOISE, False, log)
    state.status.offset = dispute.offset_size(motion.fusion.dispute)
    _follow_standing(inputs, state)


@kernel
def update_steered(
    inputs: Inputs, state: AttitudeSensor, motion: Rotation, commanded: Quaternion
) -> Quaternion:
    """Take in the reading of a vehicle that another system turns. Returns the step's mean."""
    config, sample, _, elapsed_s, log = inputs
    before = quaternion(motion.body_to_hill)
    after = quaternions.toward(before, commanded, config.slew_cos, config.slew_sin)
    state.gate.verdict = gate.absent(sample.sampled != 0.0)
    state.waited_s += elapsed_s
    if is_valid(sample):
        measured, mark = reading(sample)
        state.has_moved |= motion.is_started and mark != state.gate.mark
        if state.has_moved:
            gate.judge(state.gate, _within_reach(inputs, state, after, measured, mark))
            noise.report(state.gate.noise, Mismatch.ATTITUDE_NOISE, False, log)
        else:  # it may be held still
            state.gate.verdict, state.gate.mark, before = Verdict.WITHIN_GATE.value, mark, measured
            state.gate.is_proven = motion.is_started
        if gate.is_used(state.gate.verdict):
            after, motion.is_started, state.waited_s = measured, True, 0.0
    _follow_standing(inputs, state)
    store(motion.body_to_hill, after)
    return quaternions.halfway(before, after)


@kernel
def _within_reach(
    inputs: Inputs, state: AttitudeSensor, expected: Quaternion, measured: Quaternion, mark: float
) -> Reading:
    config = inputs.config
    reach_rad = config.slew_rad_s * state.waited_s
    # The last reading's noise is in the expected attitude too, unless that is the commanded one.
    variance = state.gate.noise.measured + reach_rad**2
    if mark == state.gate.mark:  # it is frozen if it has missed a whole tick's turn
        variance = (config.slew_rad_s * config.period_s / tuning.GATE_SIGMAS) ** 2
    return Reading(
        innovation=quaternions.turn_between(expected, measured),
        predicted_variance=variance,
        mark=mark,
        interval_s=inputs.elapsed_s,
        reach=reach_rad,
        longest_reach=reach_rad,
        is_position=True,
        is_contradicted=True,
        is_outvoted=False,
        is_at_rest=False,
        may_step=False,
    )


@kernel
def _follow_standing(inputs: Inputs, state: AttitudeSensor) -> None:
    if inputs.sample.sampled != 0.0:
        verdict, ratio = state.gate.verdict, state.gate.ratio
        standing.follow(state.status, verdict, ratio, inputs.elapsed_s, inputs.log)
