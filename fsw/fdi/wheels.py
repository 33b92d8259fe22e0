"""Which wheel has failed, and how. docs/wheels.md gives the table.

Its tachometer speaks for a wheel, as a force sensor does for a thruster. What it reads is taken out
of the motion before any thruster is suspected, and no wheel is suspected for the motion alone.
Only a reading that stands still could be the tachometer's own fault, and then the gyros decide.
"""

import math
from typing import Annotated

from fsw import events, tuning
from fsw.estimation.sensors import tachometer
from fsw.estimation.sensors.tachometer import Tachometer
from fsw.fdi import wheel_test
from fsw.fdi.findings import Findings, Inputs, Why
from fsw.fdi.health import Permit
from fsw.model.wheels import is_in, with_member
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.kernels.records import Record, Records, dtype_of
from interfaces.limits import MAX_WHEELS
from interfaces.protocol.dictionary import EventCode, WheelHealth
from interfaces.protocol.reasons import Reason

_BEYOND_ANY_MOTOR = 2.0 * (1.0 + tuning.GAIN_TOLERANCE)
"""Times its largest torque: a motor that reverses its command departs from it by no more."""


class Wheel(Record):
    health: int
    needs_test: bool
    watch_from: int
    watch_until: int
    watched_n_m_s: float
    """The ticks over which it is watched once it is off, and its momentum at the first."""


class WheelFindings(Record):
    wheels: Annotated[Records[Wheel], dtype_of(Wheel), (MAX_WHEELS,)]
    test: wheel_test.Test
    full_s: float
    """For how long a wheel in use has been at its limit."""


@part
def update(inputs: Inputs, state: WheelFindings, permit: int) -> None:
    for index in range(inputs.config.wheels.count):
        wheel, sensor = state.wheels[index], inputs.evidence.wheels.tachometers[index]
        if wheel.health == WheelHealth.HEALTHY:
            _judge(inputs, state, index, sensor)
        elif inputs.estimate.tick <= wheel.watch_until:
            _watch(inputs, state, index, sensor)
        elif wheel.needs_test and permit >= Permit.RETEST and not state.test.is_under_way:
            wheel.needs_test = False
            wheel_test.start(inputs, state.test, index)
    if state.test.is_under_way:
        log_odds = wheel_test.go_on(inputs, state.test, permit)
        if log_odds > tuning.DECISIVE_LOG_ODDS:
            why = Why(Reason.BODY_TURNED, log_odds)
            _name(inputs, state, state.test.wheel, WheelHealth.SENSOR_FAULT, why)
    _follow_load(inputs, state)


@kernel
def _judge(inputs: Inputs, state: WheelFindings, index: int, sensor: Tachometer) -> None:
    period_s, wheel = inputs.config.period_s, state.wheels[index]
    readings = tuning.CONFIRMING_READINGS + (2 if sensor.wary_readings > 0 else 0)
    has_departed, dead_log_odds = sensor.run >= readings, sensor.response.dead_log_odds
    if sensor.silent_s > max(tuning.LOST_AFTER_S, tuning.CONFIRMING_READINGS * period_s):
        health, why = WheelHealth.SENSOR_FAULT, Why(Reason.NO_READING, sensor.silent_s)
    elif not (has_departed or dead_log_odds > tuning.ALARM_LOG_ODDS + tuning.FAULT_COST):
        return
    elif tachometer.is_frozen(sensor):
        health, why = WheelHealth.SENSOR_FAULT, Why(Reason.SAME_READING, sensor.repeats * period_s)
    elif has_departed:
        gained_n_m_s = sensor.reading_n_m_s - sensor.agreed_n_m_s
        error_n_m = (gained_n_m_s - sensor.asked_n_m_s) / sensor.apart_s
        health = _classify(inputs, index, sensor, error_n_m)
        why = Why(Reason.WHEEL_DEPARTED, error_n_m)
    else:
        health, why = WheelHealth.DEAD, Why(Reason.NO_RESPONSE, dead_log_odds)
    _name(inputs, state, index, health, why)
    if health != WheelHealth.SENSOR_FAULT:
        wheel.needs_test = health == WheelHealth.DEAD and sensor.repeats > 1
        wheel.watch_from = inputs.estimate.tick + inputs.estimate.delay.whole_ticks + 2
        watch_s = max(tuning.WHEEL_WATCH_S, 2.0 * sensor.apart_s)
        wheel.watch_until = wheel.watch_from + math.ceil(watch_s / period_s)


@kernel
def _classify(inputs: Inputs, index: int, sensor: Tachometer, error_n_m: float) -> WheelHealth:
    """Name the fault by what the wheel has done since it last agreed with its commands."""
    sheet, gate_n_m_s = inputs.config.wheels, tachometer.gate_n_m_s(sensor)
    before, now, most_n_m = sensor.agreed_n_m_s, sensor.reading_n_m_s, sheet.max_n_m[index]
    if abs(now - before) <= gate_n_m_s / 2.0 + sheet.most_friction_n_m[index] * sensor.apart_s:
        return WheelHealth.DEAD
    if abs(now) <= gate_n_m_s / 2.0 or abs(error_n_m) > _BEYOND_ANY_MOTOR * most_n_m:
        return WheelHealth.SEIZED
    is_driven = abs(now - before) > (1.0 - tuning.GAIN_TOLERANCE) * most_n_m * sensor.apart_s
    return WheelHealth.FRICTION if error_n_m * now < 0.0 and not is_driven else WheelHealth.RUNAWAY


@kernel
def _watch(inputs: Inputs, state: WheelFindings, index: int, sensor: Tachometer) -> None:
    """Without power a runaway coasts, and a bad bearing goes on braking."""
    wheel, sheet, tick = state.wheels[index], inputs.config.wheels, inputs.estimate.tick
    size_n_m_s, gate_n_m_s = abs(sensor.believed_n_m_s), tachometer.gate_n_m_s(sensor)
    if tick <= wheel.watch_from:
        wheel.watched_n_m_s = size_n_m_s
        return
    t = (tick - wheel.watch_from) * inputs.config.period_s
    lost_n_m_s = wheel.watched_n_m_s - size_n_m_s
    why = Why(Reason.WHEEL_COASTS, lost_n_m_s / t)
    if lost_n_m_s > 2.0 * gate_n_m_s + sheet.most_friction_n_m[index] * t:
        wheel.watch_until = 0
        if wheel.health != WheelHealth.SEIZED:
            _name(inputs, state, index, WheelHealth.FRICTION, why)
    elif (
        tick == wheel.watch_until
        and wheel.health == WheelHealth.FRICTION
        and size_n_m_s > gate_n_m_s
    ):
        _name(inputs, state, index, WheelHealth.RUNAWAY, why)


@kernel
def _name(inputs: Inputs, state: WheelFindings, index: int, health: WheelHealth, why: Why) -> None:
    was = state.wheels[index].health
    if was != health:
        code = EventCode.WHEEL_CLASSIFIED if was else EventCode.WHEEL_ISOLATED
        events.report_amount(inputs.log, code, index + 1, float(health.value))
        events.give_reason(inputs.log, why.reason, why.figure)
        _set_health(inputs.found, state.wheels[index], index, health)


@kernel
def overrule(found: Findings, state: WheelFindings, index: int, health: WheelHealth) -> None:
    """Give a wheel the health that ground orders, and forget what was under way with it."""
    if state.test.is_under_way and state.test.wheel == index:
        wheel_test.stop(found, state.test)
    clear(state.wheels[index])
    _set_health(found, state.wheels[index], index, health)


@kernel
def _set_health(found: Findings, wheel: Wheel, index: int, health: WheelHealth) -> None:
    model, wheel.health = found.actuators.wheels, health.value
    model.off = with_member(model.off, index, health != WheelHealth.HEALTHY)
    model.unwatched = with_member(model.unwatched, index, health == WheelHealth.SENSOR_FAULT)
    found.needs_publishing = found.needs_assessing = True


@kernel
def _follow_load(inputs: Inputs, state: WheelFindings) -> None:
    """The wheels are full once no other has relieved one at its limit, and until they have room."""
    sheet, model, load = inputs.config.wheels, inputs.found.actuators.wheels, 0.0
    for index in range(sheet.count):
        if not is_in(model.off, index):
            held_n_m_s = abs(inputs.evidence.wheels.momentum_n_m_s[index])
            load = max(load, held_n_m_s / sheet.max_n_m_s[index])
    state.full_s = state.full_s + inputs.config.period_s if load > tuning.WHEEL_FULL else 0.0
    are_full = load > tuning.WHEEL_SOFT_LIMIT if model.are_full else state.full_s > tuning.CALM_S
    if are_full != model.are_full:
        model.are_full, inputs.found.needs_assessing = are_full, True
        if are_full:
            events.report(inputs.log, EventCode.WHEELS_SATURATED, 0, 0.0)


@kernel
def is_troubled(inputs: Inputs) -> bool:
    """Tell whether some wheel gives more torque unasked than a sound one's friction could."""
    sheet, is_any = inputs.config.wheels, False
    for index in range(sheet.count):
        most_n_m = 2.0 * sheet.most_friction_n_m[index]
        is_any |= abs(inputs.evidence.wheels.unasked_n_m[index]) > most_n_m
    return is_any
