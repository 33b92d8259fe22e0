"""A sensor's standing, from the verdicts on its readings. docs/estimation.md draws the table."""

from enum import IntEnum
from typing import NamedTuple

from fsw import events, tuning
from fsw.estimation import gate
from fsw.model.transitions import as_table
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Record, Vector
from interfaces.protocol.dictionary import EventCode, Sensor
from interfaces.protocol.dictionary import SensorStanding as Standing
from interfaces.protocol.reasons import ReadingVerdict as Verdict
from interfaces.protocol.reasons import Reason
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


class Status(Record):
    sensor: int
    standing: int
    interval_s: float
    """At which its readings are due."""
    refused_s: float
    """Since a reading was last believed."""
    agreements: int
    """In a row."""
    usual_bias: Floats3
    moved_s: float
    """For how long the bias has been far from the usual one."""
    offset: float
    """The size of the step or the change of bias that is allowed for; zero for none."""


class BiasLimits(NamedTuple):
    large: float
    """A bias that has moved this far is worth reporting."""
    error: float
    """A bound on the error of its estimate."""
    wait_s: float
    """For another sensor to have its say."""


@kernel
def start(status: Status, sensor: Sensor, interval_s: float) -> None:
    status.sensor, status.interval_s = sensor.value, interval_s
    status.standing = Standing.TRUSTED.value


@kernel
def is_in_use(status: Status) -> bool:
    return Standing.ABSENT < status.standing < Standing.LOST


@kernel
def patience_s(interval_s: float) -> float:
    return max(tuning.LOST_AFTER_S, tuning.CONFIRMING_READINGS * interval_s)


@kernel
def follow(
    status: Status, verdict: int, ratio: float, elapsed_s: float, log: events.EventLog
) -> None:
    """Take the verdict on a reading that was due."""
    if gate.is_believed(verdict):
        status.refused_s, status.agreements = 0.0, status.agreements + 1
    else:
        status.refused_s, status.agreements = status.refused_s + elapsed_s, 0
    before, status.standing = status.standing, _NEXT[status.standing, _find(status, verdict).value]
    if status.standing != before:
        _announce(status, before, verdict, ratio, log)


@kernel
def _find(status: Status, verdict: int) -> Finding:
    if gate.is_believed(verdict):
        if status.standing == Standing.WILD and status.agreements < tuning.CONFIRMING_READINGS:
            return Finding.KEEPS_DISAGREEING
        return Finding.AGREES_BY_ITS_BIAS if status.offset > 0.0 else Finding.AGREES
    is_outside = verdict == Verdict.OUTLIER or verdict == Verdict.STEPPED
    # The filter may be the one at fault, and needs a few readings to find that out.
    limit_s = patience_s(status.interval_s) * (2.0 if is_outside else 1.0)
    if status.standing == Standing.TRUSTED or status.refused_s <= limit_s:
        return Finding.IS_REFUSED
    if is_outside:
        return Finding.KEEPS_DISAGREEING
    return Finding.KEEPS_REPEATING if verdict == Verdict.FROZEN else Finding.STAYS_SILENT


@part
def _announce(
    status: Status, before: int, verdict: int, ratio: float, log: events.EventLog
) -> None:
    after = status.standing
    if status.sensor == Sensor.FIX and max(before, after) == Standing.LOST:
        return  # a lost fix has events of its own
    if after > Standing.DOUBTED:
        events.report_amount(log, EventCode.SENSOR_FAILED, status.sensor, float(after))
        figure = status.offset if after == Standing.BIASED else status.refused_s
        events.give_reason(log, _why_failed(status, verdict), figure)
    elif before > Standing.DOUBTED:
        events.report_amount(log, EventCode.SENSOR_RESTORED, status.sensor, 0.0)
        events.give_reason(log, Reason.READING_AGREES, ratio)


@kernel
def _why_failed(status: Status, verdict: int) -> Reason:
    if status.standing == Standing.BIASED:
        return Reason.BIAS_MOVED if status.moved_s > 0.0 else Reason.READING_STEPPED
    return why_refused(verdict)


@kernel
def why_refused(verdict: int) -> Reason:
    if verdict < Verdict.FROZEN:
        return Reason.NO_READING
    return Reason.SAME_READING if verdict == Verdict.FROZEN else Reason.OUTSIDE_GATE


@kernel
def follow_bias(status: Status, bias: Vector, limits: BiasLimits, elapsed_s: float) -> None:
    """Note whether a bias has stayed far from the usual one."""
    moved = norm(subtract(bias, vector(status.usual_bias)))
    is_far = moved > (limits.large / 2.0 if status.moved_s > 0.0 else limits.large + limits.error)
    status.moved_s = status.moved_s + elapsed_s if is_far else 0.0
    status.offset = moved if status.moved_s > 2.0 * limits.wait_s else 0.0
