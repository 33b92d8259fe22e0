"""A sensor's standing, from the door's verdicts on its readings. docs/method.md draws the table."""

from enum import IntEnum

from fsw import events, tuning
from fsw.estimation.readings.door import Verdict, is_believed
from fsw.model.transitions import as_table
from interfaces.compiled import kernel
from interfaces.kernels.records import Floats3, Record, Vector
from interfaces.protocol.dictionary import EventCode, Sensor
from interfaces.protocol.dictionary import SensorStanding as Standing
from interfaces.vectors import norm, subtract, vector


class Finding(IntEnum):
    AGREES = 0
    AGREES_BY_ITS_BIAS = 1
    IS_REFUSED = 2
    STAYS_SILENT = 3
    KEEPS_REPEATING = 4
    KEEPS_DISAGREEING = 5


_AGREEING = {Finding.AGREES: Standing.TRUSTED, Finding.AGREES_BY_ITS_BIAS: Standing.BIASED}
_FAILING = {
    Finding.STAYS_SILENT: Standing.LOST,
    Finding.KEEPS_REPEATING: Standing.FROZEN,
    Finding.KEEPS_DISAGREEING: Standing.WILD,
}
TRANSITIONS = {
    Standing.TRUSTED: {Finding.IS_REFUSED: Standing.DOUBTED} | _AGREEING,
    Standing.DOUBTED: _AGREEING | _FAILING,
    Standing.BIASED: _AGREEING | _FAILING,
    Standing.LOST: _AGREEING,
    Standing.FROZEN: _AGREEING,
    Standing.WILD: _AGREEING,
}
_NEXT = as_table(TRANSITIONS)


class Watch(Record):
    standing: int
    refused_s: float
    """Since a reading last agreed."""
    agreements: int
    """In a row."""
    usual_bias: Floats3
    offset_s: float
    has_offset: bool


@kernel
def is_in_use(watch: Watch) -> bool:
    return Standing.ABSENT < watch.standing < Standing.LOST


@kernel
def follow(
    watch: Watch,
    sensor: Sensor,
    verdict: int,
    elapsed_s: float,
    interval_s: float,
    log: events.EventLog,
) -> None:
    """Take the verdict on a reading that was due. The sensor should give one every `interval_s`."""
    if is_believed(verdict):
        watch.refused_s, watch.agreements = 0.0, watch.agreements + 1
        if watch.standing == Standing.WILD and watch.agreements < tuning.AGREEING_OUTLIERS:
            return
        finding = Finding.AGREES_BY_ITS_BIAS if watch.has_offset else Finding.AGREES
    else:
        watch.refused_s, watch.agreements = watch.refused_s + elapsed_s, 0
        # The filter may be the one at fault, and needs a few readings to find that out.
        waited = watch.refused_s / (2.0 if verdict == Verdict.DISAGREES else 1.0)
        if watch.standing == Standing.TRUSTED or waited <= patience_s(interval_s):
            finding = Finding.IS_REFUSED
        elif verdict == Verdict.MISSING:
            finding = Finding.STAYS_SILENT
        else:
            is_repeat = verdict == Verdict.REPEATS
            finding = Finding.KEEPS_REPEATING if is_repeat else Finding.KEEPS_DISAGREEING

    before, after = watch.standing, _NEXT[watch.standing, finding.value]
    watch.standing = after
    # A lost fix has events of its own.
    is_news = after != before and not (sensor == Sensor.FIX and max(before, after) == Standing.LOST)
    if is_news and after > Standing.DOUBTED:
        events.report_amount(log, EventCode.SENSOR_FAILED, sensor.value, float(after))
    elif is_news and before > Standing.DOUBTED:
        events.report_amount(log, EventCode.SENSOR_RESTORED, sensor.value, 0.0)


@kernel
def patience_s(interval_s: float) -> float:
    return max(tuning.LOST_AFTER_S, tuning.AGREEING_OUTLIERS * interval_s)


@kernel
def follow_bias(
    watch: Watch, bias: Vector, doubt: float, large: float, elapsed_s: float, interval_s: float
) -> None:
    """Note whether a bias, known to within `doubt`, has stayed far from the usual one."""
    moved = norm(subtract(bias, vector(watch.usual_bias)))
    is_far = moved > (large / 2.0 if watch.offset_s > 0.0 else large + doubt)
    watch.offset_s = watch.offset_s + elapsed_s if is_far else 0.0
    watch.has_offset = watch.offset_s > 2.0 * patience_s(interval_s)
