"""Names the thruster behind a residual that no sensor explains.

Each thruster is fitted to the residual, at any throttle that it could have given. One that fits,
and alone, is blamed. Between rivals, longer windows decide, or else a test firing. Missing thrust
is always put to the test, since it is hard to tell from an error of the data sheet.
"""

import math
from typing import Annotated

import numpy as np

from fsw import events, tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation.estimate import Estimate, Evidence
from fsw.events import EventLog
from fsw.fdi import data_sheet, findings
from fsw.fdi.findings import Findings
from fsw.fdi.motion import probe, weighing, windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.motion.windows import Window
from fsw.model.wrenches import Wrench, add_scaled, dot
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, Integers, Record
from interfaces.kernels.vectors import norm
from interfaces.protocol.dictionary import EventCode, Mismatch

_NOBODY = -1


class Episode(Record):
    """From the first sign of an unexplained wrench until it is named, or is gone."""

    noticed_until: int
    first_level: int
    patient_until: int
    """The shortest windows in which it showed, and how long longer ones may take to decide."""
    has_fitted: Annotated[Integers, np.int64, (windows.LEVELS,)]
    """Some thruster fitted this level's last window."""
    # Sets of thrusters, in which bit 0 is thruster 1.
    cleared: int
    """They have answered a test firing."""
    unlikely: int
    """They were far from fitting an earlier window."""
    told: int
    """The last pair said to be rivals."""
    best: int
    misfit: FloatPerThruster
    amount: FloatPerThruster
    """In the present window: what each thruster leaves unexplained, and at what throttle."""
    probe: probe.Probe


@kernel
def notice(config: FlightConfig, state: Episode, tick: int, log: EventLog) -> None:
    if not state.noticed_until:
        state.first_level = windows.LEVELS
        events.report(log, EventCode.DISTURBANCE_NOTICED, 0, 0.0)
    slowest_ticks = 8 << state.first_level if state.first_level < windows.LEVELS else 0
    state.noticed_until = tick + max(int(tuning.THREAT_MEMORY_S / config.period_s), slowest_ticks)


@kernel
def end_episode(config: FlightConfig, state: Episode, found: Findings) -> None:
    if state.probe.thruster:
        findings.fire_test(found, state.probe.thruster - 1, 0.0, 0)
    state.noticed_until = state.cleared = state.unlikely = state.told = 0
    state.probe.thruster = state.probe.retries = state.probe.last_thruster = 0
    for level in range(windows.LEVELS):
        state.has_fitted[level] = 0


@kernel
def match(
    config: FlightConfig,
    state: Episode,
    found: Findings,
    scale: Scale,
    window: Window,
    residual: Wrench,
) -> bool:
    """Fit the suspects to a weighed residual. Returns whether the best is worth acting on."""
    belief, misfit, best, pointed_at = found.belief, dot(residual, residual), _NOBODY, _NOBODY
    may_echo = found.sensors == ThrustSensors.FORCE and not found.has_disagreed
    may_echo &= misfit > tuning.ECHO_MISFIT
    for index in range(config.thruster_count):
        state.misfit[index] = math.inf
        is_vouched_for = belief.is_sensed[index] != 0 and not may_echo
        if belief.isolated[index] or state.cleared >> index & 1 or is_vouched_for:
            continue
        signature = weighing.signature(config, scale, index)
        asked = windows.asked(scale.averages, window.level, index)
        lowest = 0.0 if config.latch_bits[index] & (belief.latches | found.closed) else -asked
        amount = dot(signature, residual) / (dot(signature, signature) + 1e-300)
        amount = min(max(amount, lowest), 1.0 + tuning.GAIN_TOLERANCE - asked)
        rest = add_scaled(residual, signature, -amount)
        state.unlikely |= (dot(rest, rest) > tuning.RULED_OUT) << index
        state.misfit[index] = dot(rest, rest) + tuning.FITS * (state.unlikely >> index & 1)
        state.amount[index] = amount
        if dot(rest, rest) < min(tuning.FITS, misfit / 2.0):
            best = index if best == _NOBODY or state.misfit[index] < state.misfit[best] else best
            pointed_at = index if amount > 0 and found.switched_on_ticks[index] > 1 else pointed_at
    if pointed_at != _NOBODY:
        state.misfit[pointed_at], best = -tuning.DECISIVE, pointed_at

    has_repeated = state.has_fitted[window.level] != 0
    state.best, state.has_fitted[window.level] = best, best != _NOBODY
    # A wild fix can pass for a force in one window, but not in two, nor for a torque.
    has_turned = misfit > 1.0 and norm(window.residual[3:]) > window.noise_rad_s2 / 2.0
    if best == _NOBODY or not (has_repeated or has_turned):
        return False
    least = tuning.ECHO_THROTTLE if belief.is_sensed[best] else tuning.FAINTEST_THROTTLE
    return bool(state.amount[best] < -least or (state.amount[best] > least and misfit > 1.0))


@kernel
def decide(
    config: FlightConfig,
    state: Episode,
    found: Findings,
    scale: Scale,
    estimate: Estimate,
    evidence: Evidence,
    level: int,
    log: EventLog,
) -> None:
    """Blame the best suspect if it has no rival; otherwise wait, or fire a test."""
    notice(config, state, estimate.tick, log)
    if level < state.first_level:
        state.first_level, state.patient_until = level, estimate.tick + (12 << level)
    best, (rival, suspect) = state.best, _rivals(config, state)
    is_missing, is_alone = state.amount[suspect] < 0.0, rival == _NOBODY
    has_waited = level > state.first_level and estimate.tick >= state.patient_until

    if found.belief.is_sensed[best] and not is_missing:
        data_sheet.correct(config, found, Mismatch.ECHOED_THRUST.value, log)
    elif is_alone and not is_missing and not state.cleared:
        _blame(config, found, evidence, best, state.amount[best], log)
    elif not state.probe.thruster and (is_missing or is_alone or has_waited):
        if not is_alone and state.told != 1 << best | 1 << rival:
            state.told = 1 << best | 1 << rival
            events.report(log, EventCode.FAULT_AMBIGUOUS, best + 1, rival + 1.0)
        state.probe.asked = windows.asked(scale.averages, level, suspect)
        state.probe.residual = state.amount[suspect]
        probe.start(config, state.probe, found, scale.averages, estimate, evidence, suspect, log)


@kernel
def _rivals(config: FlightConfig, state: Episode) -> tuple[int, int]:
    """Return the best suspect's closest rival, and whom to test: one that falls short, if any."""
    best, misfit, amount = state.best, state.misfit, state.amount
    rival, suspect = _NOBODY, best
    for index in range(config.thruster_count):
        if index != best and misfit[index] < misfit[best] + tuning.DECISIVE:
            if rival == _NOBODY or misfit[index] < misfit[rival]:
                rival = index
            if amount[index] < 0.0 and (amount[suspect] > 0.0 or misfit[index] < misfit[suspect]):
                suspect = index
    return rival, suspect


@kernel
def read_test(
    config: FlightConfig,
    state: Episode,
    found: Findings,
    scale: Scale,
    evidence: Evidence,
    residual: Wrench,
    log: EventLog,
) -> None:
    """Take a window of a test firing, and act on the share of its step that the thruster gave."""
    test, index = state.probe, state.probe.thruster - 1
    asked = windows.asked(scale.averages, test.level, index)
    share = probe.read(test, asked, weighing.signature(config, scale, index), residual)
    is_unclear = test.residual > 0.0 and 0.35 < share < 0.65
    if is_unclear or not -0.5 < share < 1.5:  # or not yet known, or the fault changed meanwhile
        return
    explains_shortfall = (1.0 - share) * test.asked > -0.5 * test.residual and share < 0.85
    if not (explains_shortfall if test.residual < 0.0 else share < 0.5):
        state.cleared |= 1 << index
        windows.restart(config, scale.averages)
        return
    gain = found.belief.gain[index] * share
    is_weak = test.residual < 0.0 and gain >= tuning.DEAD_IN_TEST
    if is_weak and not probe.is_repeated(test, index, share):
        return
    if found.belief.is_sensed[index]:
        data_sheet.correct(config, found, Mismatch.ECHOED_THRUST.value, log)
    if not is_weak:
        _blame(config, found, evidence, index, test.residual, log)
    else:
        lacking = (share - 1.0) * evidence.thrust.settled[index]
        findings.explain(config, found.belief, index, lacking)
        findings.weaken(found, index, gain, log)
        found.needs_fresh_windows = True


@kernel
def _blame(
    config: FlightConfig,
    found: Findings,
    evidence: Evidence,
    index: int,
    amount: float,
    log: EventLog,
) -> None:
    findings.explain(config, found.belief, index, -evidence.thrust.settled[index])
    findings.isolate(found, index, amount, log)
    findings.note_peak(found, index, amount, log)
    found.needs_fresh_windows = True
