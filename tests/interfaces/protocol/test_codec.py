import contextlib
import math

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

from interfaces.counts import Counts
from interfaces.kernels.records import view
from interfaces.protocol import codec
from interfaces.protocol import messages as m
from interfaces.protocol.codec import MalformedError, VersionError, encode
from interfaces.protocol.commands import SetParameter
from interfaces.protocol.exchange import Exchange
from interfaces.protocol.manual import manual
from interfaces.scenario import Fault

DECODERS = [each for each in vars(codec).values() if isinstance(each, codec.Decoder)]
SAMPLE = m.Sample((1.0, 2.0, 3.0), (0.0, 0.0, 0.0), (1.0, 0.0, 0.0, 0.0), (0.5,) * 5, 3, tick=4)
COMMAND = m.Command((0.5,) * 5, (1.0, 0.0, 0.0, 0.0), 1.0)
VALID = [
    SAMPLE,
    COMMAND,
    m.Telecommand("a", SetParameter("x", 1.0), 2.0),
    m.Route("a", [(1, 2, 3)]),
]
ANYTHING = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**63), 2**64 - 1)
    | st.floats()
    | st.text()
    | st.binary(),
    lambda inner: (
        st.lists(inner, max_size=5) | st.dictionaries(st.text(max_size=5), inner, max_size=3)
    ),
    max_leaves=8,
)


def numbers(value):
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from numbers(item)
    elif isinstance(value, float):
        yield value


def check(data):
    """Each decoder either refuses the bytes, or gives a message whose numbers are all finite."""
    for decoder in DECODERS:
        with contextlib.suppress(MalformedError):
            message = decoder.decode(data)
            assert all(map(math.isfinite, numbers(msgpack.unpackb(encode(message)))))


def test_the_wire_is_plain_msgpack():
    fields = msgpack.unpackb(encode(SAMPLE))
    assert (fields["type"], fields["v"], fields["position_m"]) == ("sample", 1, [1, 2, 3])
    assert codec.FROM_PLANT.decode(msgpack.packb(fields)) == SAMPLE


@given(st.binary())
def test_any_bytes_are_decoded_or_refused(data):
    check(data)


@given(st.sampled_from(VALID), st.data())
def test_any_value_in_any_field_is_decoded_or_refused(message, draws):
    fields = msgpack.unpackb(encode(message))
    fields[draws.draw(st.sampled_from(sorted(fields)))] = draws.draw(ANYTHING)
    check(msgpack.packb(fields))


@given(st.sampled_from(VALID), st.integers(0, 300), st.binary(max_size=4), st.integers(0, 4))
def test_any_damage_is_decoded_or_refused(message, place, patch, cut):
    data = encode(message)
    check(data[: place % len(data)] + patch + data[place % len(data) + cut :])


def without(key):
    fields = msgpack.unpackb(encode(SAMPLE))
    del fields[key]
    return fields


@pytest.mark.parametrize("velocity", [{}, {"velocity_m_s": None}])
def test_a_fix_may_lack_a_velocity_and_state_its_covariance(velocity):
    fields = without("velocity_m_s") | velocity | {"position_covariance_m2": [4, 5, 6, -1, 2, 3]}
    sample, exchange = codec.FROM_PLANT.decode(msgpack.packb(fields)), Exchange(Counts(5, 0))
    exchange.put_sample(sample)
    record = view(exchange.sample)
    assert all(map(math.isnan, record.velocity_m_s))
    assert record.position_covariance_m2.tolist() == [4, 5, 6, -1, 2, 3]
    assert exchange.get_sample() == sample


@pytest.mark.parametrize("key", ["position_m", "attitude", "echo_tick"])
def test_a_sample_that_lacks_a_required_key_is_refused(key):
    with pytest.raises(MalformedError, match=f"missing required field `{key}`"):
        codec.FROM_PLANT.decode(msgpack.packb(without(key)))


@pytest.mark.parametrize(
    "change",
    [
        {"position_m": [1, 2]},
        {"velocity_m_s": [0, math.inf, 0]},
        {"thrust": [0] * 33},
        {"position_covariance_m2": [1, 1, 1]},
        {"position_covariance_m2": [1, 1, 1, 0, 0, math.nan]},
    ],
)
def test_a_bad_shape_or_number_is_refused_with_its_place_and_tick(change):
    with pytest.raises(MalformedError, match=next(iter(change))) as refusal:
        codec.FROM_PLANT.decode(msgpack.packb(msgpack.unpackb(encode(SAMPLE)) | change))
    assert refusal.value.tick == 4


def test_an_oversized_message_is_refused_before_decoding():
    padded = msgpack.packb(msgpack.unpackb(encode(SAMPLE)) | {"padding": bytes(5000)})
    with pytest.raises(MalformedError, match="over this link's 4096"):
        codec.FROM_PLANT.decode(padded)


def test_deep_nesting_is_refused():
    with pytest.raises(MalformedError):
        codec.REQUEST.decode(b"\x81\xa1x" + b"\x91" * 100_000 + b"\x00")


def test_another_version_is_told_apart_even_if_its_messages_differ():
    with pytest.raises(VersionError, match="version 7"):
        codec.UPWARD.decode(msgpack.packb({"type": "novelty", "v": 7}))


@given(
    st.sampled_from(
        [
            (codec.FROM_PLANT, SAMPLE),
            (codec.TO_PLANT, COMMAND),
            (codec.UPWARD, VALID[2]),
            (codec.REQUEST, m.Steer("a", Fault(kind="stuck"))),
            (codec.DOWNWARD, m.Telemetry(b"", [m.Event(1, "a", "b", "c")])),
        ]
    ),
    st.sampled_from([7, -1.5, None, True, b"tick", (1, 2), "", "novel", "\udcff"]),
    ANYTHING | st.just({1: {(2, 3): msgpack.ExtType(4, b"")}}),
)
def test_unknown_keys_of_any_type_are_ignored_at_any_depth(case, key, value):
    def extend(fields):
        return fields and {key: value} | fields

    decoder, message = case
    fields = msgpack.unpackb(encode(message), object_hook=extend)
    assert decoder.decode(msgpack.packb(fields, unicode_errors="surrogateescape")) == message


def test_a_peers_words_reach_no_terminal_as_control_codes():
    with pytest.raises(MalformedError) as refusal:
        codec.FROM_PLANT.decode(msgpack.packb({"type": "\x1b[2J\n"}))
    assert str(refusal.value).isprintable()


def test_the_manual_shows_what_a_sample_must_have():
    section = manual().partition("### `sample`")[2].partition("###")[0]
    rows = [line.split(" | ") for line in section.splitlines() if line.startswith("| `")]
    fields = msgpack.unpackb(encode(SAMPLE))
    for name, _, optional, _ in rows:
        rest = {key: value for key, value in fields.items() if key != name.strip("| `")}
        with contextlib.nullcontext() if optional else pytest.raises(MalformedError):
            codec.FROM_PLANT.decode(msgpack.packb(rest))
    assert ["| `echo_tick`", "int", ""] in [row[:3] for row in rows]
