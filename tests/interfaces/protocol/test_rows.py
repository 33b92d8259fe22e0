import numpy as np
import pytest

from interfaces.counts import Counts
from interfaces.protocol import rows
from interfaces.protocol.codec import FROM_SIMULATOR, encode
from interfaces.protocol.messages import Truth

OURS = rows.layouts(Counts(5, 0))["truth"]
PLAIN = {"tick": 1, "velocity_m_s": 3, "position_m": 3}


def table(width):
    return np.arange(3.0 * width).reshape(3, width)


def received(packet, wanted=OURS):
    packet = FROM_SIMULATOR.decode(encode(packet))
    rows.from_link(packet, wanted)
    return np.frombuffer(packet.rows).reshape(3, -1)


def test_a_plants_unnamed_rows_of_truth_keep_their_meaning_when_a_channel_is_added():
    got = received(Truth(table(22).tobytes()), OURS | {"later": 2})
    assert np.array_equal(got[:, :22], table(22))
    assert np.isnan(got[:, 22:]).all()


def test_the_layout_is_taken_from_the_packet():
    sent = table(7)
    got = received(Truth(sent.tobytes(), channels=PLAIN))
    assert np.array_equal(got[:, :7], sent[:, [0, 4, 5, 6, 1, 2, 3]])
    assert np.isnan(got[:, 7:]).all()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"channels": PLAIN | {"thrust": 1}}, "not whole rows of 8"),
        ({"channels": {"position_m": 3, "tick": 1, "velocity_m_s": 3}}, "beginning with a later"),
        ({"channels": {"tick": 1, "position_m": 3, "other": 3}}, "`velocity_m_s` has 0 columns"),
        ({"channels": {"tick": 1, "position_m": 2, "velocity_m_s": 4}}, "has 2 columns, not 3"),
    ],
)
def test_a_layout_that_cannot_be_served_is_refused_with_the_cause(fields, cause):
    with pytest.raises(ValueError, match=cause):
        received(Truth(table(7).tobytes(), **fields))
