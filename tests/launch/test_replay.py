"""Replay of other builds' runs, and of runs that name a user's code."""

import json
import shutil
from pathlib import Path

import pytest

from ground.recording import description, load_run
from interfaces.errors import InputError
from interfaces.protocol.messages import Snapshot, Telemetry
from launch.cli import main
from launch.replay import replay
from tests.ground import flights

SAVED = Path(__file__).parents[1] / "saved" / "flight_1.mcap"
LAW = """
open({mark!r}, "w").close()

def feedback(situation, error_m, error_m_s):
    return tuple(-{gain} * e - 0.4 * v for e, v in zip(error_m, error_m_s))
"""


@pytest.fixture
def run_command(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(list(map(str, arguments)))
        return ending.value.code, "".join(capsys.readouterr())

    return run


def test_a_run_of_the_first_release_is_said_to_be_of_another_build(run_command):
    assert run_command("replay", SAVED)[1].startswith("another build recorded this run")
    result = json.loads(run_command("replay", SAVED, "--json")[1])
    assert (result["same_build"], result["ticks"]) == (False, 60)
    assert result["largest_change"] <= 1  # and not NaN, which the channels that it lacks are


def test_another_builds_checkpoint_ends_the_replay_in_plain_words(
    tmp_path, monkeypatch, run_command
):
    flown, reference, packets = flights.fly(overrides=("mission.stop_after_s=20",))
    assert replay(
        load_run(flights.record(tmp_path / "ours", flown, reference, packets))
    ).is_same_build
    restart = [Snapshot(b"its own memory", boot=1), Telemetry(packets[-1].rows, boot=1, seq=1)]
    with monkeypatch.context() as patch:
        patch.setattr(description, "_flight_code_digest", lambda: "edited")
        flights.record(tmp_path / "theirs", flown, reference, packets + restart)
    code, said = run_command("replay", tmp_path / "theirs")
    assert (code, said.startswith("another build recorded this run")) == (1, True)
    assert "100 cycles after a warm restart need that build" in said


def test_a_users_law_runs_only_on_request_and_from_the_runs_own_copy(tmp_path, run_command):
    law, mark, moved = tmp_path / "law.py", tmp_path / "imported", tmp_path / "moved"
    law.write_text(LAW.format(mark=str(mark), gain=0.04))
    keys = [f"flight.law={law}:feedback", "mission.stop_after_s=20"]
    run_command("simulate", "--out", tmp_path / "run", *(f"--set={key}" for key in keys))
    shutil.move(tmp_path / "run", moved)
    law.write_text(LAW.format(mark=str(mark), gain=0.08))
    mark.unlink()

    assert run_command("report", moved)[0] == 0
    assert (
        run_command("export", moved, "--csv", moved / "a.csv", "--mcap", moved / "a.mcap")[0] == 0
    )
    assert run_command("replay", moved, "--set", "flight.law=standoff")[0] == 0
    code, said = run_command("replay", moved)
    assert (code, "give --run-code" in said) == (2, True)
    with pytest.raises(InputError, match="--run-code"):
        replay(load_run(moved))
    assert not mark.exists()

    assert run_command("replay", moved, "--run-code")[1].startswith("identical: 100 cycles")
    assert replay(load_run(moved), run_code=True).first_difference is None
    assert "first difference" in run_command("replay", moved, "--run-code", "--set", keys[0])[1]
    law.unlink()
    assert run_command("replay", moved, "--run-code")[0] == 0
