"""Rows of telemetry and truth, whose channels are taken by name, from a link or from a file."""

from typing import TypeVar

import numpy as np
from msgspec import UNSET

from interfaces.counts import Counts
from interfaces.kernels.records import Array
from interfaces.protocol.channels import FLIGHT_CHANNELS, TRUTH_CHANNELS
from interfaces.protocol.messages import Telemetry, Truth

Widths = dict[str, int]
"""The channels of a row, in order, each with its number of columns."""

Batch = TypeVar("Batch", Telemetry, Truth)

_NEEDED_TRUTH = ("tick", "position_m", "velocity_m_s")
_LAST_UNNAMED_TRUTH = "valve_cycles"
"""A user's plant may send rows of truth that name no channels. They end with this one."""


def layouts(counts: Counts) -> dict[str, Widths]:
    """Return the layouts in memory, by topic. A vehicle without wheels lacks their channels."""
    return {
        topic: {each.name: width for each in channels if (width := counts.width(each.width))}
        for topic, channels in (("flight", FLIGHT_CHANNELS), ("truth", TRUTH_CHANNELS))
    }


def topic_of(packet: Telemetry | Truth) -> str:
    return "truth" if isinstance(packet, Truth) else "flight"


def by_name(rows: Array, widths: Widths) -> dict[str, Array]:
    """Return a view of each channel's columns."""
    return dict(zip(widths, np.hsplit(rows, np.cumsum([*widths.values()])[:-1]), strict=True))


def table(data: bytes, widths: Widths) -> Array:
    return np.frombuffer(data, "<f8").reshape(-1, sum(widths.values()))


def rearrange(data: bytes, stored: Widths, wanted: Widths) -> bytes:
    """Bring rows into another layout. A channel that was not stored becomes NaN."""
    if list(stored.items()) == list(wanted.items()):
        return data
    rows = table(data, stored)
    parts = by_name(rows, stored)
    columns = [
        parts[name] if stored.get(name) == width else np.full((len(rows), width), np.nan)
        for name, width in wanted.items()
    ]
    return np.hstack(columns).astype("<f8").tobytes()


def for_link(packet: Batch, counts: Counts) -> Batch:
    """Name the channels of a packet's rows in it, for sending."""
    packet.channels = layouts(counts)[topic_of(packet)]
    return packet


def from_link(packet: Telemetry | Truth, wanted: Widths) -> None:
    """Bring the rows of a packet received into our layout. Raises ValueError, with the cause."""
    topic, data, is_truth = topic_of(packet), packet.rows, isinstance(packet, Truth)
    sent = packet.channels or (_unnamed_truth(wanted) if is_truth else wanted)
    if not _fits(data, sent):
        raise ValueError(
            f"{len(data)} bytes of {topic} rows are not whole rows of {sum(sent.values())} "
            "float64, each beginning with a later tick"
        )
    needed = _NEEDED_TRUTH if is_truth else wanted
    for name, width in wanted.items():
        if (given := sent.get(name, 0)) != width and (given or name in needed):
            raise ValueError(f"the {topic} channel `{name}` has {given} columns, not {width}")
    packet.rows, packet.channels = rearrange(data, sent, wanted), UNSET


def _unnamed_truth(whole: Widths) -> Widths:
    return dict([*whole.items()][: [*whole].index(_LAST_UNNAMED_TRUTH) + 1])


def _fits(data: bytes, widths: Widths) -> bool:
    if next(iter(widths)) != "tick" or len(data) % (8 * sum(widths.values())):
        return False
    ticks = table(data, widths)[:, 0]
    is_tick = (ticks >= 0) & (ticks <= 2**40) & (ticks == np.floor(ticks))
    return bool(is_tick.all() and (np.diff(ticks) > 0).all())
