"""The one check that every reading passes: not frozen, consistent, possible for this vehicle.

A reading is judged by how far it is `off` from what the other sensors and the thrust predict.
Within the gate it agrees. Beyond it, either the reading or the prediction is wrong, and the next
readings tell which:

- A rate or an acceleration that thrust could explain is believed once the next reading bears it
  out. One far beyond any noise is believed at once, since a stuck thruster cannot wait, unless this
  sensor has lately given lone outliers.
- A place cannot step. It is believed once its disagreement grows, as that of a wrong rate would.
  One just outside the gate, or that no other sensor contradicts, is put down to the prediction.
- Any other disagreement wins only by lasting much longer than the agreement before it did.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from fsw import tuning
from fsw.estimation.readings import noise
from fsw.estimation.readings.noise import Noise
from interfaces.compiled import kernel
from interfaces.kernels.records import Floats3, Record, Vector
from interfaces.vectors import ZERO, dot, norm, store, subtract, vector


class Verdict(IntEnum):
    MISSING = 0
    """There is no reading, or none that any vehicle could give."""
    REPEATS = 1
    DISAGREES = 2
    NO_NEWS = 3
    """It agrees, but is the last reading again."""
    AGREES = 4
    SHOWS_A_JUMP = 5
    """It is right, and the prediction missed some thrust."""
    REPLACES = 6
    """It is right, and the prediction is simply wrong."""


class Reading(NamedTuple):
    off: Vector
    doubt: float
    """The prediction's variance on each axis."""
    mark: float
    """Made from the raw values, so that it repeats when they do."""
    interval_s: float
    """Since the reading before."""
    reach: float
    farthest: float
    """How far one thruster, unknown to the prediction, could put it off; and a main engine."""
    is_place: bool
    may_be_prompt: bool
    """No other sensor vouches for the prediction."""
    is_at_rest: bool
    """The believed thrust has done nothing to change the reading."""
    is_outvoted: bool
    """Another sensor would have felt the thrust that it tells of, and has felt nothing."""


class Door(Record):
    noise: Noise
    verdict: int
    ratio: float
    """Of the last reading: the verdict, and how far off it was, in sigmas."""
    mark: float
    last_off: Floats3
    last_doubt: float
    is_proven: bool
    """Some reading has agreed with an earlier one."""
    support_s: float
    """For how long the prediction has rested on this sensor's readings."""
    objections: int
    objection_s: float
    first_objection: float
    was_mild: bool
    was_possible: bool
    """The disagreeing readings in a row that tell one story: how many, how long, and the first."""
    was_sudden: bool
    is_steady: bool
    """They began with a step from a reading that agreed; and the last is like the one before."""
    wary_readings: int
    """Counts down from a lone outlier."""


@kernel
def is_used(verdict: int) -> bool:
    """Tell whether a filter has anything to learn from the reading."""
    return verdict >= Verdict.AGREES


@kernel
def is_believed(verdict: int) -> bool:
    return verdict >= Verdict.NO_NEWS


@kernel
def mark_of(values: Vector) -> float:
    return values[0] + math.pi * values[1] + math.e * values[2]


@kernel
def admit(door: Door, reading: Reading) -> int:
    """Judge a reading, and measure the sensor's noise by it. Returns a `Verdict`."""
    size, sigma = norm(reading.off), math.sqrt(door.noise.variance + reading.doubt)
    gate, is_ideal = tuning.GATE_SIGMAS * sigma, noise.is_ideal(door.noise)
    door.ratio = size / sigma
    may_repeat = is_ideal and reading.is_at_rest and door.verdict != Verdict.REPEATS
    if reading.mark == door.mark and not may_repeat:
        is_frozen = size > gate or noise.is_lively(door.noise) or door.verdict == Verdict.REPEATS
        door.verdict = Verdict.REPEATS.value if is_frozen else Verdict.NO_NEWS.value
        door.is_proven |= not is_frozen
        door.support_s += reading.interval_s * (not is_frozen)
        return door.verdict
    if size < gate / 2.0 + is_ideal * tuning.IDEAL_NOISE * reading.reach:
        door.noise.loud_readings = 0  # an outlier before it, or a trifle, is no sign of new noise
    if door.noise.declared <= door.noise.least:  # or the models' small errors would shut it out
        gate += reading.reach * (1.0 if reading.is_place else tuning.GATE_FLOOR)

    # Unless the last reading was taken in, most of the prediction's error is in both.
    last = vector(door.last_off)
    doubt = reading.doubt if is_used(door.verdict) else max(reading.doubt - door.last_doubt, 0.0)
    noise.measure(
        door.noise, subtract(reading.off, last), doubt, tuning.POSSIBLE_THRUSTERS * reading.reach
    )
    is_same_way = dot(reading.off, last) > tuning.SAME_STORY * size * norm(last)
    is_same_story = is_same_way and size > norm(last) / tuning.HAS_GROWN
    # A gate that has merely widened does not end a disagreement.
    persists = is_same_story and door.objections >= tuning.AGREEING_OUTLIERS and not door.was_mild
    if size <= gate and not (persists and size**2 > tuning.GATE_SIGMAS**2 * door.noise.variance):
        if door.objections == 1:
            note_outlier(door)
        door.verdict, door.objections, door.is_proven = Verdict.AGREES.value, 0, True
        door.support_s += reading.interval_s
        door.wary_readings = max(door.wary_readings - 1, 0)
    else:  # NaN too
        if door.verdict == Verdict.SHOWS_A_JUMP and not is_same_way and not is_ideal:
            note_outlier(door)
        door.verdict = _weigh_objection(door, reading, gate, is_same_story).value
    door.mark, door.last_doubt = reading.mark, reading.doubt
    store(door.last_off, reading.off)
    return door.verdict


@kernel
def note_outlier(door: Door) -> None:
    door.wary_readings = tuning.WARY_READINGS


@kernel
def has_stepped(door: Door) -> bool:
    """Tell whether a refused sensor has stepped, and stays there.

    One that had agreed only briefly is left to outlast that agreement instead.
    """
    has_stayed = door.objections >= tuning.AGREEING_OUTLIERS and door.is_steady
    is_refused = door.verdict == Verdict.DISAGREES
    return is_refused and door.was_sudden and has_stayed and door.support_s >= tuning.ESTABLISHED_S


@kernel
def forget_step(door: Door) -> None:
    """End the disagreement, because the step will be taken out of the readings to come."""
    door.objections = 0
    store(door.last_off, ZERO)


@kernel
def _is_step(door: Door, reading: Reading, change: float) -> bool:
    """Tell a step of the sensor from an error that an outage or an outlier gave the prediction."""
    if not door.is_proven or not Verdict.NO_NEWS <= door.verdict <= Verdict.AGREES:
        return False
    size = norm(reading.off)
    was_led_astray = size < tuning.STEP_OVER_LAST * norm(vector(door.last_off))
    has_kept_track = reading.doubt < tuning.KEPT_TRACK * (door.last_doubt + door.noise.variance)
    return change > size / 2.0 and not was_led_astray and (has_kept_track or not door.was_possible)


@kernel
def _weigh_objection(door: Door, reading: Reading, gate: float, is_same_story: bool) -> Verdict:
    size, change = norm(reading.off), norm(subtract(reading.off, vector(door.last_off)))
    door.is_steady = change < gate
    if door.objections and is_same_story:
        door.objections += 1
        door.objection_s += reading.interval_s
    else:
        door.objections, door.objection_s, door.first_objection = 1, 0.0, size
        # The last reading may have been an outlier that led the prediction astray.
        led = tuning.PLAIN_GATES * norm(vector(door.last_off))
        is_reaction = is_used(door.verdict) and size < led
        is_unvouched = reading.is_place and (reading.may_be_prompt or is_reaction)
        door.was_possible = size <= gate + tuning.POSSIBLE_THRUSTERS * reading.farthest
        door.was_sudden = _is_step(door, reading, change)
        is_unvouched &= door.was_possible or not door.was_sudden
        door.was_mild = size <= tuning.MILD_GATES * gate or is_unvouched
    ticks = door.objections + 2.0 * reading.is_place
    most = tuning.POSSIBLE_THRUSTERS * reading.farthest * (ticks**2 if reading.is_place else ticks)
    is_possible = size <= gate + most and (door.was_possible or reading.is_place)

    if reading.is_place:
        has_grown = size > tuning.HAS_GROWN * door.first_objection + gate / 2.0
        needed = tuning.AGREEING_OUTLIERS - reading.may_be_prompt + (not is_possible)
        is_jump = has_grown and door.objections >= needed and reading.reach > 0.0
    else:
        is_plain = size > tuning.PLAIN_GATES * tuning.GATE_SIGMAS * math.sqrt(door.noise.variance)
        is_prompt = is_plain and size <= gate + tuning.PROMPT_THRUSTERS * reading.reach
        is_prompt &= reading.may_be_prompt and not door.wary_readings
        is_jump = is_prompt or (is_possible and door.objections > 1)
    outlasting_s = min(tuning.OUTLASTING * door.support_s, tuning.PATIENCE_WITH_SENSORS_S)
    has_outlasted = door.objection_s >= outlasting_s or (door.was_mild and reading.is_place)
    has_outlasted &= door.objections >= tuning.AGREEING_OUTLIERS
    # New noise soon gives a few readings that tell one story, but seldom more.
    if (
        reading.is_outvoted
        and door.noise.shaken_readings
        and door.objections <= tuning.AGREEING_OUTLIERS
    ):
        return Verdict.DISAGREES
    if is_jump and door.noise.loud_readings < tuning.AGREEING_OUTLIERS:
        door.objections, door.is_proven = 0, True
        return Verdict.SHOWS_A_JUMP
    if has_outlasted or not (door.is_proven or (is_possible and not reading.is_place)):
        door.objections, door.support_s = 0, 0.0
        return Verdict.REPLACES
    return Verdict.DISAGREES
