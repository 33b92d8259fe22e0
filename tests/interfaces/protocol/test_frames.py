import math
import struct
import zlib
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from interfaces.protocol import frames
from interfaces.protocol.frames import Frame, FrameError, Unstuffer, decode, encode, stuff

singles = st.floats(width=32, allow_nan=False, allow_infinity=False)
vectors = st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 3)
quaternions = st.tuples(*[singles] * 4)
per_thruster = st.lists(singles, max_size=32).map(tuple)
ticks = st.integers(-1, 2**31 - 1)
octets = st.integers(0, 255)
sample_fields = (
    ticks,
    ticks,
    singles,
    octets,
    vectors,
    vectors,
    quaternions,
    singles,
    per_thruster,
)
bodies = st.one_of(
    st.builds(frames.Hello),
    st.builds(frames.Disarm),
    st.builds(frames.Refusal, st.binary(max_size=frames.MAX_BODY_BYTES)),
    st.builds(frames.Identity, octets, singles, singles),
    st.builds(frames.Arm, ticks, vectors, vectors),
    st.builds(frames.Command, ticks, singles, quaternions, per_thruster),
    st.builds(frames.Sample, *sample_fields),
)
triples, words = st.tuples(*[singles] * 3), st.integers(0, 2**32 - 1)
longer_bodies = st.one_of(
    st.builds(frames.Identity, octets, singles, singles, octets, octets),
    st.builds(frames.Command, ticks, singles, quaternions, per_thruster, words),
    st.builds(frames.Sample, *sample_fields, singles, triples, triples),
)
header = st.integers(0, 2**16 - 1), words
any_frames = st.builds(Frame, *header, bodies, st.sampled_from(frames.VERSIONS)) | st.builds(
    Frame, *header, longer_bodies, st.just(2)
)
garbage = st.binary(max_size=300) | st.builds(
    lambda b, n: bytes([b]) * n, octets, st.integers(0, 2000)
)


def sealed(data):
    return data + struct.pack("<I", zlib.crc32(data))


def parse(stream, cuts):
    """Feed a stream in pieces, checking the parser's memory after each."""
    unstuffer, found = Unstuffer(), []
    edges = [0, *sorted(cut % (len(stream) + 1) for cut in cuts), len(stream)]
    for start, end in pairwise(edges):
        for data in unstuffer.feed(stream[start:end]):
            if frames.is_intact(data):
                found.append(decode(data))
        assert len(unstuffer.pending) <= frames.MAX_FRAME_BYTES + 2
    return found


@given(any_frames)
def test_a_frame_survives_encoding_and_gains_three_bytes_on_a_serial_line(frame):
    data = encode(frame)
    assert decode(data) == frame
    assert len(stuff(data)) == len(data) + 3
    assert 0 not in stuff(data)[1:-1]


@given(st.lists(st.tuples(garbage, any_frames), max_size=6), st.lists(ticks, max_size=30))
def test_every_intact_frame_after_a_delimiter_is_recovered_whatever_the_chunking(parts, cuts):
    stream = b"".join(noise + stuff(encode(frame)) for noise, frame in parts)
    assert parse(stream, cuts) == [frame for _, frame in parts]


@given(any_frames, any_frames, ticks)
def test_a_frame_cut_short_does_not_take_the_next_with_it(broken, whole, cut):
    head = stuff(encode(broken))[:-1]
    stream = head[: cut % len(head)] + stuff(encode(whole))
    assert parse(stream, range(len(stream))) == [whole]


@given(st.lists(garbage, max_size=10))
def test_any_bytes_leave_the_parser_small_and_yield_only_frame_errors(chunks):
    unstuffer = Unstuffer()
    for chunk in chunks:
        for data in [chunk, *unstuffer.feed(chunk)]:
            with pytest.raises(FrameError):
                decode(data)
        assert len(unstuffer.pending) <= frames.MAX_FRAME_BYTES + 2


@given(st.sampled_from(frames.VERSIONS), st.integers(0, 8), st.binary(min_size=6, max_size=248))
def test_any_body_under_a_good_crc_is_refused_or_read_faithfully(version, kind, rest):
    data = sealed(bytes([version, kind]) + rest)
    try:
        assert encode(decode(data)) == data
    except FrameError as error:
        assert not isinstance(error, frames.CorruptFrameError)


def test_every_single_bit_error_on_the_line_is_caught():
    frame = Frame(7, 9, frames.Command(3, 1.0, (1.0, 0.0, 0.0, 0.0), (0.5, 0.0)))
    line = stuff(encode(frame))
    for bit in range(8, 8 * len(line)):
        damaged = bytearray(line)
        damaged[bit // 8] ^= 1 << bit % 8
        assert parse(bytes(damaged) + line, []) == [frame]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (sealed(struct.pack("<BBHI", 4, 1, 0, 0)), "version 4"),
        (sealed(struct.pack("<BBHI", 1, 99, 0, 0)), "kind 99"),
        (sealed(struct.pack("<BBHIBxxxff", 1, 2, 0, 0, 5, 5, 1)), "12 bytes should have 9"),
        (sealed(struct.pack("<BBHIBff", 1, 2, 0, 0, 5, math.nan, 1)), "rate_hz .* not finite"),
    ],
)
def test_a_frame_that_its_sender_got_wrong_is_refused_with_the_cause(data, cause):
    with pytest.raises(FrameError, match=cause):
        decode(data)
