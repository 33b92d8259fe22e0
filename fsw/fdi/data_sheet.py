"""Thrusters that disagree with their sensors in the same way are not so many failures.

They mean that the scenario describes the valves or the sensors wrongly. Flight says which key to
set, takes back what it had blamed, and flies on as if that key had been set.
"""

from fsw import events, tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation import gauges
from fsw.estimation.estimate import Evidence
from fsw.events import EventLog
from fsw.fdi import findings, standing
from fsw.fdi.findings import Findings
from fsw.fdi.standing import Claim, Finding
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, IntPerThruster, Record
from interfaces.protocol.dictionary import EventCode, Mismatch


class Patterns(Record):
    has_read_a_fraction: bool
    has_failed_trial: bool
    trailing_ticks: int
    """For how long two readings have been closing the same share of the gap to their commands."""
    last_reading: FloatPerThruster
    last_expected: FloatPerThruster
    drops: IntPerThruster
    longest_dropped: FloatPerThruster
    """The commands since its last thrust that gave none: how many, and the largest."""
    agreed_idle: IntPerThruster
    agreed_firing: IntPerThruster
    """Readings of a refuted sensor since it last disagreed."""


@kernel
def watch(
    config: FlightConfig, state: Patterns, found: Findings, evidence: Evidence, log: EventLog
) -> None:
    """Look through the force sensors' readings for short pulses dropped, lag, and switches."""
    is_troubled = not state.has_read_a_fraction
    for index in range(config.thruster_count):
        thruster = found.thrusters[index]
        is_troubled |= standing.has_open_claim(thruster) or state.drops[index] != 0
        is_troubled |= thruster.claim == Claim.REFUTED
    if not is_troubled:
        return

    refuted, doubted, is_trailing, shares = 0, 0, False, (0.0, 0.0)
    for index in range(config.thruster_count):
        reading, expected = evidence.gauges.reading[index], evidence.actuation.readable[index]
        claim, band = found.thrusters[index].claim, gauges.noise_band(config, evidence.gauges)
        refuted, doubted = refuted + (claim == Claim.REFUTED), doubted + (claim == Claim.LASTING)
        if claim == Claim.REFUTED:
            _reconsider_sensor(config, state, found, evidence, index, log)
        else:
            state.has_read_a_fraction |= band < reading < 1.0 - band
            _count_drops(config, state, found, evidence, index, log)

        # A lagging sensor closes on this command, or on the last if it is sampled before the valve.
        last, last_expected = state.last_reading[index], state.last_expected[index]
        if claim != Claim.NONE and last + band < reading < max(expected, last_expected) - band:
            mine = ((reading - last) / (expected - last), (reading - last) / (last_expected - last))
            is_trailing |= _agree(mine[0], shares[0]) or _agree(mine[1], shares[1])
            shares = mine
        state.last_reading[index], state.last_expected[index] = reading, expected

    state.trailing_ticks = state.trailing_ticks + 1 if is_trailing else 0
    if refuted and refuted + doubted > 1 and not state.has_read_a_fraction:
        correct(config, found, Mismatch.SWITCHES, log)
    elif refuted > tuning.NEW_FAULTS_AT_ONCE or state.trailing_ticks >= tuning.TRAILING_TICKS:
        correct(config, found, Mismatch.SENSOR_LAG, log)


@kernel
def _count_drops(
    config: FlightConfig,
    state: Patterns,
    found: Findings,
    evidence: Evidence,
    index: int,
    log: EventLog,
) -> None:
    """Short commands that give nothing, and then a longer one given in full, mean on/off valves."""
    reading, expected = evidence.gauges.reading[index], evidence.actuation.readable[index]
    band, longest = gauges.noise_band(config, evidence.gauges), state.longest_dropped[index]
    if expected > band + evidence.actuation.below[index] and reading <= min(
        band, tuning.DEAD_IN_TEST * expected
    ):
        state.drops[index], state.longest_dropped[index] = (
            state.drops[index] + 1,
            max(longest, expected),
        )
    elif reading > band and state.drops[index]:
        is_whole = (
            tuning.DEAD_IN_TEST * expected > band
        )  # or noise could make a weak one seem whole
        is_whole &= abs(reading - expected) < band + tuning.SENSED_GAIN_TOLERANCE * expected
        is_short = longest * config.period_s < tuning.LONGEST_MINIMUM_PULSE_S
        if is_whole and is_short and expected > longest and state.drops[index] > 1:
            correct(config, found, Mismatch.ON_OFF_VALVES, log)
            found.belief.shortest_ticks = max(found.belief.shortest_ticks, expected)
        state.drops[index], state.longest_dropped[index] = 0, 0.0


@kernel
def _reconsider_sensor(
    config: FlightConfig,
    state: Patterns,
    found: Findings,
    evidence: Evidence,
    index: int,
    log: EventLog,
) -> None:
    """Take a refuted sensor back once it has agreed both at rest and at work."""
    expected = found.belief.gain[index] * evidence.actuation.readable[index]
    band = gauges.band(config, evidence.gauges, evidence.actuation, index)
    if (
        abs(evidence.gauges.reading[index] - expected)
        > band + tuning.SENSED_GAIN_TOLERANCE * expected
    ):
        state.agreed_idle[index] = state.agreed_firing[index] = 0
    elif not found.belief.isolated[index]:
        state.agreed_idle[index] += expected == 0.0
        state.agreed_firing[index] += tuning.DEAD_IN_TEST * expected > band
    if min(state.agreed_idle[index], state.agreed_firing[index]) >= tuning.AGREEING_READINGS:
        state.agreed_idle[index] = state.agreed_firing[index] = 0
        found.thrusters[index].claim, found.needs_publishing = Claim.NONE.value, True
        events.report(log, EventCode.THRUSTER_RESTORED, index + 1, 0.0)


@kernel
def _agree(share: float, other: float) -> bool:
    return 0.0 < other < 1.0 and abs(share - other) < tuning.SAME_LAG * other


@kernel
def correct(config: FlightConfig, found: Findings, mismatch: Mismatch, log: EventLog) -> None:
    """Say what is wrong, stop trusting it, and withdraw the blame that it caused."""
    is_valves = mismatch == Mismatch.ON_OFF_VALVES
    if not (is_valves and found.belief.shortest_ticks > 0.0):
        events.report(log, EventCode.DATA_SHEET_WRONG, 0, float(mismatch.value))
    if not is_valves:
        is_switches = mismatch == Mismatch.SWITCHES
        found.sensors = ThrustSensors.SWITCH.value if is_switches else ThrustSensors.NONE.value
    for index in range(config.thruster_count):
        thruster = found.thrusters[index]
        if not (thruster.peak > 0.0 and (is_valves or thruster.claim == Claim.CONFIRMED)):
            thruster.claim = Claim.NONE.value
            findings.withdraw(found, index, Finding.OTHER_CAUSE, log)
        elif not is_valves:  # the filter takes over from its sensor
            findings.explain(config, found.belief, index, -found.belief.claimed[index])
            found.belief.claimed[index], thruster.claim = 0.0, Claim.NONE.value
    found.needs_publishing = True
