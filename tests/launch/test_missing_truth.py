"""A fault that comes after the truth has stopped still fails the run."""

import contextlib
import socket
import threading

import pytest

from ground.recording import container, load_run
from ground.report import report_run
from ground.scoring import summarise
from launch.cli import main
from tests.ground import flights
from tests.launch.live import Live, wait_for

LATE_FAULT = """
[mission]
stop_after_s = 1500
max_error_m = 0.05
[plant]
delay_s = 2
[[faults]]
thruster = 4
kind = "stuck"
onset_s = 1200
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def relay(server, port, limit_bytes):
    """Join one client to a loopback port, and close for good once it has sent so much."""

    def pump(source, sink, limit_bytes):
        with contextlib.suppress(OSError):
            while limit_bytes > 0 and (data := source.recv(4096)):
                sink.sendall(data)
                limit_bytes -= len(data)

    with server, server.accept()[0] as near, socket.create_connection(("127.0.0.1", port)) as far:
        threading.Thread(target=pump, args=(far, near, float("inf")), daemon=True).start()
        pump(near, far, limit_bytes)
        near.shutdown(socket.SHUT_RDWR)


def test_a_cut_truth_link_does_not_hide_a_late_fault(tmp_path):
    (tmp_path / "late.toml").write_text(LATE_FAULT)
    links = {
        name: f"--{name}-link=tcp://127.0.0.1:{free_port()}"
        for name in ("plant", "ground", "operator")
    }
    server, port = socket.create_server(("127.0.0.1", 0)), free_port()
    direct, relayed = (f"--truth-link=tcp://127.0.0.1:{n}" for n in (port, server.getsockname()[1]))
    with (
        Live(tmp_path, "fsw", "late.toml", links["plant"], links["ground"]),
        Live(
            tmp_path, "ground", "late.toml", links["ground"], links["operator"], direct, "--out=run"
        ) as ground,
        Live(tmp_path, "plant", "late.toml", links["plant"], relayed),
    ):
        wait_for((tmp_path / "run" / "flight.mcap").exists)  # ground listens before it records
        threading.Thread(target=relay, args=(server, port, 500_000), daemon=True).start()
        said = ground.process.communicate(timeout=180)[0]
    assert (ground.process.returncode, said[:4]) == (1, "FAIL")
    assert "is over the 0.05 m allowed" in said
    assert "truth is missing for ticks" in said
    assert "to 7499 (" in said


@pytest.mark.parametrize(("allowed_m", "verdict"), [(0.05, "fail"), (5, "pass")])
def test_a_damaged_last_truth_chunk_is_told_and_changes_no_verdict(
    tmp_path, capsys, allowed_m, verdict
):
    (tmp_path / "late.toml").write_text(LATE_FAULT.replace("0.05", str(allowed_m)))
    run, file = tmp_path / "run", tmp_path / "run" / "flight.mcap"
    with pytest.raises(SystemExit):
        main(["simulate", str(tmp_path / "late.toml"), "--out", str(run)])
    with file.open("rb") as stream:
        container.read_preamble(stream, file)
        chunks = list(container.read_chunks(stream))
    last = [c for c in chunks if c.messages[0].channel_id == container.TOPICS["truth"]][-1]
    data = bytearray(file.read_bytes())
    data[last.start + 2] ^= 4
    file.write_bytes(data)

    summary = summarise(load_run(run))
    assert summary["verdict"] == verdict
    assert [span["source"] for span in summary["evidence"]] == ["truth", "estimate"]
    assert summary["gaps"] == [[summary["evidence"][1]["first_tick"], 7499]]
    assert (
        f"damaged: bytes {last.start} to {last.end + last.index_bytes - 1}"
        in summary["warnings"][0]
    )
    (run / "summary.json").unlink()
    assert "ruth is missing for ticks" in report_run(run).read_text()


def test_a_damaged_end_is_not_blamed_on_the_flight(tmp_path):
    file = flights.record(tmp_path, *flights.fly()) / "flight.mcap"
    file.write_bytes(file.read_bytes()[:-5000])
    (failure,) = summarise(load_run(tmp_path))["failures"]
    assert failure.endswith("or its end is in the damaged part of the recording")
