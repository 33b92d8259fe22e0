"""Thrusters that disagree with their sensors in the same way are not so many failures.

They mean that the scenario describes the valves or the sensors wrongly. Flight says which key to
set, takes back what it had blamed, and flies on as if that key had been set.
"""

from fsw import events, tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation.actuation import ActuationState
from fsw.estimation.thrust import noise_band
from fsw.events import EventLog
from fsw.fdi import findings
from fsw.fdi.findings import Findings
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, IntPerThruster, Record
from interfaces.protocol.dictionary import EventCode, Health, Mismatch

_TRAILING_TICKS = 2


class Patterns(Record):
    has_read_a_fraction: bool
    trailing_ticks: int
    """For how long two readings have been closing the same share of the gap to their commands."""
    last_reading: FloatPerThruster
    last_expected: FloatPerThruster
    drops: IntPerThruster
    longest_dropped: FloatPerThruster
    """The commands since its last thrust that gave none: how many, and the largest."""


@kernel
def watch(
    config: FlightConfig, state: Patterns, found: Findings, actuation: ActuationState, log: EventLog
) -> None:
    """Look through the force sensors' readings for short pulses dropped, lag, and switches."""
    is_troubled = not state.has_read_a_fraction
    for index in range(config.thruster_count):
        is_open = found.is_suspect[index] != 0 and not found.belief.is_confirmed[index]
        is_troubled |= is_open or state.drops[index] != 0 or found.sensor_failed[index] != 0
    if is_troubled:
        _look(config, state, found, actuation, log)


@kernel
def _look(
    config: FlightConfig, state: Patterns, found: Findings, actuation: ActuationState, log: EventLog
) -> None:
    failed, doubted, is_trailing, shares = 0, 0, False, (0.0, 0.0)
    for index in range(config.thruster_count):
        reading, expected = actuation.reading[index], actuation.readable[index]
        band = noise_band(config, actuation, index)
        failed += found.sensor_failed[index]
        is_persistent = found.is_suspect[index] == findings.PERSISTENT
        doubted += is_persistent and not found.belief.is_confirmed[index]
        state.has_read_a_fraction |= band < reading < 1.0 - band and not found.sensor_failed[index]
        if expected > band and reading <= min(band, 0.2 * expected):
            state.drops[index] += 1
            state.longest_dropped[index] = max(state.longest_dropped[index], expected)
        elif reading > band and state.drops[index]:
            is_whole = expected > 4.0 * band  # or noise could make a weak thruster seem whole
            is_whole &= abs(reading - expected) < band + tuning.SENSED_GAIN_TOLERANCE * expected
            longest = state.longest_dropped[index]
            is_short = longest * config.period_s < tuning.LONGEST_MINIMUM_PULSE_S
            if is_whole and is_short and expected > longest and state.drops[index] > 1:
                correct(config, found, Mismatch.ON_OFF_VALVES.value, log)
                found.belief.shortest_ticks = max(found.belief.shortest_ticks, expected)
            state.drops[index], state.longest_dropped[index] = 0, 0.0

        # A lagging sensor closes on this command, or on the last if it is sampled before the valve.
        last = state.last_reading[index]
        if last + band < reading < max(expected, state.last_expected[index]) - band:
            rise = reading - last
            mine = (rise / (expected - last), rise / (state.last_expected[index] - last))
            is_trailing |= _agree(mine[0], shares[0]) or _agree(mine[1], shares[1])
            shares = mine
        state.last_reading[index], state.last_expected[index] = reading, expected

    state.trailing_ticks = state.trailing_ticks + 1 if is_trailing else 0
    if failed and failed + doubted >= 2 and not state.has_read_a_fraction:
        correct(config, found, Mismatch.SWITCHES.value, log)
    elif failed >= 3 or state.trailing_ticks >= _TRAILING_TICKS:
        correct(config, found, Mismatch.SENSOR_LAG.value, log)


@kernel
def _agree(share: float, other: float) -> bool:
    return 0.0 < other < 1.0 and abs(share - other) < 0.1 * other


@kernel
def correct(config: FlightConfig, found: Findings, mismatch: int, log: EventLog) -> None:
    """Say what is wrong, stop trusting it, and withdraw the blame that it caused."""
    if not found.mismatches >> mismatch & 1:
        found.mismatches |= 1 << mismatch
        events.report(log, EventCode.DATA_SHEET_WRONG, 0, float(mismatch))
    is_valves = mismatch == Mismatch.ON_OFF_VALVES
    if not is_valves:
        is_switches = mismatch == Mismatch.SWITCHES
        found.sensors = ThrustSensors.SWITCH.value if is_switches else ThrustSensors.NONE.value
    for index in range(config.thruster_count):
        is_proven = found.peak[index] > 0.0 and (is_valves or found.belief.is_confirmed[index] != 0)
        if not is_proven and found.health[index] != Health.ISOLATED_BY_GROUND:
            findings.restore(found, index, log)
        elif not is_valves:  # the filter takes over from its sensor
            findings.explain(config, found.belief, index, -found.belief.claimed[index])
            found.belief.claimed[index], found.is_suspect[index] = 0.0, 0
    found.needs_publishing = True
