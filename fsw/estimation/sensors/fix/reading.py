"""What a fix holds, whether it is valid, and how the estimate starts from the first."""

import math

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation import (
    gate,
    kalman,
    noise,
    translation,
)
from fsw.estimation.kalman import RATE
from fsw.estimation.sensors.fix.state import Fix
from fsw.estimation.translation import Translation
from fsw.model import dynamics, symmetric
from fsw.model.symmetric import Symmetric
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Vector
from interfaces.limits import FARTHEST_FIX_M, MAX_NAV_LATENCY_S
from interfaces.protocol.exchange import SampleRecord
from interfaces.protocol.reasons import ReadingVerdict as Verdict
from interfaces.vectors import (
    ZERO,
    dot,
    norm,
    scale,
    store,
    subtract,
    vector,
)


@kernel
def has_velocity(sample: SampleRecord) -> bool:
    return not math.isnan(sample.velocity_m_s[0])


@kernel
def states_its_noise(sample: SampleRecord) -> bool:
    return not math.isnan(sample.position_covariance_m2[0])


@kernel
def has_own_noise(config: FlightConfig, sample: SampleRecord) -> bool:
    return states_its_noise(sample) or config.camera.field_rad > 0.0


@part
def _own_noise(config: FlightConfig, sample: SampleRecord, place_m: Vector) -> Symmetric:
    """Return the covariance that a fix states, or else that of a camera at this place."""
    if states_its_noise(sample):
        return symmetric.load(sample.position_covariance_m2)
    camera = config.camera
    across_m2 = camera.bearing_sigma_rad**2 * dot(place_m, place_m) + tuning.MIN_SIGMA**2
    along = symmetric.scale(
        symmetric.outer(place_m), camera.range_sigma**2 - camera.bearing_sigma_rad**2
    )
    return symmetric.add(symmetric.scale(symmetric.IDENTITY, across_m2), along)


@kernel
def is_valid(config: FlightConfig, sample: SampleRecord, age_s: float) -> bool:
    size = norm(vector(sample.position_m))
    if has_velocity(sample):
        size += norm(vector(sample.velocity_m_s))
    if states_its_noise(sample):
        stated = symmetric.load(sample.position_covariance_m2)
        if not symmetric.is_positive_definite(stated):
            return False
    oldest_s = min(MAX_NAV_LATENCY_S + 1.0, config.longest_delay_s + 1e-6)
    return size < FARTHEST_FIX_M and age_s <= oldest_s


@kernel
def mark(sample: SampleRecord) -> float:
    mark = gate.mark_of(vector(sample.position_m))
    return mark + gate.mark_of(vector(sample.velocity_m_s)) if has_velocity(sample) else mark


@kernel
def take_stated_noise(
    config: FlightConfig, state: Fix, motion: Translation, sample: SampleRecord
) -> None:
    """A fix's own covariance takes the place of the data sheet's, for this fix.

    Noise beyond its gate has another cause, and is taken to be alike in every direction.
    """
    if has_own_noise(config, sample):
        stated = _own_noise(config, sample, vector(motion.position_m))  # the fix may be wild
        if motion.fusion.filter.axes == 1:
            kalman.tell_axes_apart(motion.fusion.filter)
    elif motion.fusion.filter.axes > 1:
        stated = symmetric.scale(symmetric.IDENTITY, config.position_sigma_m**2)
    else:
        return
    mean = symmetric.mean_diagonal(stated)
    noise.restate(state.position.noise, mean)
    heard = state.position.noise
    share = min(tuning.GATE_SIGMAS**2 * heard.declared / heard.measured, 1.0)
    rest = symmetric.scale(symmetric.IDENTITY, 1.0 - share)
    store(motion.fusion.position_shape, symmetric.add(symmetric.scale(stated, share / mean), rest))


@part
def begin(config: FlightConfig, state: Fix, motion: Translation, sample: SampleRecord) -> None:
    """Take the first fix as it is. Without a velocity, it takes two, or a prior."""
    position, velocity = vector(sample.position_m), vector(sample.velocity_m_s)
    state.position.verdict = Verdict.WITHIN_GATE.value
    state.position.mark = state.velocity.mark = mark(sample)
    sigma_m = math.sqrt(state.position.noise.variance)
    sigma_m_s = math.sqrt(state.velocity.noise.variance)
    if has_own_noise(config, sample):
        sigma_m = math.sqrt(symmetric.largest(_own_noise(config, sample, position)))
    if state.count == 1:
        state.first_s = state.time_s
        store(state.first_m, position)
    if state.has_velocity:
        state.velocity.verdict = Verdict.WITHIN_GATE.value
    elif state.has_prior:
        velocity, sigma_m_s = vector(motion.velocity_m_s), kalman.sigma(motion.fusion.filter, RATE)
    elif state.count > 1:
        span_s = state.time_s - state.first_s
        velocity = scale(subtract(position, vector(state.first_m)), 1.0 / span_s)
        sigma_m_s = 2.0 * sigma_m / abs(span_s)
    else:
        return
    step = dynamics.short_step(config, state.age_s)
    position, velocity = dynamics.propagate(step, position, velocity, ZERO)
    translation.start(
        config, motion, position, velocity, (sigma_m + state.age_s * sigma_m_s, sigma_m_s)
    )
