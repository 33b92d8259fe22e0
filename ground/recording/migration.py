"""Brings the rows of a recording up to today's channels, so that no reader need know its age.

A channel that was not recorded reads NaN, unless its value is known.
"""

import numpy as np

from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import Health
from interfaces.protocol.rows import Widths, by_name, rearrange, table
from interfaces.protocol.sample import READINGS


def migrate(topic: str, data: bytes, stored: Widths, wanted: Widths) -> bytes:
    """Return rows of "flight" or "truth" in the wanted layout, and with today's meanings."""
    data = rearrange(data, stored, wanted)
    if topic != "flight" or wanted.keys() <= stored.keys():
        return data
    rows = table(data, wanted).copy()
    channels = by_name(rows, wanted)
    for reading in READINGS:
        if reading.channel in wanted and reading.channel not in stored:
            channels[reading.channel][:] = reading.default
    if "latches" not in stored:
        _from_before_latch_valves(channels)
    return rows.tobytes()


def _from_before_latch_valves(channels: dict[str, Array]) -> None:
    """That flight software took a weak thruster out of use, as today's does only a rogue."""
    channels["latches"][:] = 0.0
    np.putmask(channels["health"], channels["health"] == Health.DEGRADED, Health.ROGUE.value)
