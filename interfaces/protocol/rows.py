"""The layout of rows of telemetry and truth: in memory, on a link, and in earlier releases.

In memory a row holds every channel of the dictionary. On a link, `rows` holds for good the channels
up to `_LAST_IN_ROWS`, and later ones go in `appended_rows`. So a peer that knows nothing of a new
channel reads on as before, and one that does takes both layouts from the packet.
"""

from typing import TypeVar

import numpy as np
from msgspec import UNSET

from interfaces.protocol.dictionary import FLIGHT_CHANNELS, TRUTH_CHANNELS
from interfaces.protocol.messages import Telemetry, Truth

Widths = dict[str, int]
"""The channels of a row, in order, each with its number of columns."""

Batch = TypeVar("Batch", Telemetry, Truth)

_LAST_IN_ROWS = {"flight": "cycle_s", "truth": "valve_cycles"}
_FIRST_RELEASE = {
    "flight": "tick sampled nav_valid measured_position_m measured_velocity_m_s attitude echo_tick "
    "echo_age_s propellant_kg measured_thrust command attitude_command position_m velocity_m_s "
    "reference_position_m reference_velocity_m_s reference_clock_s residual health mode spinning "
    "authority_m_s2 delay_s cycle_s",
    "truth": "tick position_m velocity_m_s attitude thrust propellant_commanded_kg "
    "propellant_uncommanded_kg",
}
_NEEDED = {"flight": _FIRST_RELEASE["flight"], "truth": "tick position_m velocity_m_s"}


def layouts(thruster_count: int) -> dict[str, Widths]:
    """Return the layouts in memory, by topic."""
    return {
        topic: {channel.name: channel.width or thruster_count for channel in channels}
        for topic, channels in (("flight", FLIGHT_CHANNELS), ("truth", TRUTH_CHANNELS))
    }


def topic_of(packet: Telemetry | Truth) -> str:
    return "truth" if isinstance(packet, Truth) else "flight"


def rearrange(data: bytes, stored: Widths, wanted: Widths) -> bytes:
    """Bring rows into another layout. A channel that was not stored becomes NaN."""
    if list(stored.items()) == list(wanted.items()):
        return data
    rows = _table(data, stored)
    parts = dict(zip(stored, np.hsplit(rows, np.cumsum([*stored.values()])[:-1]), strict=True))
    columns = [
        parts[name] if stored.get(name) == width else np.full((len(rows), width), np.nan)
        for name, width in wanted.items()
    ]
    return np.hstack(columns).astype("<f8").tobytes()


def for_link(packet: Batch, thruster_count: int) -> Batch:
    """Lay a packet's rows out for sending, and name their channels in it."""
    whole = layouts(thruster_count)[topic_of(packet)]
    packet.channels = usual = _usual(topic_of(packet), whole)
    if appended := {name: width for name, width in whole.items() if name not in usual}:
        # One cut, since a paced flight does this between two cycles.
        rows, cut = _table(packet.rows, whole), sum(usual.values())
        packet.rows, packet.appended_rows = rows[:, :cut].tobytes(), rows[:, cut:].tobytes()
        packet.appended_channels = appended
    return packet


def from_link(packet: Telemetry | Truth, wanted: Widths) -> None:
    """Undo `for_link`, whichever release did it. Raises ValueError, with the cause."""
    topic, data = topic_of(packet), packet.rows
    sent = packet.channels or _recognise(topic, data, wanted)
    if not _fits(data, sent):
        raise ValueError(
            f"{len(data)} bytes of {topic} rows are not whole rows of {sum(sent.values())} "
            "float64, each beginning with a later tick"
        )
    if appended := packet.appended_channels:
        rows, more = _table(data, sent), packet.appended_rows or b""
        if len(more) != 8 * len(rows) * sum(appended.values()) or appended.keys() & sent.keys():
            raise ValueError(f"the appended {topic} rows do not go with the others")
        data, sent = np.hstack([rows, _table(more, appended)]).tobytes(), sent | appended
    for name, width in wanted.items():
        if (given := sent.get(name, 0)) != width and (given or name in _NEEDED[topic].split()):
            raise ValueError(f"the {topic} channel `{name}` has {given} columns, not {width}")
    packet.rows = rearrange(data, sent, wanted)
    packet.channels = packet.appended_rows = packet.appended_channels = UNSET


def _usual(topic: str, whole: Widths) -> Widths:
    return dict([*whole.items()][: [*whole].index(_LAST_IN_ROWS[topic]) + 1])


def _recognise(topic: str, data: bytes, whole: Widths) -> Widths:
    """Find the layout of rows that name none. Their size may fit two, but their ticks only one."""
    usual, first = _usual(topic, whole), {n: whole[n] for n in _FIRST_RELEASE[topic].split()}
    return first if _fits(data, first) and not _fits(data, usual) else usual


def _fits(data: bytes, widths: Widths) -> bool:
    if next(iter(widths)) != "tick" or len(data) % (8 * sum(widths.values())):
        return False
    ticks = _table(data, widths)[:, 0]
    is_tick = (ticks >= 0) & (ticks <= 2**40) & (ticks == np.floor(ticks))
    return bool(is_tick.all() and (np.diff(ticks) > 0).all())


def _table(data: bytes, widths: Widths) -> np.typing.NDArray[np.float64]:
    return np.frombuffer(data, "<f8").reshape(-1, sum(widths.values()))
