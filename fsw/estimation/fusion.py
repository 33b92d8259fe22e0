"""Takes a reading through its gate and into a filter, and takes it back if it proves an outlier."""

import math
from typing import NamedTuple

from fsw import tuning
from fsw.estimation import dispute, gate, jumps, kalman
from fsw.estimation.gate import Gate, Reading
from fsw.estimation.jumps import Jump
from fsw.estimation.kalman import DISTURBANCE, POSITION, RATE, Observation, Row
from fsw.model import symmetric
from fsw.model.symmetric import Symmetric
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Floats6, Matrix3, Record, Vector
from interfaces.protocol.reasons import ReadingVerdict as Verdict
from interfaces.vectors import ZERO, add_scaled, dot, norm, row, scale, store, vector


class Measurement(NamedTuple):
    kind: int
    """POSITION, RATE or DISTURBANCE."""
    h: Row
    innovation: Vector
    """It measures h·x on each axis, and is this far from the prediction."""
    mark: float
    interval_s: float
    age_s: float
    model_variance: float
    """Of the error in relating it to the state, beside the sensor's noise."""
    is_contradicted: bool
    is_outvoted: bool
    is_at_rest: bool
    """These three are explained in `gate.Reading`."""


class Fusion(Record):
    filter: kalman.Filter
    jumps: jumps.Jumps
    dispute: dispute.Dispute
    position_shape: Floats6
    """The covariance of the position's noise, over its mean variance."""
    last_m: Floats3
    first_m: Floats3
    """The position's last innovation and the first of its run, while the axes are not alike."""
    unseen_s: float
    calm_s: float
    """Since a position or a rate was believed; and since a rate disagreed, or a jump."""
    has_jumped: bool
    jumped_s: float
    is_provisional: bool
    jumped_kind: int
    taken: Matrix3
    """A jump, of this cycle or earlier, rests on this sensor's last reading; what it has added."""
    is_withdrawn: bool
    """This cycle has shown that an earlier reading was wrong, or did not last."""


@kernel
def start(state: Fusion, sigmas: Row, strongest: float, largest: float) -> None:
    kalman.start(state.filter, sigmas)
    state.jumps.strongest, state.jumps.largest = strongest, largest
    store(state.position_shape, symmetric.IDENTITY)


@kernel
def predict(state: Fusion, t: float, noise: kalman.ProcessNoise, patience_s: float) -> None:
    """Begin a cycle. A provisional jump stands once it is as old as the patience."""
    taken = state.taken
    if state.has_jumped:
        for i in range(3):
            store(taken[i], row(state.filter.correction, i))
    if state.is_provisional:
        for axis in range(3):
            taken[POSITION, axis] += t * (taken[RATE, axis] + t / 2.0 * taken[DISTURBANCE, axis])
            taken[RATE, axis] += t * taken[DISTURBANCE, axis]
    state.calm_s += t
    state.jumped_s = t if state.has_jumped else state.jumped_s + t
    state.is_provisional &= state.jumped_s <= patience_s
    state.unseen_s, state.has_jumped, state.is_withdrawn = state.unseen_s + t, False, False
    state.jumps.found, state.jumps.onset_age_s = 0.0, state.jumps.onset_age_s + t
    kalman.predict(state.filter, t, noise)


@part
def take_in(state: Fusion, sensor: Gate, given: Measurement) -> None:
    """Gate a reading, and update the filter as the verdict says."""
    innovation = kalman.corrected(state.filter, given.h, given.innovation)
    if given.kind == POSITION:
        innovation = dispute.without_offset(state.dispute, innovation)
    if state.is_provisional and given.kind == state.jumped_kind:
        innovation = _reconsider(state, sensor, given.h, innovation)

    predicted = kalman.predicted_variance(state.filter, given.h) + given.model_variance
    predicted += _shared_variance(state, given)
    sigma = math.sqrt(predicted + sensor.noise.variance)
    white = scale(innovation, 1.0 / sigma)
    even = innovation
    if state.filter.axes > 1:  # the gate judges the same ratio, as if the axes were alike
        seen, own = _observation(state, sensor, given)
        white = kalman.whitened(state.filter, seen, own, innovation)
        even = scale(white, sigma)
        if given.kind == POSITION:
            _restate_run(state, sensor, seen, own, sigma)
    run_s = given.interval_s * (sensor.run.count + 1)
    gate.judge(sensor, _reading(state, given, even, predicted))

    if given.kind == POSITION:
        is_reckoning_sure = state.jumps.has_accelerometer or state.jumps.has_rate_sensor
        dispute.follow(state.dispute, sensor, innovation, given.interval_s, is_reckoning_sure)
        store(state.last_m, ZERO if sensor.verdict == Verdict.STEPPED else innovation)
        if sensor.run.count == 1:
            store(state.first_m, innovation)
    if given.kind == RATE and sensor.verdict == Verdict.OUTLIER:
        state.calm_s = 0.0
    if gate.is_reset(sensor.verdict):
        _reset(state, sensor, given, innovation)
    elif gate.is_jump(sensor.verdict):
        _allow_jump(state, Jump(given.kind, norm(innovation), run_s, given.age_s), innovation)
        _hold_provisional(state, given.kind)
        _update(state, sensor, given, innovation)
    elif sensor.verdict == Verdict.WITHIN_GATE:
        sigmas, readings = jumps.detect(state.jumps, given.kind, white)
        if sigmas > 0.0:
            size = sigmas * norm(innovation) / (norm(white) + 1e-300)
            if given.kind == POSITION and _may_have_stepped(state.jumps):
                step = scale(innovation, max(sigmas / norm(white), 1.0))
                dispute.note_followed(state.dispute, step)
            _allow_jump(
                state, Jump(given.kind, size, readings * given.interval_s, given.age_s), innovation
            )
        _update(state, sensor, given, innovation)


@kernel
def _may_have_stepped(sensors: jumps.Jumps) -> bool:
    """No accelerometer felt what a position shows, and no velocity can say which is right."""
    return sensors.has_accelerometer and not sensors.has_rate_sensor


@kernel
def _restate_run(
    state: Fusion, sensor: Gate, seen: Observation, own: Symmetric, sigma: float
) -> None:
    """Whiten the earlier innovations as this one is, or a steady offset would seem to change."""
    last = kalman.whitened(state.filter, seen, own, vector(state.last_m))
    store(sensor.last_innovation, scale(last, sigma))
    if sensor.run.count > 0:
        first = kalman.whitened(state.filter, seen, own, vector(state.first_m))
        sensor.run.first_size = sigma * norm(first)


@kernel
def _shared_variance(state: Fusion, given: Measurement) -> float:
    return state.filter.step_variance if given.kind == DISTURBANCE else 0.0


@kernel
def _reading(state: Fusion, given: Measurement, innovation: Vector, predicted: float) -> Reading:
    reach, longest_reach = jumps.reach(state.jumps, given.kind, state.unseen_s)
    if given.kind == DISTURBANCE:  # however unsure the thrust, a knock is not thrust
        predicted = min(predicted, longest_reach**2)
    is_position = given.kind == POSITION
    is_stirred = is_position and state.calm_s < tuning.CONFIRMING_READINGS * given.interval_s
    return Reading(
        innovation=innovation,
        predicted_variance=predicted,
        mark=given.mark,
        interval_s=given.interval_s,
        reach=reach,
        longest_reach=longest_reach,
        is_position=is_position,
        is_contradicted=given.is_contradicted and not is_stirred,
        is_outvoted=given.is_outvoted,
        is_at_rest=given.is_at_rest,
        may_step=is_position,
    )


@kernel
def _observation(state: Fusion, sensor: Gate, given: Measurement) -> tuple[Observation, Symmetric]:
    """Split R into a part that is the same on every axis, and the reading's own."""
    even, own = given.model_variance, sensor.noise.variance
    if given.kind != POSITION or state.filter.axes == 1:
        even, own = even + own, 0.0
    seen = Observation(given.h, even, _shared_variance(state, given), given.interval_s)
    return seen, symmetric.scale(symmetric.load(state.position_shape), own)


@kernel
def _update(state: Fusion, sensor: Gate, given: Measurement, innovation: Vector) -> None:
    seen, own = _observation(state, sensor, given)
    if state.filter.axes == 1:
        kalman.update_alike(state.filter, seen, innovation)
    else:
        kalman.update_apart(state.filter, seen, own, innovation)


@kernel
def _reset(state: Fusion, sensor: Gate, given: Measurement, innovation: Vector) -> None:
    if given.kind == DISTURBANCE:  # no accelerometer is believed against all physics
        sensor.verdict = sensor.last_verdict = Verdict.OUTLIER.value
        return
    widest = (
        symmetric.largest(symmetric.load(state.position_shape)) if given.kind == POSITION else 1.0
    )
    variance = widest * sensor.noise.variance + given.model_variance
    kalman.replace(state.filter, given.kind, innovation, variance)
    state.is_withdrawn = True


@kernel
def _allow_jump(state: Fusion, jump: Jump, innovation: Vector) -> None:
    jumps.allow(state.jumps, state.filter, jump)
    if jump.kind == DISTURBANCE:
        seen = min(norm(innovation), jump.size)
        jumps.suspect_accelerometer(state.jumps, state.filter, seen, jump)
    state.calm_s = 0.0


@kernel
def _hold_provisional(state: Fusion, kind: int) -> None:
    """Only the most direct sensor's jump can be undone. It moves the estimate on for the others."""
    if kind == DISTURBANCE or (kind == RATE and not state.jumps.has_accelerometer):
        state.has_jumped, state.is_provisional, state.jumped_kind = True, True, kind


@kernel
def _reconsider(state: Fusion, sensor: Gate, h: Row, innovation: Vector) -> Vector:
    """Undo the last jump if this reading is nearer to the estimate without it."""
    without, state.is_provisional = innovation, False
    for i in range(3):
        without = add_scaled(without, row(state.taken, i), h[i])
    if dot(without, without) >= dot(innovation, innovation) / 2.0:
        return innovation
    for i in range(3):
        undone = add_scaled(row(state.filter.correction, i), row(state.taken, i), -1.0)
        store(state.filter.correction[i], undone)
    gate.note_outlier(sensor)
    state.is_withdrawn = True
    return without
