"""Tells a dead wheel from a stuck tachometer: drives the wheel each way, and asks the gyros.

The wheel is believed to give nothing. If it does obey, the gyros show all of its torque as
unexplained. Taking the second half from the first cancels any steady torque.
"""

import math

from fsw import events, tuning
from fsw.fdi.findings import Findings, Inputs
from fsw.fdi.health import Permit
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.records import Record
from interfaces.protocol.dictionary import EventCode
from interfaces.vectors import dot, row, vector

_READINGS = 6.0
"""The statistic is a second difference of the rate, and so has this times a reading's variance."""


class Test(Record):
    is_under_way: bool
    wheel: int
    start_tick: int
    half_ticks: int
    torque_n_m: float
    asked_rad_s: float
    seen_rad_s: float
    """The change of the body's rate if the wheel obeys, and what the gyros have shown of that."""


@kernel
def start(inputs: Inputs, test: Test, index: int) -> None:
    """Drive it first towards rest, by enough to be plain if there is room for that."""
    config, sheet, evidence = inputs.config, inputs.config.wheels, inputs.evidence
    plain_rad_s = math.sqrt(tuning.PLAIN_LOG_ODDS * _READINGS * evidence.variance[2]) / 2.0
    half_s = max(plain_rad_s / sheet.per_kg_m2[index] / sheet.max_n_m[index], tuning.WHEEL_WATCH_S)
    most_n_m_s = tuning.WHEEL_SPARE / 2.0 * sheet.max_n_m_s[index]
    clear(test)
    test.is_under_way, test.wheel, test.start_tick = True, index, inputs.estimate.tick
    test.half_ticks = math.ceil(min(half_s, tuning.WARY_S) / config.period_s)
    size_n_m = min(sheet.max_n_m[index], most_n_m_s / (test.half_ticks * config.period_s))
    test.torque_n_m = -math.copysign(size_n_m, evidence.wheels.momentum_n_m_s[index])
    events.report_amount(inputs.log, EventCode.WHEEL_TESTED, index + 1, 0.0)


@kernel
def go_on(inputs: Inputs, test: Test, permit: int) -> float:
    """Returns the log-odds that the wheel obeyed, once the test is over; until then, zero."""
    config, index, evidence = inputs.config, test.wheel, inputs.evidence
    in_force_n_m, per_kg_m2 = evidence.wheels.mean_n_m[index], config.wheels.per_kg_m2[index]
    turn_rad_s2 = -dot(vector(evidence.turned_rad_s2), row(config.wheels.turn, index)) / per_kg_m2
    weight_s = in_force_n_m / abs(test.torque_n_m) * config.period_s
    test.asked_rad_s += weight_s * in_force_n_m * per_kg_m2
    test.seen_rad_s += weight_s * turn_rad_s2

    ticks = inputs.estimate.tick - test.start_tick
    sense = 1.0 if ticks < test.half_ticks else -1.0 if ticks < 2 * test.half_ticks else 0.0
    inputs.found.actuators.wheels.test_n_m[index] = sense * test.torque_n_m
    is_over = ticks > 2 * test.half_ticks + inputs.estimate.delay.whole_ticks + 1
    if is_over or permit == Permit.FORBIDDEN:
        stop(inputs.found, test)
    if not is_over:
        return 0.0
    variance: float = (
        _READINGS * evidence.variance[2] + (tuning.TORQUE_ERROR * test.asked_rad_s) ** 2
    )
    return (test.seen_rad_s - test.asked_rad_s / 2.0) * test.asked_rad_s / variance


@kernel
def stop(found: Findings, test: Test) -> None:
    test.is_under_way, found.actuators.wheels.test_n_m[test.wheel] = False, 0.0
