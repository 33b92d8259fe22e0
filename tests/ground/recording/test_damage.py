"""Whatever happens to the file, what was not touched loads, and nothing destroys it."""

import io
import json
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.reader import SeekingReader
from mcap.stream_reader import get_chunk_data_stream

from ground.recording import Recorder, load_run, read_packets
from ground.scoring.saved import refuse_if_finished
from interfaces.errors import InputError
from interfaces.scenario_file import save_scenario
from tests.ground.recording.packets import SCENARIO, batches, record, telemetry, truth

PACKETS = batches(6, size=1)
EXTRA = telemetry(6, [6])


@cache
def intact():
    """Return a finished recording, and where its header and each chunk with its index end."""
    with TemporaryDirectory() as folder:
        recorder = Recorder(folder, SCENARIO)
        ends = [recorder.path.stat().st_size]
        for packet in PACKETS:
            recorder.write(packet)
            recorder.flush()
            ends.append(recorder.path.stat().st_size)
        recorder.close()
        return recorder.path.read_bytes(), ends


def found_by_index(file):
    """Return (channel, sequence) of each message that the message indexes lead to."""
    data, found = file.read_bytes(), []

    def body(source, offset, opcode):
        stream = ReadDataStream(io.BytesIO(source[offset:]))
        assert stream.read1() == opcode
        return stream, stream.read8()

    for entry in SeekingReader(io.BytesIO(data)).get_summary().chunk_indexes:
        chunk = records.Chunk.read(body(data, entry.chunk_start_offset, Opcode.CHUNK)[0])
        content, size = get_chunk_data_stream(chunk, validate_crc=True)
        unpacked = content.read(size)
        at = first = entry.chunk_start_offset + entry.chunk_length
        for channel, offset in entry.message_index_offsets.items():
            assert offset == at  # MCAP wants them directly after their chunk
            stream, length = body(data, offset, Opcode.MESSAGE_INDEX)
            index, at = records.MessageIndex.read(stream), at + 9 + length
            for log_time, place in index.records:
                message = records.Message.read(*body(unpacked, place, Opcode.MESSAGE))
                assert (message.log_time, message.channel_id) == (log_time, index.channel_id)
                found.append((channel, message.sequence))
        assert entry.message_index_length == at - first
    return sorted(found)


@st.composite
def injuries(draw, is_in_header=False):
    whole, ends = intact()
    data, (first, last) = bytearray(whole), (0, ends[0] - 1)
    if not is_in_header:
        first, last = ends[0], len(whole) - 1
    # Half the blows land on the opcodes, lengths and CRCs, which are few.
    framing = st.builds(
        int.__add__, st.sampled_from([0, 200] if is_in_header else ends), st.integers(0, 60)
    )
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(first, last) | framing)
        kind = draw(st.sampled_from(["flip", "zero"] + ["cut"] * (not is_in_header)))
        if kind == "cut":
            del data[at:]
        elif kind == "zero":
            size = len(data[at : at + draw(st.integers(1, 2000))])
            data[at : at + size] = bytes(size)
        elif at < len(data):
            data[at] ^= 1 << draw(st.integers(0, 7))
    return bytes(data)


@settings(max_examples=200)
@given(injuries())
def test_untouched_chunks_load_the_damage_is_told_and_resuming_keeps_them(data):
    whole, ends = intact()
    places = dict(enumerate(map(slice, ends, ends[1:])))
    untouched = {seq for seq, place in places.items() if data[place] == whole[place]}
    with TemporaryDirectory() as folder:
        Path(folder, "flight.mcap").write_bytes(data)
        run, loaded = load_run(folder), list(read_packets(folder))
        seqs = {packet.seq for packet in loaded}
        assert untouched <= seqs
        assert all(packet == PACKETS[packet.seq] for packet in loaded)
        for seq in places.keys() - seqs:
            is_cut_off = places[seq].start >= len(data)
            assert is_cut_off or any(a <= places[seq].start <= b for a, b in run.damage)
            assert seq > max(seqs, default=-1) or any(a <= seq <= b for a, b in run.gaps)
        if data[ends[-1] :] not in (b"", whole[ends[-1] :]):
            assert run.damage[-1][1] == len(data) - 1

        record(Path(folder), [EXTRA])
        assert list(read_packets(folder)) == [*loaded, EXTRA]
        with Path(folder, "flight.mcap").open("rb") as stream:
            indexed = SeekingReader(stream, validate_crcs=True).iter_messages()
            assert sorted(message.sequence for *_, message in indexed) == sorted([*seqs, 6])
        by_index = {seq for _, seq in found_by_index(Path(folder, "flight.mcap"))}
        assert {*untouched, 6} <= by_index <= {*seqs, 6}


@settings(max_examples=150)
@given(injuries(is_in_header=True))
def test_a_damaged_header_is_refused_and_the_file_left_alone(data):
    whole, ends = intact()
    if data[: ends[0]] == whole[: ends[0]]:
        return
    with TemporaryDirectory() as folder:
        save_scenario(SCENARIO, folder)
        Path(folder, "flight.mcap").write_bytes(data)
        for attempt in (lambda: load_run(folder), lambda: Recorder(folder, SCENARIO)):
            with pytest.raises(InputError, match=r"flight\.mcap: .*header is damaged"):
                attempt()
        assert Path(folder, "flight.mcap").read_bytes() == data


def test_resuming_keeps_a_damaged_last_chunk_for_whoever_can_mend_it(tmp_path):
    whole, ends = intact()
    data = bytearray(whole[: ends[-1]])
    data[ends[-2] + 5] ^= 1  # its length now reaches far past the end of the file
    (tmp_path / "flight.mcap").write_bytes(data)
    assert record(tmp_path, [EXTRA]).damage == [(ends[-2], ends[-1] - 1)]
    assert (tmp_path / "flight.mcap").read_bytes().startswith(data)


def test_the_librarys_indexed_reader_lists_a_finished_run_and_seeks_in_it(tmp_path):
    assert record(tmp_path, PACKETS).damage == []
    with (tmp_path / "flight.mcap").open("r+b") as stream:
        reader = SeekingReader(stream, validate_crcs=True)
        summary = reader.get_summary()
        assert (summary.statistics.message_count, summary.statistics.chunk_count) == (6, 6)
        assert [each.metadata["format"] for each in reader.iter_metadata()] == ["1"]
        first, *_, fifth, _ = summary.chunk_indexes
        stream.seek(first.chunk_start_offset)
        stream.write(bytes(first.chunk_length))  # a reader that did not seek would stumble here
        found = reader.iter_messages("flight", starting_at=fifth.message_start_time)
        assert [message.sequence for *_, message in found] == [4, 5]


@pytest.mark.parametrize("kept", [0, 5, 70, 100, None])
def test_the_indexes_lead_to_every_message_even_if_they_were_cut_off_before_resuming(
    tmp_path, kept
):
    recorder = Recorder(tmp_path, SCENARIO)
    for seq in range(4):
        recorder.write(telemetry(seq, [seq]))
        recorder.write(truth(seq, [seq]))
    recorder.close()
    if kept is not None:
        data = recorder.path.read_bytes()
        last = SeekingReader(io.BytesIO(data)).get_summary().chunk_indexes[-1]
        recorder.path.write_bytes(data[: last.chunk_start_offset + last.chunk_length + kept])
        assert record(tmp_path, []).damage == []
    assert found_by_index(recorder.path) == [(topic, seq) for topic in (1, 2) for seq in range(4)]


@pytest.mark.parametrize(
    ("summary", "is_finished"),
    [
        ({"complete": True, "failures": ["interrupted"]}, True),
        ({"complete": False, "failures": []}, False),
        ({"failures": []}, True),
        ({"failures": ["mission not finished: the run was cut short"]}, False),
    ],
)
def test_only_a_run_without_its_final_summary_may_be_resumed(tmp_path, summary, is_finished):
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    try:
        refuse_if_finished(tmp_path)
    except InputError:
        assert is_finished
    else:
        assert not is_finished


def test_ground_refuses_to_resume_a_finished_run_whose_last_packet_is_damaged(tmp_path, standoff):
    save_scenario(SCENARIO, tmp_path)
    whole, ends = intact()
    (tmp_path / "flight.mcap").write_bytes(whole[: ends[2]] + b"\7" + whole[ends[2] + 1 :])
    (tmp_path / "summary.json").write_text('{"failures": [], "complete": true}')
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = standoff("ground", "--resume", "--out", ".")
    assert (result.returncode, "this run has finished" in result.stderr) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
