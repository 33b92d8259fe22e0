"""The innovations of a fix.

A fix of age a is compared with the estimate as it was then, which differs from the present one by
the accelerations that are not known:

    z_p = p − a·v + a²/2·d + noise        z_v = v − a·d + b_v + noise

With an accelerometer, the acceleration since is known but for its bias, so −b_a takes d's place.
"""

from typing import NamedTuple

from fsw import tuning
from fsw.estimation import (
    gate,
    jumps,
    latency,
    translation,
)
from fsw.estimation.history import Issued
from fsw.estimation.inputs import Inputs
from fsw.estimation.kalman import Row
from fsw.estimation.sensors.fix.state import Fix
from fsw.estimation.translation import Translation
from interfaces.compiled import kernel
from interfaces.kernels.records import Records, Vector
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    norm,
    scale,
    store,
    subtract,
    vector,
)


class Innovations(NamedTuple):
    position_m: Vector
    velocity_m_s: Vector
    position_h: Row
    velocity_h: Row
    position_variance: float
    velocity_variance: float
    """Of the errors in carrying the estimate back."""
    unasked_m_s: Vector
    """What the disturbance has added since the fix was true."""
    interval_s: float


@kernel
def form(
    inputs: Inputs, state: Fix, motion: Translation, issued: Records[Issued], accel_variance: float
) -> Innovations:
    config, sample, age_s, blend = inputs.config, inputs.sample, state.age_s, motion.fusion
    position, velocity, unasked_m_s = vector(motion.position_m), vector(motion.velocity_m_s), ZERO
    if age_s > 0.0:
        position, velocity, unasked_m_s = translation.looking_back(
            config, motion, issued, int(sample.tick), age_s
        )
    drop = age_s**2 / 2.0
    position_h, velocity_h = (1.0, -age_s, drop, 0.0, 0.0), (0.0, 1.0, -age_s, 1.0, 0.0)
    step_variance = blend.filter.step_variance
    if blend.jumps.has_accelerometer:
        position_h, velocity_h = (1.0, -age_s, 0.0, 0.0, -drop), (0.0, 1.0, 0.0, 1.0, age_s)
        step_variance = accel_variance
    # Fixes that overlap share this error, so that it does not average out.
    variance = step_variance * config.period_s * age_s * max(age_s / config.fix_interval_s, 1.0)
    variance += jumps.onset_error(blend.jumps, age_s) ** 2
    innovation_m_s = subtract(
        vector(sample.velocity_m_s), add(velocity, vector(motion.velocity_bias_m_s))
    )
    skew = 0.0
    if state.has_velocity and not state.latency.is_settled:
        skew = latency.explained_m_s(state.latency, innovation_m_s) ** 2
    skew_s = max(latency.spread_s(state.latency), config.fix_interval_s)
    return Innovations(
        position_m=subtract(vector(sample.position_m), position),
        velocity_m_s=innovation_m_s,
        position_h=position_h,
        velocity_h=velocity_h,
        position_variance=variance * age_s**2 + skew * skew_s**2,
        velocity_variance=variance + skew,
        unasked_m_s=unasked_m_s,
        interval_s=min(state.waited_s, blend.unseen_s),
    )


@kernel
def is_outvoted(motion: Translation, seen: Innovations) -> bool:
    """Tell whether an accelerometer is in use, and has felt little of this change of velocity."""
    felt_m_s = norm(vector(motion.disturbance_body_m_s2)) * seen.interval_s
    is_little = felt_m_s < tuning.GAIN_TOLERANCE * norm(seen.velocity_m_s)
    return motion.fusion.jumps.has_accelerometer and is_little


@kernel
def reckon_afresh(state: Fix, motion: Translation, seen: Innovations) -> None:
    """Measure what the believed thrust alone left unexplained since the last fix."""
    ahead_m_s = subtract(vector(motion.velocity_m_s), vector(motion.reckoned_m_s))
    ahead_m_s = subtract(ahead_m_s, seen.unasked_m_s)
    ahead_m = subtract(vector(motion.position_m), vector(motion.reckoned_m))
    ahead_m = add_scaled(ahead_m, add_scaled(ahead_m_s, seen.unasked_m_s, 0.5), -state.age_s)
    surprise_m = subtract(add(ahead_m, seen.position_m), vector(motion.fusion.dispute.offset))
    if gate.is_believed(state.velocity.verdict):
        surprise = add(add(ahead_m_s, seen.velocity_m_s), vector(motion.velocity_bias_m_s))
    elif gate.is_believed(state.position.verdict) and not state.has_velocity:
        surprise = scale(surprise_m, 1.0 / state.unrated_s)
    else:
        return
    store(state.surprise_m_s, surprise)
    store(motion.reckoned_m_s, add(vector(motion.reckoned_m_s), surprise))
    store(
        motion.reckoned_m,
        add(vector(motion.reckoned_m), add_scaled(surprise_m, surprise, state.age_s)),
    )
