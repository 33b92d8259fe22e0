"""Close or fight: a rogue's latch valve is closed if that leaves the vehicle no worse off.

If the thrust goes on, the valve is opened again, since its other thrusters are needed in the fight.
"""

import math
from typing import NamedTuple

from fsw import allocator, events, tuning
from fsw.events import EventLog
from fsw.fdi import authority
from fsw.fdi.findings import Case, Findings
from fsw.fdi.health import Authority
from fsw.fdi.spin_axis import Remains
from fsw.model import wrenches
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, IntPerThruster, Record
from interfaces.protocol.dictionary import EventCode, Health

_TUMBLE, _ADRIFT, _RUNS_DRY, _RETREAT, _SPIN, _TRACK = range(6)


class Need(NamedTuple):
    """What the rest of the route asks of the vehicle."""

    accel_m_s2: float
    time_s: float
    reserve_kg: float


class Latches(Record):
    left_alone: int  # not to be closed by flight: they failed, or ground opened them
    has_moved: int
    emptied: int  # closed, and their thrusters should by now be silent
    decide_tick: int
    moved_tick: IntPerThruster
    closed_for: IntPerThruster  # the thruster, from 1, that each valve was closed to stop
    peak_before: FloatPerThruster
    throttle: FloatPerThruster
    if_closed: Authority


@kernel
def move(
    state: Latches, found: Findings, latch: int, is_closing: bool, tick: int, log: EventLog
) -> None:
    bit, belief = 1 << latch, found.belief
    belief.latches = belief.latches | bit if is_closing else belief.latches & ~bit
    state.emptied, state.has_moved = state.emptied & ~bit, state.has_moved | bit
    state.moved_tick[latch], state.closed_for[latch], found.needs_assessing = tick, 0, True
    code = EventCode.LATCH_CLOSED if is_closing else EventCode.LATCH_OPENED
    events.report(log, code, 0, latch + 1.0)


@kernel
def follow(case: Case, state: Latches) -> None:
    """Keep track of the valves as they move, and see whether the closed ones hold."""
    config, found, estimate, _, log = case
    lags_s = tuning.LATCH_LAGS * (config.thrust_lag_s + config.sensor_lag_s + tuning.LAG_ERROR_S)
    belief, lags_s = found.belief, lags_s + estimate.delay.seconds
    silent_ticks = 2 * config.latch_ticks + math.ceil(lags_s / config.period_s) + 2
    for latch in range(config.latch_count):
        bit, ticks = 1 << latch, estimate.tick - state.moved_tick[latch]
        is_closing = (belief.latches & bit) != 0
        if state.has_moved & bit and (is_closing or ticks < 2 * silent_ticks):
            for index in range(config.thruster_count):
                if config.latch_bits[index] & bit:  # what the valve does is no sign of a rogue
                    found.thrusters[index].followed_from = estimate.tick + 1
        # Commands share the valve's delay, so they get thrust for as long as it takes to close.
        if is_closing != (belief.closed & bit != 0) and ticks >= config.latch_ticks - is_closing:
            belief.closed ^= bit
            found.needs_publishing = True
        if is_closing and not state.emptied & bit and ticks >= silent_ticks:
            state.emptied |= bit
            for index in range(config.thruster_count):
                if config.latch_bits[index] & bit:
                    thruster = found.thrusters[index]
                    state.peak_before[index], thruster.peak = thruster.peak, 0.0
            found.needs_publishing = found.needs_fresh_windows = True
        elif state.emptied & bit and state.closed_for[latch]:
            index = state.closed_for[latch] - 1
            if found.thrusters[index].peak > tuning.LATCH_LEAK * state.peak_before[index]:
                events.report(log, EventCode.LATCH_FAILED, index + 1, latch + 1.0)
                state.left_alone |= bit
            if state.left_alone & bit or not found.belief.isolated[index]:
                move(state, found, latch, False, estimate.tick, log)


@kernel
def decide(case: Case, state: Latches, fighting: Authority, left: Remains, need: Need) -> None:
    """Close a valve behind a proven rogue, if the outlook is then as good as in fighting it."""
    config, found, estimate, _, log = case
    belief, wait_ticks = found.belief, math.ceil(tuning.LATCH_RECONSIDER_S / config.period_s)
    for index in range(config.thruster_count if estimate.tick >= state.decide_tick else 0):
        is_proven = belief.is_confirmed[index] != 0 or not belief.is_sensed[index]
        is_firing = found.thrusters[index].peak > 0.0
        if not (is_firing and is_proven) or config.latch_bits[index] & belief.latches:
            continue
        for latch in range(config.latch_count):
            if not (config.latch_bits[index] & ~state.left_alone) >> latch & 1:
                continue
            state.decide_tick, closed = estimate.tick + wait_ticks, belief.latches | 1 << latch
            state.if_closed.must_spin = False
            authority.assess(config, state.if_closed, left, found, closed, need.accel_m_s2)
            authority.update(config, state.if_closed, estimate.mass_kg)
            outlook = _outlook(fighting, need)
            if _runs_dry(case, state, left, index, need):
                outlook = min(outlook, _RUNS_DRY)
            if _outlook(state.if_closed, need) >= outlook:
                move(state, found, latch, True, estimate.tick, log)
                state.closed_for[latch], state.decide_tick = index + 1, 0
                return


@kernel
def _outlook(left: Authority, need: Need) -> int:
    if left.is_lost:
        return _TUMBLE if left.is_tumbling else _ADRIFT
    if left.accel_m_s2 < need.accel_m_s2:
        return _RETREAT
    return _SPIN if left.must_spin else _TRACK


@kernel
def _runs_dry(case: Case, state: Latches, left: Remains, index: int, need: Need) -> bool:
    """Tell whether fighting this rogue would take the tank to its reserve before the route ends."""
    config, belief, thruster = case.config, case.found.belief, case.found.thrusters[index]
    duty = 1.0 if thruster.fault == Health.STUCK_ON else tuning.ROGUE_DUTY
    count, throttle = config.thruster_count, thruster.peak * duty
    rogue = wrenches.scale(wrenches.row(config.wrench, index), throttle)
    allocator.set_up(left.solver, belief.wrench, count, belief.unavailable)
    allocator.allocate(left.solver, wrenches.NONE, rogue, count, state.throttle)
    thrust_n = throttle * config.force_n[index]
    for other in range(count):
        thrust_n += state.throttle[other] * config.force_n[other]
    burnt_kg: float = thrust_n * need.time_s / config.exhaust_speed_m_s
    return config.tank_kg > 0.0 and burnt_kg > case.estimate.propellant_kg - need.reserve_kg
