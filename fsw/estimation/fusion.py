"""Takes a reading through its door and into a filter, and takes it back if it proves an outlier."""

from typing import NamedTuple

from fsw import tuning
from fsw.estimation import kalman
from fsw.estimation.kalman import DISTURBANCE, PLACE, RATE, Filter, Row
from fsw.estimation.readings import dispute, door
from fsw.estimation.readings.door import Door, Reading, Verdict
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Matrix3, Record, Vector
from interfaces.vectors import add_scaled, dot, norm, row, store


class Measurement(NamedTuple):
    sensor: int
    """PLACE, RATE or DISTURBANCE."""
    h: Row
    off: Vector
    """It measures Σ h·state, and is this far from the prediction."""
    mark: float
    slack: float
    """A variance beside the sensor's noise."""
    interval_s: float
    age_s: float
    is_at_rest: bool
    wander: float
    """The variance of an error that lasts."""
    is_outvoted: bool


class Fusion(Record):
    filter: Filter
    dispute: dispute.Dispute
    unseen_s: float
    calm_s: float
    settled_s: float
    """Since a place or a rate was taken in; since a rate disagreed, or a jump; and since a jump."""
    has_jumped: bool
    jumped_s: float
    is_provisional: bool
    sensor: int
    taken: Matrix3
    """A jump, of this cycle or earlier, rests on this sensor's last reading; what it has added."""
    is_withdrawn: bool
    """This cycle has shown that an earlier reading was wrong, or did not last."""


@kernel
def advance(state: Fusion, t: float, patience_s: float) -> None:
    """Begin a cycle, before the filter's prediction. A jump stands once it is this old."""
    taken = state.taken
    for i in range(3 if state.has_jumped else 0):
        store(taken[i], row(state.filter.correction, i))
    for axis in range(3 if state.is_provisional else 0):
        taken[PLACE, axis] += t * (taken[RATE, axis] + t / 2.0 * taken[DISTURBANCE, axis])
        taken[RATE, axis] += t * taken[DISTURBANCE, axis]
    state.calm_s, state.settled_s = state.calm_s + t, state.settled_s + t
    state.jumped_s = t if state.has_jumped else state.jumped_s + t
    state.is_provisional &= state.jumped_s <= patience_s
    state.unseen_s, state.has_jumped, state.is_withdrawn = state.unseen_s + t, False, False


@part
def take_in(state: Fusion, entry: Door, given: Measurement, may_be_prompt: bool) -> int:
    """Return the door's verdict."""
    sensor, h, t = given.sensor, given.h, state.unseen_s
    off = kalman.innovation(state.filter, h, given.off)
    if sensor == PLACE and dispute.has_offset(state.dispute):
        off = dispute.without_offset(state.dispute, off)
    if state.is_provisional and sensor == state.sensor:
        off = _reconsider(state, entry, h, off)
    doubt = kalman.doubt(state.filter, sensor, h) + given.slack + given.wander
    span = (t * t, t, 1.0)[sensor]
    reach = state.filter.strongest * span, state.filter.largest * span
    if sensor == DISTURBANCE:  # however unsure the thrust, a knock is not thrust
        doubt = min(doubt, reach[1] ** 2)
    since_s = given.interval_s * (entry.objections + 1)
    if sensor == PLACE:
        may_be_prompt |= state.calm_s < tuning.AGREEING_OUTLIERS * given.interval_s
    manner = sensor == PLACE, may_be_prompt, given.is_at_rest, given.is_outvoted
    verdict = door.admit(entry, Reading(off, doubt, given.mark, given.interval_s, *reach, *manner))
    if sensor == PLACE:
        dispute.follow(state.dispute, entry, off, given.interval_s)
    if sensor == RATE and (verdict == Verdict.SHOWS_A_JUMP or verdict == Verdict.DISAGREES):
        state.calm_s = 0.0
    variance = entry.noise.variance + given.slack
    if verdict == Verdict.REPLACES and sensor != DISTURBANCE:
        kalman.replace(state.filter, sensor, off, variance)
        state.is_withdrawn = True
    elif verdict == Verdict.REPLACES:  # no accelerometer is believed against all physics
        verdict = entry.verdict = Verdict.DISAGREES.value
    elif door.is_used(verdict):
        if verdict == Verdict.SHOWS_A_JUMP:
            kalman.allow_jump(state.filter, sensor, norm(off), since_s, given.age_s)
            if sensor == DISTURBANCE:
                kalman.doubt_accelerometer(state.filter, norm(off), norm(off), since_s)
            # An accelerometer would have moved the estimate on before the next fix could tell.
            if sensor == DISTURBANCE or (sensor == RATE and not state.filter.has_accelerometer):
                state.has_jumped, state.is_provisional, state.sensor = True, True, sensor
        # A jump is news that wander must not hide. A lone outlier is not.
        longest_s = 0.0 if state.filter.jump > 0.0 else tuning.WANDER_LASTS * tuning.FIX_WANDER_S
        lasts_s = min(state.settled_s, longest_s)
        error = kalman.SensorError(variance, given.wander, lasts_s / (given.interval_s + 1e-9))
        kalman.observe(state.filter, sensor, h, off, error, given.interval_s, given.age_s)
    if state.filter.jump > 0.0:
        state.calm_s = state.settled_s = 0.0
    return verdict


@kernel
def _reconsider(state: Fusion, entry: Door, h: Row, off: Vector) -> Vector:
    """Undo the last jump if this reading is nearer to the estimate without it."""
    without, state.is_provisional = off, False
    for i in range(3):
        without = add_scaled(without, row(state.taken, i), h[i])
    if dot(without, without) >= dot(off, off) / 2.0:
        return off
    for i in range(3):
        undone = add_scaled(row(state.filter.correction, i), row(state.taken, i), -1.0)
        store(state.filter.correction[i], undone)
        state.filter.covariance[i, i] += (tuning.LEFT_BY_OUTLIER * norm(row(state.taken, i))) ** 2
    door.note_outlier(entry)
    state.is_withdrawn = True
    return without
