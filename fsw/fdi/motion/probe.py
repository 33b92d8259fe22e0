"""Test firings: asks a thruster whether it obeys, when waiting cannot tell.

A dead thruster looks just like its opposite leaking, a rogue just like its twin, and a leak just
like a steady outside force. So the thruster is held at one throttle and then at another. `answer`
reads from the motion how much of that step was given.
"""

import math
from typing import NamedTuple

from fsw import events, tuning
from fsw.fdi import findings
from fsw.fdi.findings import Inputs
from fsw.fdi.motion import windows
from fsw.fdi.motion.weighing import Scale
from fsw.fdi.standing import NOBODY, Claim, Finding, Standing, move
from fsw.model import thrusters, wrenches
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Record
from interfaces.protocol.dictionary import EventCode
from interfaces.vectors import store, vector


class Question(NamedTuple):
    """Whom to test, and in its throttle, the window that raised the suspicion."""

    thruster: int
    asked: float
    residual: float
    partner: int  # another suspect, whose thrust is left out of the reading
    is_audit: bool  # nothing points to it in particular
    most: float  # the largest step


class Probe(Record):
    is_under_way: bool
    index: int
    asked: float
    residual: float
    partner: int
    is_audit: bool
    most: float
    held: int  # a thruster that is kept from cancelling the step, as it may be deaf too
    level: int
    second_throttle: float
    step_tick: int
    phase_ticks: int
    read_tick: int  # the level's next window from here on lies wholly within the phase to be read
    has_first: bool  # the first phase, in the thruster's throttle
    first_residual: float
    first_claimed: float
    first_asked: float
    accel_bias_m_s2: Floats3  # as it was estimated when the test began


@part
def start(inputs: Inputs, test: Probe, scale: Scale, question: Question) -> None:
    config, found, estimate, evidence, log = inputs
    if found.must_keep_still:
        return
    index, test.asked, test.residual, test.partner, test.is_audit, test.most = question
    thruster, (level, step) = found.thrusters[index], _clearest(inputs, scale, index)
    plain = tuning.RETEST_THROTTLE if found.actuators.isolated[index] else tuning.TEST_THROTTLE
    plain = (tuning.AUDIT_STEP if test.is_audit else plain) / config.size_ratio[index]
    least = max(min(thrusters.shortest_ticks(config, found.actuators, index), 1.0), plain)
    step = max(step, plain + tuning.TEST_SHARE * abs(test.residual), least)
    # The others must be able to cancel the step, unless they are doing as much already.
    step = min(
        step * (1 + thruster.retries),
        max(1.0 / config.size_ratio[index], test.residual),
        test.most,
        1.0,
    )
    first = min(evidence.thrust.settled[index], 1.0 - step)
    first *= first >= least and not found.actuators.isolated[index]

    settle_ticks = _settle_ticks(inputs)
    test.is_under_way, test.index, test.held = True, index, thruster.canceller - 1
    if found.actuators.isolated[index] or step > harmless_step(inputs, scale, index):
        test.held = NOBODY
    test.level, test.has_first, test.second_throttle = level, False, first + step
    store(test.accel_bias_m_s2, vector(evidence.accel_bias_m_s2))
    test.phase_ticks = (3 << level) + settle_ticks
    test.step_tick = estimate.tick + test.phase_ticks
    test.read_tick = estimate.tick + estimate.delay.whole_ticks + settle_ticks + (2 << level)
    found.actuators.test_ticks = 2 * test.phase_ticks
    thruster.tries += 1
    move(thruster, Finding.TEST)
    if test.held != NOBODY and not found.actuators.unavailable[test.held]:
        throttle = min(max(evidence.thrust.settled[test.held], 0.0), 1.0)
        findings.fire_test(found, test.held, throttle, test.step_tick + test.phase_ticks)
    findings.fire_test(found, index, first, test.step_tick + test.phase_ticks)
    events.report(log, EventCode.TEST_FIRING, index + 1, 0.0)


@kernel
def can_test(inputs: Inputs, index: int) -> bool:
    """Tell whether a thruster has propellant, and a step that is no danger in itself."""
    config, actuators = inputs.config, inputs.found.actuators
    least = min(thrusters.shortest_ticks(config, actuators, index), 1.0)
    is_fed = not config.latch_bits[index] & (actuators.latches | actuators.closed)
    return is_fed and bool(least * config.size_ratio[index] <= 1.0)


@part
def harmless_step(inputs: Inputs, scale: Scale, index: int) -> float:
    """Return the largest step that would do little harm even if nothing cancelled it."""
    config, phase_ticks = (
        inputs.config,
        (3 << _clearest(inputs, scale, index)[0]) + _settle_ticks(inputs),
    )
    swing_s2 = (2 * phase_ticks * config.period_s + inputs.estimate.delay.seconds) ** 2 / 2.0
    share = config.force_n[index] / config.wet_mass_kg * swing_s2 / config.max_error_m
    share = max(share, config.turn_rad_s2[index] * swing_s2 / config.max_pointing_error_rad)
    return float(tuning.HARMLESS_SHARE / share)


@kernel
def _settle_ticks(inputs: Inputs) -> int:
    settle_s = tuning.SETTLING_LAGS * inputs.config.thrust_lag_s
    settle_s += tuning.JITTER_SPREAD * inputs.estimate.delay.jitter_s
    return math.ceil(settle_s / inputs.config.period_s) + 1


@kernel
def _clearest(inputs: Inputs, scale: Scale, index: int) -> tuple[int, float]:
    """Return the shortest windows in which a modest step stands out, and that step."""
    config, effect, level, step = inputs.config, wrenches.row(inputs.config.effect, index), 1, 1.0
    for level in range(1, windows.LEVELS - 1):
        window = windows.read(config, scale.averages, inputs.evidence, level)
        step = tuning.TEST_PLAIN / math.sqrt(windows.product(window, effect, effect))
        is_prompt = window.lateness < tuning.TEST_LATENESS or window.noise_rad_s2 < windows.BLIND
        is_longest = (4 << level) * config.period_s > tuning.LONGEST_WINDOW_S
        is_slow = (1 << level) * config.period_s > tuning.SLOW_WINDOW_S
        is_modest = step * config.size_ratio[index] <= tuning.TEST_LARGEST_STEP * (1 + is_slow)
        if (is_modest and is_prompt) or is_longest:
            break
    # A suspect's tests that settled nothing met more than the noise, so the next takes longer.
    tries = 0 if inputs.found.actuators.isolated[index] else inputs.found.thrusters[index].tries
    for _ in range(tries // 2):
        level += (1 << level) * config.period_s <= tuning.LONGEST_RETRY_S
    return level, step


@kernel
def retest(inputs: Inputs, test: Probe, scale: Scale, index: int) -> None:
    """Give a blamed thruster its next chance, if it is silent or its sensor is in doubt."""
    thruster = inputs.found.thrusters[index]
    if inputs.estimate.tick < thruster.wait_tick or inputs.estimate.tick & 7:  # there is no haste
        return
    if thruster.is_quiet or thruster.peak == 0.0:
        is_due = inputs.estimate.tick >= thruster.appeal_tick
    else:
        is_due = inputs.found.actuators.is_sensed[index] and _is_worth_asking(inputs, scale, index)
    if is_due:
        appeal(inputs, test, scale, index)


@kernel
def _is_worth_asking(inputs: Inputs, scale: Scale, index: int) -> bool:
    """A claim is in doubt, and a test would be brief. A long one would hide it from `claims`."""
    claimed, claim = inputs.found.actuators.claimed[index], inputs.found.thrusters[index].claim
    is_unproven = claim != Claim.CONFIRMED or claimed < tuning.PLAIN_THROTTLE
    is_unproven |= findings.unexplained(inputs, index) < -claimed / 2.0
    return (
        claimed > 0.0
        and is_unproven
        and _clearest(inputs, scale, index)[0] <= inputs.config.learning_level
    )


@kernel
def appeal(inputs: Inputs, test: Probe, scale: Scale, index: int) -> None:
    """Test a thruster that flight has blamed. Tests must leave most of the time for watching."""
    thruster = inputs.found.thrusters[index]
    if thruster.standing == Standing.BLAMED and not test.is_under_way and can_test(inputs, index):
        firing = thruster.peak * (not thruster.is_quiet)
        start(inputs, test, scale, Question(index, 0.0, firing, NOBODY, False, 1.0))
        findings.put_off_appeal(inputs, index, thruster.tries >= tuning.MOST_TRIES)


@kernel
def stop(inputs: Inputs, test: Probe, finding: Finding) -> None:
    if test.is_under_way:
        test.is_under_way = False
        move(inputs.found.thrusters[test.index], finding)
        findings.fire_test(inputs.found, test.index, 0.0, 0)
        if test.held != NOBODY:
            findings.fire_test(inputs.found, test.held, 0.0, 0)
