"""What to do about the faults: which latch valves to close, and whether to track, spin or leave.

The choice is made again at every change. It may take several cycles, in which the last one stands.
Control counters a fault without waiting for it.
"""

import math
from typing import NamedTuple

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.decision import choice, latches
from fsw.decision.authority import Authority
from fsw.decision.remains import Stock
from fsw.fdi import findings
from fsw.fdi.findings import Findings, Inputs
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.kernels.records import Record
from interfaces.protocol.dictionary import EventCode, Health
from interfaces.vectors import norm, vector


class Need(NamedTuple):
    """What the rest of the route asks of the vehicle."""

    accel_m_s2: float
    mean_m_s2: float
    """Its largest thrust, and its mean."""
    time_s: float
    flow_kg_s: float
    reserve_kg: float
    is_leaving: bool
    is_steady: bool
    """It is well on its path, so that a trial can do no harm."""


class DecisionState(Record):
    authority: Authority
    latches: latches.Latches
    trial: choice.Choice
    """Room to try out an order or a route, which leaves the choice under way alone."""
    choice: choice.Choice
    is_undecided: bool
    next_tick: int
    """Until then there is nothing to work out, unless the findings change."""


@kernel
def is_due(state: DecisionState, found: Findings, tick: int, is_leaving: bool) -> bool:
    """Tell whether there is anything for `update` to do. In most cycles there is not."""
    has_changed = found.needs_assessing or is_leaving != state.choice.stock.is_leaving
    is_waiting = state.latches.has_moved != 0 or found.expects_more_until != 0
    return has_changed or is_waiting or tick >= state.next_tick


@part
def update(inputs: Inputs, state: DecisionState, need: Need, solves: float) -> None:
    """Work on the choice for about this many solves of the allocator, and act on it."""
    config, found, estimate, _, _ = inputs
    if state.latches.has_moved:
        latches.follow(inputs, state.latches)
    if state.latches.emptied and need.is_steady and not state.is_undecided:
        latches.offer_trials(inputs, state.latches, need.flow_kg_s)
    if 0 < found.expects_more_until <= estimate.tick:
        found.expects_more_until, found.needs_assessing = 0, True
    found.needs_assessing |= need.is_leaving != state.choice.stock.is_leaving
    # A rogue that keeps growing must not put the answer off for ever.
    is_new = found.needs_assessing and not state.is_undecided
    if is_new or estimate.tick >= state.next_tick:
        stock = state.choice.stock
        _weigh_tank(inputs, stock, need)
        if is_new:
            _take_stock(inputs, stock, state.latches, need)
            choice.begin(config, state.choice, state.authority)
            found.needs_assessing, state.is_undecided, state.next_tick = False, True, 0
        best = choice.work(config, state.choice, solves)
        if choice.is_surveyed(config, state.choice, best):
            _move_valves(inputs, state, state.choice.options[best].closed)
        if choice.is_known(config, state.choice, best):
            state.is_undecided = False
            if not (need.is_steady and _can_wait_to_spin(inputs, state, best)):
                _adopt(inputs, state, best)
                if choice.is_refined(config, state.choice, best):  # only the tank changes the ranks
                    state.next_tick = estimate.tick + _ticks(config, tuning.RECONSIDER_S)
        elif stock.rogues > 1 and state.is_undecided and choice.has_torque(config, state.choice):
            _price_torque(inputs, state.choice.options[0].authority, True)
    if found.needs_publishing:
        findings.publish(config, found)


@kernel
def available_m_s2(inputs: Inputs, state: DecisionState, need: Need) -> float:
    """Return the acceleration left in every direction for another route, by spinning if need be."""
    is_settled = state.next_tick > 0 and not inputs.found.needs_assessing
    if is_settled and state.authority.accel_m_s2 >= need.accel_m_s2:
        return state.authority.accel_m_s2
    begin_trial(inputs, state, need)
    return state.trial.options[_best_on_trial(inputs, state)].authority.accel_m_s2


@kernel
def begin_trial(inputs: Inputs, state: DecisionState, need: Need) -> None:
    """Take stock for a trial. The caller may change that stock before it is tried."""
    clear(state.trial)
    _weigh_tank(inputs, state.trial.stock, need)
    _take_stock(inputs, state.trial.stock, state.latches, need)


@kernel
def can_track_on_trial(inputs: Inputs, state: DecisionState) -> bool:
    """Tell whether the trial stock leaves force every way, with the camera on the target."""
    left = state.trial.options[_best_on_trial(inputs, state)].authority
    return not (left.must_spin or left.is_lost)


@kernel
def _best_on_trial(inputs: Inputs, state: DecisionState) -> int:
    choice.begin(inputs.config, state.trial, state.authority)
    return choice.work(inputs.config, state.trial, math.inf)


@kernel
def _weigh_tank(inputs: Inputs, stock: Stock, need: Need) -> None:
    stock.time_s = need.time_s
    stock.spare_kg = inputs.estimate.propellant_kg - need.flow_kg_s * need.time_s - need.reserve_kg


@kernel
def _take_stock(inputs: Inputs, stock: Stock, valves: latches.Latches, need: Need) -> None:
    config, found, estimate, _, _ = inputs
    actuators = found.actuators
    stock.closed = stock.movable = actuators.latches
    stock.is_leaving, stock.has_failed_latch = need.is_leaving, valves.has_failed
    stock.mass_kg, stock.needed_m_s2 = estimate.mass_kg, need.accel_m_s2
    stock.wheels_off, stock.are_wheels_full = actuators.wheels.off, actuators.wheels.are_full
    stock.burn_s = need.time_s * need.mean_m_s2 / (need.accel_m_s2 + 1e-300)
    for index in range(config.thruster_count):
        thruster = found.thrusters[index]
        stock.gain[index] = 0.0 if actuators.isolated[index] else actuators.gain[index]
        stopped_peak = valves.stopped_peak[index] if actuators.isolated[index] else 0.0
        stock.peak[index] = max(thruster.peak, stopped_peak)
        duty = 1.0 if thruster.fault == Health.STUCK_ON else tuning.ROGUE_DUTY
        stock.usual[index] = 0.0 if valves.presumed_silent[index] else duty * stock.peak[index]
        is_proven = actuators.is_confirmed[index] != 0 or not actuators.is_sensed[index]
        if stock.peak[index] > 0.0 and is_proven and not found.expects_more_until:
            stock.movable |= config.latch_bits[index]
    stock.movable &= ~valves.left_alone


@kernel
def _move_valves(inputs: Inputs, state: DecisionState, closed: int) -> None:
    config, found, estimate, _, log = inputs
    stock = state.choice.stock
    moving = (closed ^ found.actuators.latches) & stock.movable & ~state.latches.left_alone
    for latch in range(config.latch_count):
        if (moving & closed) >> latch & 1:
            latches.close_valve(state.latches, found, latch, estimate.tick, log)
        elif moving >> latch & 1:
            why = latches.why_chosen_open(inputs, state.latches, latch)
            latches.open_valve(state.latches, found, latch, why, estimate.tick, log)
    stock.closed = closed


@kernel
def _can_wait_to_spin(inputs: Inputs, state: DecisionState, best: int) -> bool:
    """A spin is dear, so none is begun while every rogue is silent and awaits its first retest."""
    is_new = state.choice.options[best].authority.must_spin and not state.authority.must_spin
    can_wait = is_new and state.choice.stock.rogues > 0
    since_tick = inputs.estimate.tick - _ticks(inputs.config, tuning.WAIT_TO_SPIN_S)
    for index in range(inputs.config.thruster_count if can_wait else 0):
        thruster = inputs.found.thrusters[index]
        is_pending = thruster.is_quiet and thruster.isolated_tick > since_tick
        can_wait &= is_pending or state.choice.stock.peak[index] == 0.0
    return can_wait


@kernel
def _adopt(inputs: Inputs, state: DecisionState, best: int) -> None:
    option = state.choice.options[best]
    if option.authority.is_tumbling and not state.authority.is_tumbling:
        events.report(inputs.log, EventCode.TUMBLING, 0, 0.0)
    state.authority, wheels = option.authority, inputs.found.actuators.wheels
    if inputs.config.wheels.count and wheels.can_unload != option.authority.can_unload:
        wheels.can_unload, inputs.found.needs_publishing = option.authority.can_unload, True
    must_turn_away = option.authority.is_lost and norm(vector(option.authority.swing_body_n)) > 0.0
    is_off_camera = option.authority.must_spin or option.authority.is_lost
    _price_torque(inputs, option.authority, is_off_camera and not must_turn_away)


@kernel
def _price_torque(inputs: Inputs, left: Authority, may_yield: bool) -> None:
    """Stop putting torque first where little is left, unless the attitude is what matters."""
    config, found = inputs.config, inputs.found
    is_dear = config.is_rigid and left.turning_rad_s2 < tuning.DEAR_TORQUE * config.strongest_rad_s2
    if (is_dear and may_yield) != found.actuators.is_torque_dear:
        found.actuators.is_torque_dear, found.needs_publishing = is_dear and may_yield, True


@kernel
def _ticks(config: FlightConfig, time_s: float) -> int:
    return math.ceil(time_s / config.period_s)
