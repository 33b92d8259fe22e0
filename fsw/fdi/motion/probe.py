"""Asks a thruster whether it obeys, when waiting cannot tell.

A dead thruster looks just like its opposite leaking, a rogue just like its twin, and a leak just
like a steady outside force. So the thruster is held at one throttle and then at another. A suspect
whose step is missing from the motion is at fault; a blamed one whose step shows is not.
"""

import math

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.estimation.estimate import Estimate, Evidence
from fsw.events import EventLog
from fsw.fdi import findings, standing
from fsw.fdi.findings import Findings
from fsw.fdi.motion import windows
from fsw.fdi.motion.windows import Windows
from fsw.fdi.standing import Finding
from fsw.model import wrenches
from fsw.model.wrenches import Wrench
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Record
from interfaces.protocol.dictionary import EventCode


class Probe(Record):
    is_under_way: bool
    index: int
    asked: float
    residual: float
    """The thruster; in its throttle, the window that raised the suspicion."""
    retries: int
    has_last_share: bool
    last_share: float
    """Of the tests of this thruster so far."""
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
    """The first phase, in the thruster's throttle."""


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
        step = tuning.TEST_PLAIN / math.sqrt(windows.product(window, effect, effect))
        is_prompt = window.lateness < tuning.TEST_LATENESS or window.noise_rad_s2 < windows.BLIND
        is_longest = (4 << level) * config.period_s > tuning.LONGEST_WINDOW_S
        if (step <= tuning.TEST_LARGEST_STEP and is_prompt) or is_longest:
            break
    state.has_last_share &= index == state.index
    shortest = min(found.belief.shortest_ticks, 1.0)
    step = max(step, tuning.TEST_THROTTLE + tuning.TEST_SHARE * abs(state.residual), shortest)
    step = min(step * (1 + state.retries), 1.0)
    first = min(evidence.thrust.settled[index], 1.0 - step)
    first = first if first >= max(shortest, tuning.TEST_THROTTLE) else 0.0

    settle_s = (
        tuning.SETTLING_LAGS * config.thrust_lag_s + tuning.JITTER_SPREAD * estimate.delay.jitter_s
    )
    settle_ticks = math.ceil(settle_s / config.period_s) + 1
    state.is_under_way, state.index, state.level, state.has_first = True, index, level, False
    state.second_throttle, state.phase_ticks = first + step, (3 << level) + settle_ticks
    state.step_tick = estimate.tick + state.phase_ticks
    state.read_tick = estimate.tick + estimate.delay.whole_ticks + settle_ticks + (2 << level)
    standing.move(found.thrusters[index], Finding.TEST)
    findings.fire_test(found, index, first, state.step_tick + state.phase_ticks)
    events.report(log, EventCode.TEST_FIRING, index + 1, 0.0)


@kernel
def advance(state: Probe, found: Findings, tick: int) -> None:
    if state.is_under_way and tick >= state.step_tick and found.thrusters[state.index].tested_until:
        found.belief.test_throttle[state.index] = state.second_throttle


@kernel
def stop(state: Probe, found: Findings, finding: Finding) -> None:
    if state.is_under_way:
        state.is_under_way = False
        standing.move(found.thrusters[state.index], finding)
        findings.fire_test(found, state.index, 0.0, 0)


@kernel
def is_due(state: Probe, level: int, tick: int) -> bool:
    return state.is_under_way and level == state.level and tick >= state.read_tick


@kernel
def read(state: Probe, asked: float, signature: Wrench, residual: Wrench) -> tuple[float, float]:
    """Take a weighed window. Returns the residual's share of the step, and the doubt of that."""
    variance = 1.0 / (wrenches.dot(signature, signature) + 1e-300)
    throttle, step = wrenches.dot(signature, residual) * variance, asked - state.first_asked
    if not state.has_first:
        state.has_first, state.first_variance = True, variance
        state.first_asked, state.first_residual = asked, throttle
        state.read_tick += state.phase_ticks
    elif step > 0.0:
        doubt = tuning.TEST_RESOLVED * math.sqrt(state.first_variance + variance) / step
        state.retries += doubt > 1.0  # the next try steps further
        return (throttle - state.first_residual) / step, doubt
    return 0.0, math.inf


@kernel
def is_repeated(state: Probe, share: float) -> bool:
    """Tell whether the test before found the same; a share of a step is easily misjudged."""
    agrees = state.has_last_share and abs(share - state.last_share) < tuning.TEST_AGREEMENT
    state.has_last_share, state.last_share, state.retries = True, share, max(state.retries, 1)
    return agrees
