import os
import random
import signal
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader

from ground.recording import Recorder, description, load_run, read_packets, reader
from ground.report import report_run
from ground.scoring import summarise
from interfaces.errors import InputError
from interfaces.orbit.relative import Orbit
from interfaces.protocol.commands import Hold
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.messages import Applied, Snapshot, Telemetry, make_event
from interfaces.reference import Reference
from interfaces.scenario import Fault, Scenario
from interfaces.scenario_file import save_scenario
from tests.ground.recording.packets import (
    FLIGHT_WIDTH,
    SCENARIO,
    batches,
    record,
    rows,
    telemetry,
    truth,
)

INDEX_BYTES = 31
"""Of the message index after a chunk of one message."""


def test_shuffled_and_repeated_packets_load_in_order_bit_for_bit(tmp_path):
    packets = [*batches(8), telemetry(8, [80], last=True), truth(0, range(81))]
    arrivals = packets * 2
    random.Random(1).shuffle(arrivals)
    run = record(tmp_path, arrivals)
    assert run.flight_rows.tobytes() == b"".join(packet.rows for packet in packets[:-1])
    assert run.truth["position_m"].shape == (81, 3)
    assert (run.complete, run.gaps, run.scenario) == (True, [], SCENARIO)
    assert list(read_packets(tmp_path)) == arrivals


def test_missing_packets_are_gaps_and_skipped_ticks_are_not(tmp_path):
    packets = [telemetry(1, [5, 6]), telemetry(2, [9, 12]), telemetry(4, []), telemetry(5, [30])]
    run = record(tmp_path, packets)
    assert run.gaps == [(0, 4), (13, 29)]
    assert (run.complete, run.truth) == (False, {})


def test_after_a_restart_the_later_boot_wins_and_counters_add_up(tmp_path):
    snapshot, applied = Snapshot(b"state", boot=2), Applied(8, Hold())
    run = record(
        tmp_path,
        [
            telemetry(1, range(7, 12), 2, applied=[applied], counters={"late": 2, "cycle_max": 1}),
            snapshot,
            telemetry(0, range(5), counters={"late": 1}),
            telemetry(1, range(5, 10), counters={"late": 3, "cycle_max": 4}),
            truth(0, [], counters={"ticks_skipped": 6}),
        ],
    )
    assert run.flight["tick"].tolist() == list(range(12))
    assert np.array_equal(run.flight_rows[7:], run.boots[1].rows)
    assert [(len(b.rows), b.applied, b.snapshot) for b in run.boots] == [
        (10, [], None),
        (5, [applied], snapshot),
    ]
    assert run.counters == {"late": 5, "cycle_max": 4, "ticks_skipped": 6}


def test_references_and_events_of_every_source_are_kept(tmp_path):
    references = [Reference(np.array([[0.0] * 10, [t] * 10]), Orbit(1e-3)) for t in (9.0, 4.0)]
    events = [make_event(EventCode.WARM_START, tick) for tick in (1, 2, 3)]
    recorder = Recorder(tmp_path, SCENARIO)
    for reference in [*references, references[0]]:
        recorder.write_reference(reference)
    recorder.write(telemetry(0, [0], events=[events[2]]))
    recorder.write(truth(0, [0], events=[events[1]]))
    recorder.write_event(events[0])
    recorder.close()
    run = load_run(tmp_path / "flight.mcap")
    assert list(run.references) == [reference.checksum for reference in references]
    assert run.events == events


def test_a_recording_cut_at_any_byte_keeps_every_whole_flush(tmp_path, monkeypatch):
    for module in (description, reader):  # it is the same text thousands of times
        monkeypatch.setattr(module, "parse_scenario", cache(module.parse_scenario))
    save_scenario(SCENARIO, tmp_path)
    recorder, file = Recorder(tmp_path, SCENARIO), tmp_path / "flight.mcap"
    flushed = []
    for packet in batches(3, size=1):
        recorder.write(packet)
        recorder.flush()
        flushed.append(file.stat().st_size - INDEX_BYTES)  # its data is whole without the index
    recorder.close()
    for length in reversed(range(file.stat().st_size + 1)):
        os.truncate(file, length)
        assert len(load_run(tmp_path).flight_rows) == sum(end <= length for end in flushed)


@pytest.mark.parametrize(("cut_bytes", "kept"), [(0, 3), (20, 3), (1500, 2), (10**6, 0)])
def test_a_restarted_recorder_resumes_and_leaves_a_valid_mcap(tmp_path, cut_bytes, kept):
    packets, file = batches(5), tmp_path / "flight.mcap"
    record(tmp_path, packets[:3])
    os.truncate(file, max(file.stat().st_size - cut_bytes, 30))
    run = record(tmp_path, packets[3:])
    assert len(run.flight_rows) == 10 * (kept + 2)
    assert run.gaps == ([] if kept == 3 else [(10 * kept, 29)])
    with file.open("rb") as stream:
        found = list(make_reader(stream, validate_crcs=True).iter_messages())
    assert [channel.message_encoding for _, channel, _ in found] == ["msgpack"] * (kept + 2)


WRITER = f"""
import resource, signal, sys, numpy as np
from ground.recording import Recorder
from interfaces.protocol.messages import Telemetry
from interfaces.scenario import Scenario
recorder = Recorder(sys.argv[1], Scenario())
def write(seq):
    row = np.random.default_rng(seq).normal(size={FLIGHT_WIDTH})
    row[0] = seq
    recorder.write(Telemetry(row.tobytes(), seq=seq))
    recorder.flush()
"""


def test_kill_9_loses_nothing_that_was_flushed(tmp_path):
    script = WRITER + "for seq in range(10**7):\n write(seq)\n print(seq, flush=True)"
    with subprocess.Popen(
        [sys.executable, "-c", script, tmp_path], stdout=subprocess.PIPE
    ) as child:
        for _ in range(300):
            child.stdout.readline()
        child.send_signal(signal.SIGKILL)
        flushed = 300 + child.stdout.read().count(b"\n")
    run = load_run(tmp_path)
    assert run.flight["tick"][:flushed].tolist() == list(range(flushed))
    assert not run.complete


def test_a_full_disk_is_reported_and_recording_goes_on_once_there_is_room(tmp_path):
    script = WRITER + (
        "hard = resource.getrlimit(resource.RLIMIT_FSIZE)[1]\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (8000, hard))\n"
        "for seq in range(50): write(seq)\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (hard, hard))\n"
        "write(50); recorder.close(); print(recorder.error)"
    )
    said = subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True)
    run = load_run(tmp_path)
    assert "flight.mcap: File too large" in said
    assert run.gaps == [(len(run.flight_rows) - 1, 49)]


def test_a_recorder_that_cannot_even_start_does_not_raise(tmp_path):
    recorder = Recorder(tmp_path / "absent", SCENARIO)
    recorder.write(telemetry(0, [0]))
    recorder.close()
    assert "No such file" in recorder.error


def test_a_recording_with_other_channels_opens_in_this_layout(tmp_path, monkeypatch):
    older = description.layouts(SCENARIO.counts)
    del older["flight"]["sampled"]
    with monkeypatch.context() as patch:
        patch.setattr(description, "layouts", lambda _: older)
        recorder = Recorder(tmp_path, SCENARIO)
    recorder.write(Telemetry(np.delete(rows([0, 1]), 1, axis=1).tobytes()))
    recorder.close()
    run = load_run(tmp_path)
    assert np.isnan(run.flight["sampled"]).all()
    assert np.array_equal(run.flight_rows[:, 2:], rows([0, 1])[:, 2:])


def test_a_run_opens_after_its_trace_file_has_gone(tmp_path):
    scenario = Scenario(faults=(Fault(kind="trace", file=str(tmp_path / "gone.csv")),))
    assert record(tmp_path, batches(1), scenario).scenario == scenario


def test_foreign_files_are_refused_and_left_alone(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"holds no flight\.mcap"):
        load_run(tmp_path)
    (tmp_path / "flight.mcap").write_text("time_s,x_m\n")
    for attempt in (lambda: load_run(tmp_path), lambda: Recorder(tmp_path, SCENARIO)):
        with pytest.raises(InputError, match="not a Standoff recording"):
            attempt()
    assert (tmp_path / "flight.mcap").read_text() == "time_s,x_m\n"
    (tmp_path / "flight.mcap").unlink()
    with monkeypatch.context() as patch:
        patch.setattr(description, "FORMAT", 2)
        Recorder(tmp_path, SCENARIO).close()
    with pytest.raises(InputError, match="format 1, not 2"):
        load_run(tmp_path)


def test_a_recording_saved_in_format_1_still_opens_and_gets_its_report(tmp_path):
    saved = Path(__file__).parents[2] / "saved" / "flight_1.mcap"
    run = load_run(saved)
    assert (len(run.flight["tick"]), run.complete, len(run.references)) == (60, True, 1)
    assert run.truth["position_m"][-1].tolist() == [0.003116044217146742, 199.99638821076394, 0.0]
    assert "thruster 4 isolated" in report_run(saved, path=tmp_path / "report.html").read_text()


def test_a_rigid_recording_of_release_920e9d2_opens_whole(tmp_path):
    saved = Path(__file__).parents[2] / "saved" / "flight_1_rigid.mcap"
    run = load_run(saved)
    assert (len(run.flight_rows), len(run.truth_rows) >= 120, run.complete) == (120, True, True)
    assert (run.flight["latches"][-1], run.truth["valve_cycles"][119]) == (0b10, 216)
    assert np.isfinite([run.flight["measured_rate_rad_s"], run.flight["rate_rad_s"]]).all()
    summary = summarise(run)
    assert summary["position_error_max_m"] == pytest.approx(0.0314, abs=5e-5)
    assert summary["pointing_error_max_deg"] == pytest.approx(0.247, abs=5e-4)
    assert "thruster 7 isolated" in report_run(saved, path=tmp_path / "report.html").read_text()
