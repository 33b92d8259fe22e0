"""The command to each wheel, once the thrusters have been given theirs."""

import math

from fsw import tuning
from fsw.allocator import wheels
from fsw.allocator.wheel_demand import WheelDemand, set_limits, ticks_to_fill
from fsw.allocator.wheels import WheelSolver
from fsw.config import FlightConfig
from fsw.model.wheels import WheelModel, is_in, with_member
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Vector
from interfaces.protocol.exchange import CommandRecord
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    limited,
    norm,
    row,
    scale,
    store,
    subtract,
    vector,
)

_EVENING_POWER, _EVENING = 7, 8.0
"""A wheel near its limit is relieved this much more keenly, so that all fill up together."""


@part
def set_up(config: FlightConfig, state: WheelSolver, model: WheelModel) -> None:
    """Take note of the wheels that are in use."""
    sheet = config.wheels
    for index in range(sheet.count):
        size_n_m = 0.0 if is_in(model.off, index) else sheet.max_n_m[index]
        store(state.torque_n_m[index], scale(row(sheet.axis, index), -size_n_m))
    wheels.invert(state)


@part
def command(
    config: FlightConfig,
    state: WheelSolver,
    model: WheelModel,
    demand: WheelDemand,
    torque_n_m: Vector,
    is_coasting: bool,
    out: CommandRecord,
) -> None:
    """Have the wheels give the torque that the thrusters leave, as far as they can."""
    sheet, beside_n_m = config.wheels, add(vector(demand.trim_n_m), vector(demand.owed_n_m))
    torque_n_m = add(torque_n_m, beside_n_m)
    if not math.isfinite(norm(torque_n_m)):
        torque_n_m = ZERO
    off = (1 << sheet.count) - 1 if is_coasting and _may_idle(config, model, demand) else model.off
    for index in range(sheet.count):
        set_limits(config, state, demand, index, 1.0, 1.0)
        state.preferred[index] = _preferred(config, demand, index)
    lacking_n_m = subtract(torque_n_m, wheels.solve(state, sheet.count, torque_n_m))
    store(demand.owed_n_m, limited(lacking_n_m, 0.0 if is_coasting else sheet.kick_n_m))
    for index in range(sheet.count):
        gain_n_m = state.gain[index] * sheet.max_n_m[index]
        soon_n_m_s = demand.momentum_n_m_s[index] + gain_n_m * config.period_s
        motor_n_m = gain_n_m + math.copysign(sheet.friction_n_m[index], soon_n_m_s)
        out.wheel_torque_n_m[index] = model.test_n_m[index] if is_in(off, index) else motor_n_m
        if model.test_n_m[index] != 0.0:
            off = with_member(off, index, False)
    out.wheels_off = off


@kernel
def _preferred(config: FlightConfig, demand: WheelDemand, index: int) -> float:
    """Spare wheels keep each other off their limits, and off zero unless they must be empty."""
    load: float = demand.momentum_n_m_s[index] / config.wheels.max_n_m_s[index]
    bias = 0.0 if demand.must_be_empty else math.copysign(tuning.WHEEL_BIAS, load)
    stable = ticks_to_fill(config, index) / (_EVENING * _EVENING_POWER)
    return min(1.0 / tuning.WHEEL_SPARE, stable) * (bias - load - _EVENING * load**_EVENING_POWER)


@kernel
def _may_idle(config: FlightConfig, model: WheelModel, demand: WheelDemand) -> bool:
    """Tell whether the wheels can be off for a coast, so that no fault can have them spoil it."""
    sheet, turn_rad_s = config.wheels, ZERO
    for index in range(sheet.count):
        most_n_m_s = sheet.friction_n_m[index] * tuning.BLIND_HORIZON_S
        lost_n_m_s = min(max(demand.momentum_n_m_s[index], -most_n_m_s), most_n_m_s)
        turn_rad_s = add_scaled(turn_rad_s, row(sheet.turn, index), lost_n_m_s)
    return model.can_unload or norm(turn_rad_s) < tuning.HARMLESS_RATE * config.docking.rate_rad_s
