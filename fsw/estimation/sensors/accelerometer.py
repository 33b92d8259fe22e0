"""The accelerometer: z = the believed thrust + d + b_a + noise, as a mean over the last step."""

import math

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation import fusion, gate, kalman, noise, standing
from fsw.estimation.fusion import Measurement
from fsw.estimation.gate import Gate
from fsw.estimation.history import Issued
from fsw.estimation.inputs import Inputs
from fsw.estimation.kalman import ACCEL_BIAS, DISTURBANCE
from fsw.estimation.translation import Translation
from fsw.model.actuators import is_disturbed
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Record, Vector
from interfaces.limits import LARGEST_ACCEL_M_S2
from interfaces.protocol.dictionary import Mismatch, Sensor
from interfaces.vectors import ZERO, add_scaled, norm, quaternion, store, subtract, vector

_H = (0.0, 0.0, 1.0, 0.0, 1.0)


class Accelerometer(Record):
    gate: Gate
    status: standing.Status
    surprise_body_m_s2: Floats3
    """This cycle's reading less the believed thrust and the bias; zero unless it is believed."""
    last_unasked_m_s2: Floats3
    overdue_s: float
    """Since a reading was last believed."""


@kernel
def start(config: FlightConfig, state: Accelerometer) -> None:
    noise.start(state.gate.noise, config.accel_sigma_m_s2, tuning.MIN_SIGMA)
    if config.has_accelerometer:
        standing.start(state.status, Sensor.ACCELEROMETER, config.period_s)
        state.gate.is_proven = True  # the believed thrust is its first reading


@part
def update(inputs: Inputs, state: Accelerometer, motion: Translation, slot: Issued) -> None:
    sample, reading = inputs.sample, vector(inputs.sample.accel_m_s2)
    store(state.surprise_body_m_s2, ZERO)
    state.overdue_s += inputs.elapsed_s
    state.gate.verdict = gate.absent(sample.sampled != 0.0 and not math.isnan(reading[0]))
    if sample.sampled != 0.0:
        if norm(reading) < LARGEST_ACCEL_M_S2:
            _take_in(inputs, state, motion, slot, reading)
        _follow_standing(inputs, state, motion)
    gained = add_scaled(vector(motion.gained_m_s), vector(slot.felt_m_s2), inputs.elapsed_s)
    store(motion.gained_m_s, gained)


@kernel
def _take_in(
    inputs: Inputs, state: Accelerometer, motion: Translation, slot: Issued, reading: Vector
) -> None:
    unasked = subtract(reading, vector(motion.believed_body_m_s2))
    felt = quaternions.to_hill(quaternion(motion.attitude), unasked)
    given = Measurement(
        kind=DISTURBANCE,
        h=_H,
        innovation=subtract(felt, vector(slot.felt_m_s2)),
        mark=gate.mark_of(reading),
        interval_s=inputs.config.period_s,
        age_s=0.0,
        model_variance=0.0,
        is_contradicted=False,
        is_outvoted=False,
        is_at_rest=norm(subtract(unasked, vector(state.last_unasked_m_s2))) < tuning.MIN_SIGMA,
    )
    store(state.last_unasked_m_s2, unasked)
    fusion.take_in(motion.fusion, state.gate, given)
    noise.report(state.gate.noise, Mismatch.ACCEL_NOISE, is_disturbed(inputs.actuators), inputs.log)
    if gate.is_believed(state.gate.verdict):
        store(slot.felt_m_s2, felt)
        store(state.surprise_body_m_s2, subtract(unasked, vector(motion.accel_bias_body_m_s2)))
        state.overdue_s = 0.0


@kernel
def _follow_standing(inputs: Inputs, state: Accelerometer, motion: Translation) -> None:
    config, _, actuators, elapsed_s, log = inputs
    thruster_m_s2 = motion.fusion.jumps.strongest
    error = tuning.GATE_SIGMAS * kalman.sigma(motion.fusion.filter, ACCEL_BIAS)
    large = tuning.BOUND_SIGMAS * math.sqrt(state.gate.noise.measured)
    large += tuning.THRUST_ERROR * thruster_m_s2
    if is_disturbed(actuators):
        error = math.inf
    limits = standing.BiasLimits(large, error, standing.patience_s(config.fix_interval_s))
    standing.follow_bias(state.status, vector(motion.accel_bias_body_m_s2), limits, elapsed_s)
    standing.follow(state.status, state.gate.verdict, state.gate.ratio, elapsed_s, log)
    is_telling = state.gate.noise.variance < (tuning.LARGE_THROTTLE * thruster_m_s2) ** 2
    motion.fusion.jumps.has_accelerometer = standing.is_in_use(state.status) and is_telling
