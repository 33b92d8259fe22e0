"""Every reader and exporter, on runs with gaps, with no truth, and with restarts."""

import copy
import csv
import json
from collections import Counter

import numpy as np
import pytest
from mcap.reader import make_reader

from ground.recording import export_csv, export_mcap, load_run, read_packets
from ground.recording.export import can_draw_scene
from ground.report import report_run
from ground.scoring import summarise
from interfaces.protocol.messages import Snapshot, Telemetry, Truth
from launch.replay import replay
from tests.ground.flights import fly, record

LOSSY = ("mission.stop_after_s=30", "faults.0.onset_s=10", "links.sample.loss=0.3")
DARK = (*LOSSY, "links.sample.outages_s=[[0,2],[28,40]]", "sensors.dropouts_s=[[0,4]]")


def in_pieces(packets, ticks):
    """Cut a flight's one packet of each kind into six."""
    pieces = []
    for whole in packets:
        rows = np.frombuffer(whole.rows).reshape(ticks, -1)
        for seq, part in enumerate(np.array_split(rows, 6)):
            piece = copy.copy(whole)
            piece.rows, piece.seq, piece.tick = part.tobytes(), seq, int(part[-1, 0])
            piece.last, piece.events = seq == 5, whole.events * (seq == 5)
            if isinstance(piece, Telemetry):
                piece.applied = whole.applied * (seq == 0)
            pieces.append(piece)
    return pieces


def restarted(packets):
    """The flight process misses a sixth of the flight, and comes back cold."""
    for packet in packets:
        if isinstance(packet, Telemetry) and packet.seq >= 2:
            packet.boot, packet.seq = 1, packet.seq - 2
            yield packet if packet.seq else Snapshot(b"", boot=1, tick=packet.tick)
        else:
            yield packet


def keeping(flight, truth):
    return lambda packets: [
        each for each in packets if each.seq in (truth if isinstance(each, Truth) else flight)
    ]


ALL = range(6)
MISHAPS = {
    "no truth": keeping(ALL, ()),
    "gaps in both": keeping((0, 2, 5), (1, 2, 4)),
    "no start": keeping((3, 4, 5), ALL),
    "cut short without truth": keeping((0,), ()),
    "truth alone": keeping((), ALL),
    "nothing": keeping((), ()),
    "a restart": restarted,
    "a restart without truth": lambda packets: restarted(keeping(ALL, ())(packets)),
}


@pytest.mark.parametrize("mishap", MISHAPS)
@pytest.mark.parametrize(("name", "changes"), [("inspection", LOSSY), ("realistic", DARK)])
def test_all_that_was_recorded_is_read_and_exported(tmp_path, name, changes, mishap):
    scenario, reference, packets = fly(name, changes)
    packets = [*MISHAPS[mishap](in_pieces(packets, round(30 * scenario.flight.rate_hz)))]
    run = load_run(record(tmp_path / "run", scenario, reference, packets))
    ticks = run.flight["tick"]
    assert len([*read_packets(run.directory)]) == len(packets)
    summary = json.loads(json.dumps(summarise(run), allow_nan=False))
    assert summary["verdict"] == "fail" or run.complete
    assert report_run(run.directory, run.directory).stat().st_size
    assert f'"badge">{summary["verdict"].title()}<' in report_run(run.directory).read_text()
    if len(ticks):
        assert replay(run).ticks.tolist() == ticks.tolist()

    export_csv(run, tmp_path / "run.csv")
    with (tmp_path / "run.csv").open() as file:
        lines = list(csv.DictReader(file))
    assert [float(line["time_s"]) for line in lines] == (ticks / scenario.flight.rate_hz).tolist()
    export_mcap(run, tmp_path / "run.mcap")
    with (tmp_path / "run.mcap").open("rb") as file:
        counts = Counter(channel.topic for _, channel, _ in make_reader(file).iter_messages())
    assert (counts["/flight"], counts["/truth"]) == (len(ticks), len(run.truth_rows))
    if can_draw_scene():
        posed = sum("nan" not in (line["x_m"], line["qw"]) for line in lines)
        assert counts["/pose"] == counts["/tf"] == posed
