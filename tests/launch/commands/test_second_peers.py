"""A process that is started twice, or on a path that is not its own, spoils nothing."""

from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from ground.recording import load_run
from interfaces.transport.links import private_addresses
from tests.launch.live import CRAWL, Live, by_hand

SHORT = ("healthy", "--set", "mission.stop_after_s=300")


@pytest.fixture
def rig(tmp_path_factory):
    """A paced mission that is under way."""
    folder = tmp_path_factory.mktemp("rig")
    at = private_addresses(folder)
    with ExitStack() as stack:

        def start(role, *more, at=at, out="run"):
            return stack.enter_context(Live(folder, *by_hand(role, at, out), *SHORT, *more))

        flight, ground = start("fsw"), start("ground")
        start("plant", "--speed", CRAWL)
        ground.wait_for_tick(1)
        yield SimpleNamespace(**locals())


def finishes_whole(ground):
    ground.steer(50)
    summary = ground.finish()
    assert (summary["complete"], summary["gaps"]) == (True, [])
    assert [span["source"] for span in summary["evidence"]] == ["truth"]


def test_a_second_of_each_process_is_refused_and_the_flight_passes(rig):
    elsewhere = replace(rig.at, truth=f"{rig.at.truth}2", operator=f"{rig.at.operator}2")
    seconds = [
        (rig.start("ground", at=elsewhere, out="other"), 3, "another ground process is recording"),
        (rig.start("ground", "--resume", at=elsewhere), 2, "run: another ground process is"),
        (rig.start("ground", out="third"), 3, "truth: Address already in use"),
        (rig.start("fsw"), 3, "plant: Address already in use"),
        (rig.start("plant"), 3, "a flight is under way"),
    ]
    for second, code, cause in seconds:
        second.finish(code)
        assert cause in second.errors
    assert len(load_run(rig.folder / "other").flight_rows) == 0
    finishes_whole(rig.ground)
    rig.flight.finish()
    assert "another ground process is recording" in rig.flight.errors


def test_a_ground_that_was_killed_resumes_on_the_sockets_that_it_left(rig):
    rig.ground.process.kill()
    rig.ground.process.wait()
    last_tick = load_run(rig.folder / "run").flight["tick"][-1]
    again = rig.start("ground", "--resume")
    again.wait_for_tick(last_tick + 1)
    finishes_whole(again)


@pytest.mark.parametrize(("role", "link"), [("fsw", "plant"), ("ground", "truth")])
def test_a_file_named_as_an_address_is_left_alone(standoff, tmp_path, role, link):
    (tmp_path / "notes.txt").write_text("kept")
    result = standoff(role, f"--{link}-link", "ipc://notes.txt")
    assert result.returncode == 2
    assert result.stderr.startswith("standoff: ipc://notes.txt: notes.txt exists and is not a")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def test_a_file_named_as_the_checkpoint_is_kept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rig")
    (folder / "notes.txt").write_text("kept")
    command = by_hand("fsw", private_addresses(folder))
    with Live(folder, *command, "--checkpoint", "notes.txt") as flight:
        assert any("kept as notes.txt.refused-1" in line for line in flight.process.stderr)
    assert (folder / "notes.txt.refused-1").read_text() == "kept"
