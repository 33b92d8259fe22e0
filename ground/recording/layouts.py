"""Which channels a row holds, and how rows of an earlier release become rows of this one."""

import numpy as np

from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import FLIGHT_CHANNELS, TRUTH_CHANNELS
from interfaces.scenario import Scenario

Widths = dict[str, int]
"""The channels of a row, in order, each with its number of columns."""

_FIRST_RELEASE = {
    "flight": "tick sampled nav_valid measured_position_m measured_velocity_m_s attitude echo_tick "
    "echo_age_s propellant_kg measured_thrust command attitude_command position_m velocity_m_s "
    "reference_position_m reference_velocity_m_s reference_clock_s residual health mode spinning "
    "authority_m_s2 delay_s cycle_s",
    "truth": "tick position_m velocity_m_s attitude thrust propellant_commanded_kg "
    "propellant_uncommanded_kg",
}


def current_layouts(scenario: Scenario) -> dict[str, Widths]:
    return {
        topic: {channel.name: channel.width or scenario.thruster_count for channel in channels}
        for topic, channels in (("flight", FLIGHT_CHANNELS), ("truth", TRUTH_CHANNELS))
    }


def rearrange(data: bytes, stored: Widths, wanted: Widths) -> bytes:
    """Bring rows into another layout. A channel that was not stored becomes NaN."""
    if list(stored.items()) == list(wanted.items()):
        return data
    rows = np.frombuffer(data, "<f8").reshape(-1, sum(stored.values()))
    parts: dict[str, Array] = dict(
        zip(stored, np.split(rows, np.cumsum(list(stored.values()))[:-1], axis=1), strict=True)
    )
    columns = [
        parts[name] if stored.get(name) == width else np.full((len(rows), width), np.nan)
        for name, width in wanted.items()
    ]
    return np.hstack(columns).astype("<f8").tobytes()


def as_sent(data: bytes, topic: str, current: Widths) -> bytes | None:
    """Return a live packet's rows in the current layout; None if they fit no known one.

    A packet does not name its layout, and its size may fit two. Only the right one has rising
    whole numbers in its first column.
    """
    for widths in (current, {name: current[name] for name in _FIRST_RELEASE[topic].split()}):
        width = sum(widths.values())
        if len(data) % (8 * width) == 0:
            ticks = np.frombuffer(data, "<f8")[::width]
            is_tick = (ticks >= 0) & (ticks <= 2**40) & (ticks == np.floor(ticks))
            if is_tick.all() and (np.diff(ticks) > 0).all():
                return rearrange(data, widths, current)
    return None
