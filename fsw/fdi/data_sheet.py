"""Thrusters that disagree with their sensors in the same way are not so many failures.

They mean that the scenario describes the valves or the sensors wrongly. Flight says which key to
set, takes back what it had blamed, and flies on as if that key had been set.
"""

from fsw import events, tuning
from fsw.config import ThrustSensors
from fsw.estimation import gauges
from fsw.fdi import findings
from fsw.fdi.findings import Inputs
from fsw.fdi.standing import Claim, Standing, has_open_claim
from interfaces.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, IntPerThruster, Record
from interfaces.protocol.dictionary import EventCode, Mismatch


class Patterns(Record):
    has_read_a_fraction: bool
    trailing_ticks: int  # for which two readings have closed the same share of their gaps
    last_reading: FloatPerThruster
    last_expected: FloatPerThruster
    drops: IntPerThruster  # the commands since its last thrust that gave none
    longest_dropped: FloatPerThruster


@kernel
def watch(inputs: Inputs, state: Patterns) -> None:
    """Look through the force sensors' readings for short pulses dropped, lag, and switches."""
    config, found, _, evidence, log = inputs
    is_troubled, band = not state.has_read_a_fraction, gauges.noise_band(config, evidence.gauges)
    for index in range(config.thruster_count):
        is_troubled |= has_open_claim(found.thrusters[index]) or state.drops[index] != 0
        is_troubled |= found.thrusters[index].claim == Claim.REFUTED

    refuted, doubted, firing, is_trailing, shares = 0, 0, 0, False, (0.0, 0.0)
    for index in range(config.thruster_count if is_troubled else 0):
        reading, expected = evidence.gauges.reading[index], evidence.actuation.readable[index]
        claim, last = found.thrusters[index].claim, state.last_reading[index]
        refuted, doubted = refuted + (claim == Claim.REFUTED), doubted + (claim == Claim.LASTING)
        firing += claim == Claim.LASTING and found.actuators.claimed[index] > band
        if claim != Claim.REFUTED:
            is_faint_excess = claim == Claim.LASTING and found.actuators.claimed[index] > 0.0
            state.has_read_a_fraction |= band * (not is_faint_excess) < reading < 1.0 - band
            _count_drops(inputs, state, index, reading, expected, band)
        elif gauges.agrees_again(evidence.gauges, index):
            found.thrusters[index].claim, found.needs_publishing = Claim.NONE.value, True
            events.report(log, EventCode.THRUSTER_RESTORED, index + 1, 0.0)

        # A lagging sensor closes on this command, or on the last if it is sampled before the valve.
        if claim and last + band < reading < max(expected, state.last_expected[index]) - band:
            rise = reading - last
            mine = (rise / (expected - last), rise / (state.last_expected[index] - last))
            is_trailing |= _agree(mine[0], shares[0]) or _agree(mine[1], shares[1])
            shares = mine
        state.last_reading[index], state.last_expected[index] = reading, expected

    state.trailing_ticks = state.trailing_ticks + 1 if is_trailing else 0
    is_crowd = firing > 2 * tuning.NEW_FAULTS_AT_ONCE  # so many could cancel, and never be refuted
    are_many_wrong = is_crowd or refuted > tuning.NEW_FAULTS_AT_ONCE
    if (is_crowd or (refuted and refuted + doubted > 1)) and not state.has_read_a_fraction:
        correct(inputs, Mismatch.SWITCHES)
    elif are_many_wrong or state.trailing_ticks >= tuning.TRAILING_TICKS:
        correct(inputs, Mismatch.SENSOR_LAG)


@kernel
def _count_drops(
    inputs: Inputs, state: Patterns, index: int, reading: float, expected: float, band: float
) -> None:
    """Short commands that give nothing, and then a longer one given in full, mean on/off valves."""
    longest, actuators = state.longest_dropped[index], inputs.found.actuators
    is_asked = expected > 2.0 * band + inputs.evidence.actuation.below[index]
    if is_asked and reading <= min(band, tuning.DEAD_IN_TEST * expected):
        state.drops[index] += 1
        state.longest_dropped[index] = max(longest, expected)
    elif reading > band and state.drops[index]:
        is_whole = tuning.DEAD_IN_TEST * expected > band  # or noise could hide that it is weak
        is_whole &= abs(reading - expected) < band + tuning.SENSED_GAIN_TOLERANCE * expected
        is_short = longest * inputs.config.period_s < tuning.LONGEST_MINIMUM_PULSE_S
        is_whole &= inputs.found.thrusters[index].standing < Standing.BLAMED  # or it has revived
        if is_whole and is_short and expected > longest and state.drops[index] > 1:
            correct(inputs, Mismatch.ON_OFF_VALVES)
            actuators.shortest_ticks = max(actuators.shortest_ticks, expected)
        state.drops[index], state.longest_dropped[index] = 0, 0.0


@kernel
def _agree(share: float, other: float) -> bool:
    return 0.0 < other < 1.0 and abs(share - other) < tuning.SAME_LAG * other


@kernel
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
            findings.withdraw(inputs, index)
        elif not is_valves:  # the filter takes over from its sensor
            findings.explain(inputs, index, -found.actuators.claimed[index])
            found.actuators.claimed[index], thruster.claim = 0.0, Claim.NONE.value
    found.needs_publishing = True
