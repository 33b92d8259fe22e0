"""Thrusters that disagree with their sensors in the same way are not so many failures.

They mean that the scenario describes the valves or the sensors wrongly. Flight says which key to
set, takes back what it had blamed, and flies on as if that key had been set.
"""

from typing import NamedTuple

from fsw import events, tuning
from fsw.config import ThrustSensors
from fsw.estimation.sensors import force
from fsw.fdi import findings
from fsw.fdi.findings import Inputs, Why
from fsw.fdi.standing import Claim, Standing, has_open_claim
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import FloatPerThruster, IntPerThruster, Record
from interfaces.protocol.dictionary import EventCode, Mismatch
from interfaces.protocol.reasons import Reason


class Patterns(Record):
    has_read_a_fraction: bool
    trailing_ticks: int
    """For which two readings have closed the same share of their gaps."""
    last_reading: FloatPerThruster
    last_expected: FloatPerThruster
    drops: IntPerThruster
    longest_dropped: FloatPerThruster
    """The commands since a thruster's last thrust that gave none, and the longest of them."""


class Census(NamedTuple):
    """How many sensors have been refuted, have a lasting claim, and claim unasked thrust by it."""

    refuted: int
    lasting: int
    firing: int


@kernel
def watch(inputs: Inputs, state: Patterns) -> None:
    """Look through the force sensors' readings for short pulses dropped, lag, and switches."""
    is_troubled = not state.has_read_a_fraction
    for index in range(inputs.config.thruster_count):
        thruster = inputs.found.thrusters[index]
        is_troubled |= has_open_claim(thruster) or thruster.claim == Claim.REFUTED
        is_troubled |= state.drops[index] != 0
    if is_troubled:
        _look(inputs, state)
    else:
        state.trailing_ticks = 0


@part
def _look(inputs: Inputs, state: Patterns) -> None:
    band, census = force.noise_band(inputs.config, inputs.evidence.force), _take_census(inputs)
    state.trailing_ticks = state.trailing_ticks + 1 if _do_two_trail(inputs, state, band) else 0
    for index in range(inputs.config.thruster_count):
        if inputs.found.thrusters[index].claim != Claim.REFUTED:
            state.has_read_a_fraction |= _reads_a_fraction(inputs, index, band)
            _count_drops(inputs, state, index, band)
        elif force.agrees_again(inputs.evidence.force, index):
            inputs.found.thrusters[index].claim = Claim.NONE.value
            inputs.found.needs_publishing, why = True, Why(Reason.SENSOR_AGREES, 0.0)
            findings.announce(inputs, EventCode.THRUSTER_RESTORED, index, 0.0, why)

    is_crowd = census.firing > 2 * tuning.NEW_FAULTS_AT_ONCE  # so many could cancel, unrefuted
    are_two_wrong = census.refuted > 0 and census.refuted + census.lasting > 1
    if (is_crowd or are_two_wrong) and not state.has_read_a_fraction:
        correct(inputs, Mismatch.SWITCHES)
    elif is_crowd or census.refuted > tuning.NEW_FAULTS_AT_ONCE or state.trailing_ticks > 1:
        correct(inputs, Mismatch.SENSOR_LAG)


@kernel
def _take_census(inputs: Inputs) -> Census:
    refuted, lasting, firing = 0, 0, 0
    band = force.noise_band(inputs.config, inputs.evidence.force)
    for index in range(inputs.config.thruster_count):
        if inputs.found.thrusters[index].claim == Claim.REFUTED:
            refuted += 1
        elif inputs.found.thrusters[index].claim == Claim.LASTING:
            lasting += 1
            if inputs.found.actuators.claimed[index] > band:
                firing += 1
    return Census(refuted, lasting, firing)


@kernel
def _reads_a_fraction(inputs: Inputs, index: int, band: float) -> bool:
    """Tell whether a reading is neither 0 nor 1. A lasting excess is not 0, however faint."""
    is_lasting = inputs.found.thrusters[index].claim == Claim.LASTING
    least = 0.0 if is_lasting and inputs.found.actuators.claimed[index] > 0.0 else band
    return bool(least < inputs.evidence.force.reading[index] < 1.0 - band)


@kernel
def _do_two_trail(inputs: Inputs, state: Patterns, band: float) -> bool:
    """A lagging sensor closes on this command, or on the last if it is sampled before the valve."""
    is_trailing, shares = False, (0.0, 0.0)
    for index in range(inputs.config.thruster_count):
        reading, last = inputs.evidence.force.reading[index], state.last_reading[index]
        expected, before = inputs.evidence.actuation.readable[index], state.last_expected[index]
        is_rising = last + band < reading < max(expected, before) - band
        # A weak thruster trails a rising command too, but always by the same share of it.
        is_weak = abs(reading * before - last * expected) <= tuning.THRUST_ERROR * last * expected
        if is_rising and not is_weak and inputs.found.thrusters[index].claim != Claim.NONE:
            mine = ((reading - last) / (expected - last), (reading - last) / (before - last))
            is_trailing |= _agree(mine[0], shares[0]) or _agree(mine[1], shares[1])
            shares = mine
        state.last_reading[index], state.last_expected[index] = reading, expected
    return is_trailing


@kernel
def _agree(share: float, other: float) -> bool:
    return 0.0 < other < 1.0 and abs(share - other) < tuning.SENSED_GAIN_TOLERANCE * other


@kernel
def _count_drops(inputs: Inputs, state: Patterns, index: int, band: float) -> None:
    """Short commands that give nothing, and then a longer one given in full, mean on/off valves."""
    config, found, _, evidence, _ = inputs
    reading, expected = evidence.force.reading[index], evidence.actuation.readable[index]
    longest = state.longest_dropped[index]
    is_asked = expected > 2.0 * band + evidence.actuation.below[index]
    if is_asked and reading <= min(band, tuning.FAINT_GAIN * expected):
        state.drops[index] += 1
        state.longest_dropped[index] = max(longest, expected)
    elif reading > band and state.drops[index]:
        is_plain = tuning.FAINT_GAIN * expected > band  # or noise could hide that it is weak
        is_whole = abs(reading - expected) < band + tuning.SENSED_GAIN_TOLERANCE * expected
        were_short = longest < min(expected, tuning.LONGEST_MINIMUM_PULSE_S / config.period_s)
        has_revived = found.thrusters[index].standing >= Standing.ISOLATED
        if is_plain and is_whole and were_short and state.drops[index] > 1 and not has_revived:
            correct(inputs, Mismatch.ON_OFF_VALVES)
            found.actuators.shortest_ticks = max(found.actuators.shortest_ticks, expected)
        state.drops[index], state.longest_dropped[index] = 0, 0.0


@part
def correct(inputs: Inputs, mismatch: Mismatch) -> None:
    """Say what is wrong, stop trusting it, and withdraw the blame that it caused."""
    found, is_valves = inputs.found, mismatch == Mismatch.ON_OFF_VALVES
    if not (is_valves and found.actuators.shortest_ticks > 0.0):
        events.report(inputs.log, EventCode.DATA_SHEET_WRONG, 0, float(mismatch.value))
    if not is_valves:
        is_switches = mismatch == Mismatch.SWITCHES
        found.sensors = (ThrustSensors.SWITCH if is_switches else ThrustSensors.NONE).value
    for index in range(inputs.config.thruster_count):
        thruster = found.thrusters[index]
        if not (thruster.peak > 0.0 and (is_valves or thruster.claim == Claim.CONFIRMED)):
            thruster.claim = Claim.NONE.value
            findings.acquit(inputs, index, Why(Reason.DATA_SHEET_CORRECTED, 0.0))
        elif not is_valves:  # the filter takes over from its sensor
            findings.explain(inputs, index, -found.actuators.claimed[index])
            found.actuators.claimed[index], thruster.claim = 0.0, Claim.NONE.value
    found.needs_publishing = True
