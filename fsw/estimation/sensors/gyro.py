"""The gyros: z = ω + b_v + ringing + noise."""

import math

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation import fusion, gate, kalman, noise, ringing, standing
from fsw.estimation.fusion import Measurement
from fsw.estimation.gate import Gate
from fsw.estimation.inputs import Inputs
from fsw.estimation.kalman import RATE, RATE_BIAS
from fsw.estimation.rotation import Rotation
from fsw.model.actuators import has_rogue, is_disturbed
from interfaces.compiled import kernel
from interfaces.kernels.records import Floats3, Record, Vector
from interfaces.protocol.dictionary import Mismatch, Sensor
from interfaces.protocol.reasons import ReadingVerdict as Verdict
from interfaces.vectors import ZERO, norm, store, subtract, vector

_H = (0.0, 1.0, 0.0, 1.0, 0.0)


class Gyro(Record):
    gate: Gate
    status: standing.Status
    is_calibrated: bool
    """The bias has once been known well enough to say when it moves."""
    surprise_rad_s: Floats3
    """This cycle's reading less the reckoned rate; zero unless it is believed."""
    unbelieved_rad_s: Floats3
    has_last_reading: bool
    """The same for the last tick's reading, if that was not believed."""
    waited_s: float
    overdue_s: float
    """Since a reading was believed; and how late the next is, or this one was."""


@kernel
def start(config: FlightConfig, state: Gyro) -> None:
    noise.start(state.gate.noise, config.rate_sigma_rad_s, tuning.MIN_SIGMA)
    if config.is_rigid:
        standing.start(state.status, Sensor.GYRO, config.period_s)
    if ringing.is_aliased(config):
        state.gate.noise.reported = math.inf


@kernel
def is_valid(inputs: Inputs) -> bool:
    """No sampled rate means anything beyond half a turn in a tick."""
    turn_rad = norm(vector(inputs.sample.rate_rad_s)) * inputs.config.period_s
    return inputs.sample.sampled != 0.0 and turn_rad < math.pi


@kernel
def first_reading(inputs: Inputs, state: Gyro) -> tuple[Vector, float]:
    """Return the rate to start from, and its sigma."""
    if not is_valid(inputs):
        state.gate.mark = math.nan
        return ZERO, inputs.config.slew_rad_s
    state.gate.mark = gate.mark_of(vector(inputs.sample.rate_rad_s))
    return vector(inputs.sample.rate_rad_s), math.sqrt(state.gate.noise.variance)


@kernel
def update(inputs: Inputs, state: Gyro, motion: Rotation) -> None:
    config, sample, _, elapsed_s, _ = inputs
    state.waited_s += elapsed_s
    store(state.surprise_rad_s, ZERO)
    state.gate.verdict = gate.absent(sample.sampled != 0.0 and not math.isnan(sample.rate_rad_s[0]))
    if is_valid(inputs):
        _take_in(inputs, state, motion, vector(sample.rate_rad_s))
    state.has_last_reading = state.gate.verdict > Verdict.FROZEN
    state.overdue_s = state.waited_s
    if gate.is_believed(state.gate.verdict):
        state.overdue_s, state.waited_s = max(state.waited_s - 1.001 * config.period_s, 0.0), 0.0


@kernel
def _take_in(inputs: Inputs, state: Gyro, motion: Rotation, reading: Vector) -> None:
    config, _, actuators, elapsed_s, log = inputs
    rate = subtract(reading, vector(motion.gyro_bias_rad_s))
    rate = subtract(rate, ringing.rate_rad_s(motion.ringing))
    surprise = subtract(reading, vector(motion.reckoned_rad_s))
    given = Measurement(
        kind=RATE,
        h=_H,
        innovation=subtract(rate, vector(motion.rate_rad_s)),
        mark=gate.mark_of(reading),
        interval_s=elapsed_s,
        age_s=0.0,
        model_variance=ringing.variance(config, motion.ringing, state.gate.noise.variance),
        is_contradicted=False,
        is_outvoted=False,
        is_at_rest=norm(surprise) < tuning.MIN_SIGMA,
    )
    fusion.take_in(motion.fusion, state.gate, given)
    is_ringing = motion.ringing.size_rad_s2 * config.period_s >= config.rate_sigma_rad_s
    noise.report(state.gate.noise, Mismatch.RATE_NOISE, is_ringing or has_rogue(actuators), log)

    is_next_tick = state.has_last_reading and elapsed_s < 1.5 * config.period_s
    if is_next_tick and state.gate.verdict != Verdict.FROZEN:
        change = subtract(surprise, vector(state.unbelieved_rad_s))
        ringing.listen(config, motion.ringing, change, is_disturbed(actuators), log)
    if gate.is_believed(state.gate.verdict):
        store(state.surprise_rad_s, surprise)
        store(state.unbelieved_rad_s, ZERO)
        store(motion.reckoned_rad_s, reading)
    else:
        store(state.unbelieved_rad_s, surprise)


@kernel
def follow_standing(inputs: Inputs, state: Gyro, motion: Rotation, is_exact: bool) -> None:
    """`is_exact` says that the attitude sensor is ideal, so that the bias takes up every error."""
    config, _, actuators, elapsed_s, log = inputs
    error = tuning.GATE_SIGMAS * kalman.sigma(motion.fusion.filter, RATE_BIAS)
    large = tuning.BOUND_SIGMAS * math.sqrt(state.gate.noise.measured)
    share = tuning.GAIN_TOLERANCE if is_exact else tuning.THRUST_ERROR
    large += share * config.strongest_rad_s2 * config.period_s
    bias = vector(motion.gyro_bias_rad_s)
    if not state.is_calibrated or ringing.is_aliased(config):
        store(state.status.usual_bias, bias)
    state.is_calibrated |= error < large / 2.0
    if is_disturbed(actuators):
        error = math.inf
    limits = standing.BiasLimits(large, error, standing.patience_s(config.period_s))
    standing.follow_bias(state.status, bias, limits, elapsed_s)
    standing.follow(state.status, state.gate.verdict, state.gate.ratio, elapsed_s, log)
    motion.fusion.jumps.has_rate_sensor = standing.is_in_use(state.status)
