"""The latch valves as they move, and whether a closed one holds.

If the thrust goes on, the valve is opened again, since its other thrusters are needed in the fight.
A valve is also opened for a trial, in case its rogue has stopped: once soon, and then as seldom as
the route can afford. Otherwise control is told beforehand when a valve will start or stop a stuck
thruster.
"""

import math

from fsw import events, tuning
from fsw.events import EventLog
from fsw.fdi import findings
from fsw.fdi.findings import Findings, Inputs
from fsw.fdi.standing import Standing
from fsw.model import wrenches
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import FloatPerThruster, IntPerThruster, Record
from interfaces.protocol.dictionary import EventCode, Health, Opening
from interfaces.vectors import store


class Latches(Record):
    left_alone: int
    """Not to be moved by flight: they failed, or ground has moved them."""
    has_failed: bool
    """One of them has been seen not to stop its rogue."""
    has_moved: int
    emptied: int
    """Closed, and their thrusters should by now be silent."""
    moved_tick: IntPerThruster
    presumed_silent: IntPerThruster
    """Its valve is to be opened for a trial, and it has not been seen to fire since."""
    trial_tick: IntPerThruster
    """When each thruster's valve may next be opened for a trial; zero before the first."""
    stopped_peak: FloatPerThruster
    """What each thruster fired unasked before its valve closed, and so may fire again."""


@kernel
def close_valve(state: Latches, found: Findings, latch: int, tick: int, log: EventLog) -> None:
    found.actuators.latches |= 1 << latch
    _note_move(state, latch, tick)
    events.report(log, EventCode.LATCH_CLOSED, 0, latch + 1.0)


@kernel
def open_valve(
    state: Latches, found: Findings, latch: int, why: Opening, tick: int, log: EventLog
) -> None:
    found.actuators.latches &= ~(1 << latch)
    _note_move(state, latch, tick)
    events.report_amount(log, EventCode.LATCH_OPENED, latch + 1, float(why.value))


@kernel
def _note_move(state: Latches, latch: int, tick: int) -> None:
    bit = 1 << latch
    state.emptied, state.has_moved = state.emptied & ~bit, state.has_moved | bit
    state.moved_tick[latch] = tick


@kernel
def why_chosen_open(inputs: Inputs, state: Latches, latch: int) -> Opening:
    for index in range(inputs.config.thruster_count):
        if state.presumed_silent[index] and inputs.config.latch_bits[index] & 1 << latch:
            return Opening.TRIAL
    return Opening.NEEDED


@part
def follow(inputs: Inputs, state: Latches) -> None:
    config, found, estimate, _, _ = inputs
    lags_s = tuning.LATCH_LAGS * (config.thrust_lag_s + config.sensor_lag_s + tuning.LAG_ERROR_S)
    actuators, lags_s = found.actuators, lags_s + estimate.delay.seconds
    silent_ticks = 2 * config.latch_ticks + math.ceil(lags_s / config.period_s) + 2
    store(actuators.coming, wrenches.NONE)
    for index in range(config.thruster_count):
        if state.presumed_silent[index] and not found.thrusters[index].is_quiet:
            state.presumed_silent[index], found.needs_assessing = 0, True
    for latch in range(config.latch_count):
        bit, ticks = 1 << latch, estimate.tick - state.moved_tick[latch]
        is_closing = (actuators.latches & bit) != 0
        # Commands share the valve's delay, so they get thrust for as long as it takes to close.
        due_ticks = config.latch_ticks - 1 if is_closing else config.latch_ticks
        if is_closing != (actuators.closed & bit != 0) and ticks >= due_ticks:
            actuators.closed ^= bit
            found.needs_publishing = True
        is_emptying = is_closing and not state.emptied & bit and ticks >= silent_ticks
        is_recent = is_closing or ticks < 2 * silent_ticks
        for index in range(config.thruster_count if state.has_moved & bit and is_recent else 0):
            if config.latch_bits[index] & bit:
                _follow_thruster(inputs, state, index, latch, is_emptying)
        if is_emptying:
            state.emptied |= bit


@kernel
def _follow_thruster(
    inputs: Inputs, state: Latches, index: int, latch: int, is_emptying: bool
) -> None:
    found, tick, bit = inputs.found, inputs.estimate.tick, 1 << latch
    thruster = found.thrusters[index]
    thruster.followed_from = tick + 1  # what the valve does is no sign of a rogue
    if not found.actuators.isolated[index]:
        state.stopped_peak[index] = 0.0
    stopped = state.stopped_peak[index]
    is_closing, from_tick = found.actuators.latches & bit, state.moved_tick[latch]
    from_tick += inputs.config.latch_ticks
    if is_emptying and thruster.peak > 0.0:
        state.stopped_peak[index], thruster.peak = thruster.peak, 0.0
        found.needs_publishing = found.needs_fresh_windows = True
    elif is_closing and not state.emptied & bit:
        _foresee(inputs, index, -thruster.peak, from_tick)
    elif stopped > 0.0 and not is_closing:
        if thruster.peak < stopped:
            thruster.peak, found.needs_publishing = stopped, True
            quiet_s = tuning.QUIET_S + inputs.estimate.delay.seconds
            thruster.retest_tick = from_tick + int(quiet_s / inputs.config.period_s)
        _foresee(inputs, index, stopped, from_tick)
        if tick >= from_tick + inputs.estimate.delay.whole_ticks:
            state.stopped_peak[index] = 0.0
    elif (
        state.emptied & bit & ~state.left_alone and thruster.peak > tuning.LATCH_LEAK * stopped > 0
    ):
        events.report(inputs.log, EventCode.LATCH_FAILED, index + 1, latch + 1.0)
        open_valve(state, found, latch, Opening.DID_NOT_HOLD, tick, inputs.log)
        state.left_alone, state.has_failed = state.left_alone | bit, True
        found.needs_assessing = True


@kernel
def _foresee(inputs: Inputs, index: int, change: float, from_tick: int) -> None:
    """Commands from this tick on meet a stuck thruster's change, a delay before any sensor can."""
    config, found, estimate, _, _ = inputs
    thruster, actuators = found.thrusters[index], found.actuators
    seen_tick = from_tick + estimate.delay.whole_ticks + (0 if actuators.is_sensed[index] else 1)
    if thruster.fault != Health.STUCK_ON or thruster.is_quiet:
        return
    if from_tick <= estimate.tick < seen_tick:
        wrench = wrenches.row(config.wrench, index)
        store(
            actuators.coming, wrenches.add_scaled(wrenches.load(actuators.coming), wrench, change)
        )
        actuators.coming_tick = from_tick
    if estimate.tick == seen_tick and not actuators.is_sensed[index]:
        findings.explain(inputs, index, -change)


@kernel
def offer_trials(inputs: Inputs, state: Latches, route_kg_s: float) -> None:
    """Presume a closed-off rogue silent when its trial is due. The ranking does the rest."""
    config, found, estimate, _, _ = inputs
    for index in range(config.thruster_count):
        thruster, bits = found.thrusters[index], config.latch_bits[index]
        if state.stopped_peak[index] == 0.0 or not bits & state.emptied & ~state.left_alone:
            continue
        is_due = estimate.tick >= max(state.trial_tick[index], thruster.retest_tick)
        is_due &= thruster.standing == Standing.ISOLATED  # what ground has isolated is left alone
        found.needs_assessing |= is_due or state.presumed_silent[index] != 0
        thruster.is_quiet = state.presumed_silent[index] = is_due
        if is_due:
            open_s = 2.0 * (config.latch_ticks * config.period_s + estimate.delay.seconds)
            cost_kg = tuning.FIGHT_COST * config.flow_kg_s[index] * (open_s + config.period_s)
            wait_s = min(cost_kg / (tuning.TRIAL_SHARE * route_kg_s + 1e-300), tuning.PATIENCE_S)
            state.trial_tick[index] = estimate.tick + int(wait_s / config.period_s)
