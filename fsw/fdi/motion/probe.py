"""Asks a thruster whether it obeys, when waiting cannot tell.

A dead thruster looks just like its opposite leaking, and a rogue just like its twin. So the suspect
is held at one throttle and then at another, while the others cancel it. If the step is missing from
the motion, the suspect is at fault; if not, it is cleared.
"""

import math

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.estimation.estimate import Estimate, Evidence
from fsw.events import EventLog
from fsw.fdi import findings
from fsw.fdi.findings import Findings
from fsw.fdi.motion import windows
from fsw.fdi.motion.windows import Windows
from fsw.model import wrenches
from fsw.model.wrenches import Wrench
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Record
from interfaces.protocol.dictionary import EventCode

_PLAIN = 2.0
"""Size of the step, in units of the noise's threshold."""
_RESOLVED = 0.35
"""The step squared must exceed this share of the bounds on the two readings, squared."""
_AGREEMENT = 0.15
_LARGEST_STEP = 0.4


class Probe(Record):
    thruster: int
    """From 1; 0 while there is no test."""
    retries: int
    last_thruster: int
    last_share: float
    level: int
    second_throttle: float
    step_tick: int
    phase_ticks: int
    read_tick: int
    """The next window of the level from this tick on lies wholly within the phase to be read."""
    has_first: bool
    first_asked: float
    first_residual: float
    first_variance: float
    """The first phase, in the suspect's throttle."""
    asked: float
    residual: float
    """The window that raised the suspicion, likewise."""


@kernel
def start(
    config: FlightConfig,
    state: Probe,
    found: Findings,
    averages: Windows,
    estimate: Estimate,
    evidence: Evidence,
    index: int,
    log: EventLog,
) -> None:
    """Begin a test, once `asked` and `residual` are filled in."""
    effect, level, step = wrenches.row(config.effect, index), 1, 1.0
    for level in range(1, windows.LEVELS - 1):
        window = windows.read(config, averages, evidence, level)
        step = _PLAIN / math.sqrt(windows.product(window, effect, effect))
        is_prompt = window.lateness < 0.3 or window.noise_rad_s2 < windows.BLIND
        if (step <= _LARGEST_STEP and is_prompt) or (
            4 << level
        ) * config.period_s > tuning.LONGEST_WINDOW_S:
            break
    shortest = min(found.belief.shortest_ticks, 1.0)
    step = max(step, tuning.TEST_THROTTLE + tuning.TEST_SHARE * abs(state.residual), shortest)
    step = min(step * (1 + state.retries), 1.0)
    first = min(evidence.thrust.settled[index], 1.0 - step)
    first = first if first >= max(shortest, tuning.TEST_THROTTLE) else 0.0

    settle_s = 3.0 * config.thrust_lag_s + 4.0 * estimate.delay.jitter_s
    settle_ticks = math.ceil(settle_s / config.period_s) + 1
    state.thruster, state.level, state.has_first = index + 1, level, False
    state.second_throttle = first + step
    state.phase_ticks = (3 << level) + settle_ticks
    state.step_tick = estimate.tick + state.phase_ticks
    state.read_tick = estimate.tick + estimate.delay.whole_ticks + settle_ticks + (2 << level)
    findings.fire_test(found, index, first, state.step_tick + state.phase_ticks)
    events.report(log, EventCode.TEST_FIRING, index + 1, 0.0)


@kernel
def advance(state: Probe, found: Findings, tick: int) -> None:
    if state.thruster and tick >= state.step_tick and found.tested_until[state.thruster - 1]:
        found.belief.test_throttle[state.thruster - 1] = state.second_throttle


@kernel
def is_due(state: Probe, level: int, tick: int) -> bool:
    return state.thruster != 0 and level == state.level and tick >= state.read_tick


@kernel
def read(state: Probe, asked: float, signature: Wrench, residual: Wrench) -> float:
    """Take a weighed window. Returns the share of the step that was given, or NaN if not known."""
    variance = 1.0 / (wrenches.dot(signature, signature) + 1e-300)
    throttle = wrenches.dot(signature, residual) * variance
    if not state.has_first:
        state.has_first, state.first_variance = True, variance
        state.first_asked, state.first_residual = asked, throttle
        state.read_tick += state.phase_ticks
        return math.nan
    state.thruster, step = 0, asked - state.first_asked
    if step <= 0.0 or step**2 < _RESOLVED * (state.first_variance + variance):
        # The next try steps further.
        state.retries += 1
        return math.nan
    return 1.0 + (throttle - state.first_residual) / step


@kernel
def is_repeated(state: Probe, index: int, share: float) -> bool:
    """Tell whether the test before found the same; a share of a step is easily misjudged."""
    agrees = state.last_thruster == index + 1 and abs(share - state.last_share) < _AGREEMENT
    state.last_thruster, state.last_share, state.retries = index + 1, share, max(state.retries, 1)
    return agrees
