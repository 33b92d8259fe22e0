import random

import numpy as np

from ground.recording import load_run
from ground.scoring import summarise
from ground.station.archive import Archive
from interfaces.counts import Counts
from interfaces.protocol.messages import Telemetry, Truth
from interfaces.protocol.rows import for_link
from tests.ground.scoring.rows import DONE, flight, spans, truth
from tests.missions import scenario


def archived(folder, packets):
    notices = []
    archive = Archive(scenario(), folder, notices.append)
    for packet in packets:
        archive.take(packet)
    archive.recorder.close()
    return archive, load_run(folder), notices


def test_rows_that_fit_no_layout_are_refused_aloud_and_once(tmp_path):
    packets = [Truth(truth()[seq, :7].tobytes(), seq=seq) for seq in range(5)]
    _, run, notices = archived(tmp_path, packets)
    assert notices == [event.text for event in run.events]
    assert [text.split(" are not")[0] for text in notices] == [
        "message refused: 56 bytes of truth rows"
    ]


def test_the_running_score_is_the_recordings_whatever_the_order_and_the_losses(tmp_path):
    packets = [
        for_link(Telemetry(rows.tobytes(), seq=seq), Counts(5, 0))
        for seq, rows in enumerate(np.split(flight(), 100))
    ]
    packets[-1].events, packets[-1].last = DONE, True
    del packets[70]
    packets += [
        for_link(Truth(rows.tobytes(), seq=seq), Counts(5, 0))
        for seq, rows in enumerate(np.split(truth()[:500], 5))
    ]
    random.Random(1).shuffle(packets)
    archive, run, _ = archived(tmp_path, packets)
    expected = [
        (0, 499, "truth"),
        (500, 699, "estimate"),
        (700, 709, "none"),
        (710, 999, "estimate"),
    ]
    assert spans(archive.running_summary(None)) == spans(summarise(run)) == expected
