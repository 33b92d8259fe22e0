"""`sil --plant exec:COMMAND`, and users' code under the rig."""

import json
import shlex
import signal
import sys

import numpy as np
import pytest

from ground.recording import load_run
from interfaces.errors import InputError, RigError
from interfaces.kernels.cache import SOURCE_ROOT
from interfaces.scenario_file import load_scenario
from interfaces.transport.links import private_addresses
from launch.options import import_users_code
from launch.rig import supervisor
from launch.rig.handle import Child
from launch.rig.own_plant import parse_command
from launch.rig.roles import OwnPlantOrders
from tests.launch.live import Live, is_alive, settings, wait_for

EXAMPLE = SOURCE_ROOT / "docs/examples/own_plant.py"
# Has one child that ignores SIGTERM, and one that has left the process group as a daemon does.
PARENT = """
import json, os, signal, subprocess, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
children = [subprocess.Popen(["sleep", "600"], start_new_session=new) for new in (False, True)]
print("warming up")
print("no licence for", *sys.argv[2:], file=sys.stderr)
with open(sys.argv[1], "w") as file:
    print(json.dumps([os.getpid(), *(child.pid for child in children)]), file=file)
"""


def exec_python(*words):
    return f"exec:{shlex.join([sys.executable, *map(str, words)])}"


def family(file):
    wait_for(lambda: file.exists() and file.read_text().endswith("\n"))
    return json.loads(file.read_text())


def test_the_example_plant_is_started_and_judged_on_its_truth(tmp_path):
    plant = exec_python(EXAMPLE, "{plant_link}", "{truth_link}")
    with Live.sil(tmp_path, "--plant", plant, *settings(mission__stop_after_s=240)) as live:
        summary = live.finish()
    assert (summary["ticks"], summary["state_source"], summary["gaps"]) == (1200, "truth", [])
    assert summary["health"][3] == "stuck_on"
    run = load_run(live.directory)
    assert np.array_equal(run.truth["position_m"][:1200], run.flight["measured_position_m"])


def test_a_plant_that_dies_ends_the_run_with_its_last_words_and_no_process(tmp_path):
    plant = exec_python("-c", PARENT + "sys.exit(7)", "pids", "$HOME;", "at={plant_link}")
    with Live.sil(tmp_path, "--plant", plant) as live:
        live.finish(3)
    last_line = live.errors.splitlines()[-1]
    assert "the plant ended the run: it exited with code 7" in last_line
    assert "last words: warming up | no licence for $HOME; at=ipc://" in last_line
    assert not any(map(is_alive, family(tmp_path / "pids")))


class Idle(Child):
    """Stands in for flight and ground: ready only when the test says, like a slow compiler."""

    def __init__(self, role, core):
        super().__init__("own plant")
        self.role = role

    def give(self, orders):
        if orders:
            super().give(orders)


def test_a_plant_that_never_starts_is_given_up_but_not_while_others_compile(tmp_path, monkeypatch):
    monkeypatch.setattr(supervisor, "Child", Idle)
    monkeypatch.setattr(supervisor, "_START_WALL_S", 0.0)
    command = (sys.executable, "-c", PARENT + "time.sleep(600)", str(tmp_path / "pids"), "you")
    plant = OwnPlantOrders(command, private_addresses(tmp_path))
    with supervisor.Supervisor(None, is_paced=False, is_own_plant=True) as rig:
        flight, ground = rig._children["fsw"], rig._children["ground"]
        turns = iter(range(10_000))

        def compile_until_the_plant_has_spoken():
            has_spoken = (tmp_path / "pids").exists() and next(turns) > 3
            flight.is_ready = ground.is_ready = has_spoken
            return []

        flight.take_news = compile_until_the_plant_has_spoken
        with pytest.raises(
            RigError, match=r"never started.*words: warming up . no licence for you"
        ):
            rig.run({"fsw": None, "plant": plant, "ground": None}, tmp_path)
    assert not any(map(is_alive, family(tmp_path / "pids")))


def test_a_plant_does_not_outlive_the_launcher(tmp_path):
    plant = exec_python("-c", PARENT + "time.sleep(600)", "pids")
    with Live.sil(tmp_path, "--plant", plant) as live:
        pids = [*family(tmp_path / "pids"), *live.pids().values()]
        live.process.send_signal(signal.SIGKILL)
    wait_for(lambda: not any(map(is_alive, pids)))


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("exec:", "give a command"),
        ("exec:sim 'open", "no closing quotation"),
        ("exec:./absent {plant_link}", "./absent was not found"),
        (f"exec:{shlex.quote(__file__)}", "is not executable"),
    ],
)
def test_a_command_that_cannot_run_is_bad_input(option, cause):
    with pytest.raises(InputError, match=cause):
        parse_command(option)


@pytest.mark.parametrize(
    ("key", "role"), [("flight.law", "flight"), ("plant.model", "plant"), ("faults.kind", "plant")]
)
def test_a_missing_name_is_found_by_the_role_that_needs_it_and_no_other(tmp_path, key, role):
    (tmp_path / "mine.py").write_text("")
    flown = load_scenario("inspection", [f"{key}={tmp_path}/mine.py:absent"])
    import_users_code(flown, flight=role != "flight", plant=role != "plant")
    with pytest.raises(InputError, match="has nothing named 'absent'"):
        import_users_code(flown, **{role: True})


LAW = """
def feedback(situation, error_m, error_m_s):
    with open("flown-from", "w") as note:
        note.write(__file__)
    return tuple(-0.04 * e - 0.4 * v for e, v in zip(error_m, error_m_s))
"""


def test_users_code_flies_from_the_runs_copy_under_sil_and_by_hand(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    (folder / "law.py").write_text(LAW)
    keys = settings(flight__law="law.py:feedback", mission__stop_after_s=20, faults__0__onset_s=5)
    keys += settings(faults__0__kind=f"{EXAMPLE.with_name('own_fault.py')}:growing_leak")
    with Live.sil(folder, "--plant", f"{EXAMPLE.with_name('own_model.py')}:Drag", *keys) as live:
        summary = live.finish()
    copies = (live.directory / "inputs").resolve()
    assert {path.name for path in copies.iterdir()} == {"law.py", "own_fault.py", "own_model.py"}
    assert (folder / "flown-from").read_text() == str(copies / "law.py")

    (folder / "law.py").unlink()
    at = private_addresses(folder)
    plant, ground = ["--plant-link", at.plant], ["--ground-link", at.ground]
    truth, operator = ["--truth-link", at.truth], ["--operator-link", at.operator]
    with (
        Live(folder, "fsw", "run", *plant, *ground),
        Live(folder, "plant", "run", *plant, *truth),
        Live(folder, "ground", "run", *ground, *truth, *operator, "--json") as station,
    ):
        assert station.finish()["position_error_max_m"] == summary["position_error_max_m"]
