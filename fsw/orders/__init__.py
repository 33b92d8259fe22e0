"""Ground commands, carried out between cycles. One that is refused changes nothing."""

from enum import IntEnum

import numpy as np

from fsw import decision, events, guidance, tuning
from fsw.config import FlightConfig
from fsw.decision import latches
from fsw.fdi import findings, wheels
from fsw.fdi.findings import Inputs
from fsw.fdi.standing import NOBODY, Finding, Standing
from fsw.guidance import approach, coast, corridor, is_leaving, reference
from fsw.guidance.reference import Source
from fsw.model import dynamics
from fsw.orders.status import Answer, Status, refuse
from fsw.state import FlightState, next_time_s
from interfaces.compiled import kernel
from interfaces.kernels.loading import c_entry
from interfaces.kernels.overlays import overlay
from interfaces.kernels.records import Record, Records, Table
from interfaces.protocol.commands import PARAMETERS
from interfaces.protocol.dictionary import (
    EventCode,
    Health,
    Opening,
    RetreatCause,
    WheelHealth,
    Willingness,
)
from interfaces.vectors import ZERO, norm

_floats_at = overlay(np.float64)
_RANGES = tuple((float(low), float(high)) for low, high, _ in PARAMETERS.values())


class OrderKind(IntEnum):
    """The ground commands. A new reference has a call of its own."""

    NOOP = 0
    HOLD = 1
    RESUME = 2
    RETREAT = 3
    ISOLATE = 4
    RESTORE = 5
    CLOSE = 6
    OPEN = 7
    SET = 8
    ABORT = 9
    WHEEL_OFF = 10
    WHEEL_ON = 11


class Order(Record):
    """A ground command."""

    kind: int
    """Its kind of order."""
    number: int
    """The thruster, latch valve or wheel, from 1, or the parameter."""
    value: float
    """The parameter's new value."""


@c_entry
def obey(
    configs: Records[FlightConfig],
    states: Records[FlightState],
    knots: Table,
    orders: Records[Order],
    answers: Records[Answer],
) -> int:
    """Return the status."""
    config, state, order, answer = configs[0], states[0], orders[0], answers[0]
    kind, number = order.kind, order.number
    if kind == OrderKind.HOLD or kind == OrderKind.RESUME:
        return _ramp_clock(config, state, knots, 1.0 if kind == OrderKind.RESUME else 0.0, answer)
    if kind == OrderKind.RETREAT or kind == OrderKind.ABORT:
        return _retreat(config, state)
    is_of_a_wheel = kind == OrderKind.WHEEL_OFF or kind == OrderKind.WHEEL_ON
    is_of_an_actuator = is_of_a_wheel or OrderKind.ISOLATE <= kind <= OrderKind.OPEN
    if is_of_an_actuator and state.guidance.approach.coast.is_shut:
        return Status.COASTING.value
    if is_of_a_wheel:
        return _switch_wheel(config, state, knots, number, kind == OrderKind.WHEEL_OFF, answer)
    if kind == OrderKind.ISOLATE or kind == OrderKind.RESTORE:
        return _overrule(config, state, knots, number, kind == OrderKind.ISOLATE, answer)
    if kind == OrderKind.CLOSE or kind == OrderKind.OPEN:
        return _move_latch(config, state, knots, number, kind == OrderKind.CLOSE, answer)
    if kind == OrderKind.SET:
        return _set_parameter(state, number, order.value, answer)
    return Status.OK.value if kind == OrderKind.NOOP else Status.NO_SUCH_ORDER.value


@kernel
def _ramp_clock(
    config: FlightConfig, state: FlightState, knots: Table, rate: float, answer: Answer
) -> int:
    """Start to stop (rate 0) or to go on (rate 1), gently enough to be tracked across the delay."""
    path, authority = state.guidance.reference, state.decision.authority
    estimate, time_s = state.estimation.estimate, next_time_s(config, state)
    if path.source != Source.REFERENCE:
        return Status.NO_REFERENCE.value
    if path.is_held == (rate == 0.0):
        return Status.NOT_HOLDING.value if rate else Status.ALREADY_HOLDING.value
    go_no_go = state.guidance.approach.go_no_go
    is_too_near = coast.is_committed(state.guidance.approach.coast, estimate.tick)
    if is_too_near or go_no_go == Willingness.COMMITTED:
        return Status.TOO_NEAR_TO_STOP.value
    clock_s = reference.clock(path, time_s)[0]
    position, velocity = reference.state_at(config, knots, path.planned_s, clock_s, path.knot)
    frame = dynamics.frame_at(dynamics.orbit(config), time_s)
    hover_m_s2 = norm(dynamics.natural_accel(frame, position, ZERO))
    spare_m_s2 = authority.accel_m_s2 - hover_m_s2 if estimate.tick >= 0 else tuning.MAX_RAMP_M_S2
    if rate == 0.0 and spare_m_s2 <= 0.0:
        return refuse(answer, Status.CANNOT_HOVER, hover_m_s2)
    path.is_held = rate == 0.0
    if go_no_go != Willingness.NONE:  # the approach steers the clock itself
        return Status.OK.value

    # The commands already on their way know nothing of the ramp, which costs a·delay²/2.
    reaction_s = estimate.delay.seconds + authority.wait_s + config.period_s
    accel_m_s2 = 2.0 * tuning.RAMP_SHARE_OF_ERROR * config.max_error_m / reaction_s**2
    accel_m_s2 = min(accel_m_s2, tuning.MAX_RAMP_M_S2)
    if spare_m_s2 > 0.0:
        accel_m_s2 = min(accel_m_s2, spare_m_s2 / 2)
    reference.ramp(path, time_s, rate, norm(velocity) / accel_m_s2)
    return Status.OK.value


@kernel
def _retreat(config: FlightConfig, state: FlightState) -> int:
    if is_leaving(state.guidance):
        return Status.ALREADY_RETREATING.value
    estimate, authority = state.estimation.estimate, state.decision.authority
    if approach.is_too_late(config, state.guidance.approach, estimate, authority):
        return Status.TOO_NEAR_TO_STOP.value
    state.guidance.modes.retreat_request = RetreatCause.GROUND_COMMAND.value
    return Status.OK.value


@kernel
def _overrule(
    config: FlightConfig,
    state: FlightState,
    knots: Table,
    thruster: int,
    is_isolating: bool,
    answer: Answer,
) -> int:
    """Isolate a thruster, or restore it."""
    found, index = state.fdi.findings, thruster - 1
    if not 0 <= index < config.thruster_count:
        return refuse(answer, Status.NO_SUCH_THRUSTER, config.thruster_count)
    if is_isolating and found.thrusters[index].standing >= Standing.ISOLATED:
        return refuse(answer, Status.ALREADY_ISOLATED, thruster)
    if not is_isolating and found.health[index] == Health.HEALTHY:
        return refuse(answer, Status.ALREADY_IN_USE, thruster)
    if not is_isolating and found.health[index] == Health.CLOSED_OFF:
        return refuse(answer, Status.CLOSED_OFF, thruster)
    if is_isolating and _would_strand(config, state, knots, (index, NOBODY, NOBODY)):
        return Status.LEAVES_NO_WAY_OUT.value
    findings.forget(found, index, Finding.ISOLATE if is_isolating else Finding.RESTORE)
    findings.publish(config, found)
    code = EventCode.THRUSTER_ISOLATED if is_isolating else EventCode.THRUSTER_RESTORED
    events.report(state.events, code, thruster, 0.0)
    return Status.OK.value


@kernel
def _move_latch(
    config: FlightConfig,
    state: FlightState,
    knots: Table,
    latch: int,
    is_closing: bool,
    answer: Answer,
) -> int:
    found, valves, index = state.fdi.findings, state.decision.latches, latch - 1
    if not 0 <= index < config.latch_count:
        return refuse(answer, Status.NO_SUCH_LATCH, config.latch_count)
    if (found.actuators.latches >> index & 1) == is_closing:
        return refuse(answer, Status.ALREADY_CLOSED if is_closing else Status.ALREADY_OPEN, latch)
    if _would_strand(config, state, knots, (NOBODY, index, NOBODY)):
        return Status.LEAVES_NO_WAY_OUT.value
    valves.left_alone |= 1 << index
    tick = state.estimation.estimate.tick + 1
    if is_closing:
        latches.close_valve(valves, found, index, tick, state.events)
    else:
        latches.open_valve(valves, found, index, Opening.COMMANDED, tick, state.events)
    found.needs_assessing = True
    return Status.OK.value


@kernel
def _switch_wheel(
    config: FlightConfig,
    state: FlightState,
    knots: Table,
    wheel: int,
    is_off: bool,
    answer: Answer,
) -> int:
    found, index = state.fdi.findings, wheel - 1
    if not 0 <= index < config.wheels.count:
        return refuse(answer, Status.NO_SUCH_WHEEL, config.wheels.count)
    if (found.actuators.wheels.off >> index & 1) == is_off:
        return refuse(
            answer, Status.WHEEL_ALREADY_OFF if is_off else Status.WHEEL_ALREADY_ON, wheel
        )
    if is_off and _would_strand(config, state, knots, (NOBODY, NOBODY, index)):
        return Status.LEAVES_NO_WAY_OUT.value
    health = WheelHealth.ISOLATED_BY_GROUND if is_off else WheelHealth.HEALTHY
    wheels.overrule(found, state.fdi.wheels, index, health)
    findings.publish(config, found)
    code = EventCode.WHEEL_ISOLATED if is_off else EventCode.WHEEL_RESTORED
    events.report_amount(state.events, code, wheel, float(health.value))
    return Status.OK.value


@kernel
def _would_strand(
    config: FlightConfig, state: FlightState, knots: Table, change: tuple[int, int, int]
) -> bool:
    """Tell whether losing a thruster, moving a valve or losing a wheel would cripple it.

    That is refused only in the corridor.
    """
    thruster, latch, wheel = change
    known, left = state.estimation, state.decision.authority
    if not corridor.must_back_out(config, state.guidance.parameters.keep_out_m, known.estimate):
        return False
    is_opening = latch != NOBODY and state.fdi.findings.actuators.latches >> latch & 1 != 0
    if is_opening and (left.must_spin or left.is_lost):  # it may be the remedy
        return False
    inputs = Inputs(config, state.fdi.findings, known.estimate, known.evidence, state.events)
    decision.begin_trial(inputs, state.decision, guidance.need(config, state.guidance, knots))
    stock = state.decision.trial.stock
    stock.movable = 0  # it must not depend on letting a rogue loose
    if thruster != NOBODY:
        stock.gain[thruster] = 0.0
    if latch != NOBODY:
        stock.closed ^= 1 << latch
    if wheel != NOBODY:
        stock.wheels_off |= 1 << wheel
    return not decision.can_track_on_trial(inputs, state.decision)


@kernel
def _set_parameter(state: FlightState, index: int, value: float, answer: Answer) -> int:
    """The index is the parameter's place in `PARAMETERS`, and so in the record."""
    if not 0 <= index < len(_RANGES):
        return Status.NO_SUCH_PARAMETER.value
    low, high = _RANGES[index]
    if not low <= value <= high:
        return refuse(answer, Status.OUT_OF_RANGE, low, high)
    _floats_at(state.guidance.parameters, 0, len(_RANGES))[index] = value
    return Status.OK.value
