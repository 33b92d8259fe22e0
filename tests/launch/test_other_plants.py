"""The unchanged flight process, with other things behind the plant link."""

import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from interfaces.errors import InputError
from interfaces.kernels.cache import SOURCE_ROOT
from interfaces.transport.links import private_addresses
from tests.launch.live import Live, settings
from tests.missions import fault, fly, isolated

EXAMPLES = SOURCE_ROOT / "docs/examples"
LEAK, DRAG = f"{EXAMPLES}/own_fault.py:growing_leak", f"{EXAMPLES}/own_model.py:Drag"
ROGUE = settings(mission__stop_after_s=60, faults__0__onset_s=10, faults__0__amplitude=0.02)
STEPPED = f"""
from interfaces.files.user_code import load
from tests.plant.hardware.bench import Emulator, obey_and_step
Emulator._command = obey_and_step
Drag = load({DRAG!r})
"""


def on_a_stepped_emulator(folder):
    """Options by which `sil`'s own emulator waits for each command; its model file sees to it."""
    (folder / "stepped.py").write_text(STEPPED)
    return ["--speed", 0.01, *settings(plant__model="stepped.py:Drag")]


@pytest.mark.parametrize("plant", ["basilisk", "emulator"])
def test_another_plant_flies_a_mission_with_a_rogue(tmp_path, plant):
    if plant == "basilisk":
        pytest.importorskip("Basilisk")
    own = settings(faults__0__kind=LEAK, faults__0__amplitude=0.1)
    more = [*own, *on_a_stepped_emulator(tmp_path)] if plant == "emulator" else []
    with Live.sil(tmp_path, "--plant", plant, *ROGUE, *more) as live:
        summary = live.finish()
    assert isolated(summary) == [4]
    assert summary["state_source"] == ("estimate" if plant == "emulator" else "truth")


def test_the_servicer_holds_its_route_and_pointing_on_basilisk_through_a_stuck_thruster():
    pytest.importorskip("Basilisk")
    stuck, short = fault(7, "stuck", onset_s=20), {"stop_after_s": 90}
    summary = fly(stuck, base="servicer", plant={"model": "basilisk"}, mission=short).summary
    assert summary["verdict"] == "pass"
    assert isolated(summary) == [7]


def test_the_example_fault_and_model_fly_alike_in_one_process_and_in_three(tmp_path):
    leak = fault(4, LEAK, onset_s=10, amplitude=0.2)
    alone = fly(leak, plant={"model": DRAG}, mission={"stop_after_s": 60}).summary
    keys = {f"faults__0__{key}": value for key, value in leak.items()}
    with Live.sil(
        tmp_path, "healthy", *settings(mission__stop_after_s=60, plant__model=DRAG, **keys)
    ) as live:
        summary = live.finish()
    assert isolated(summary) == isolated(alone) == [4]
    assert summary["position_error_max_m"] == alone["position_error_max_m"]


def test_a_compiled_fault_that_goes_wrong_stops_the_compiled_loop(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from interfaces.compiled import kernel\n@kernel\ndef own(t, u): return t / 5"
    )
    with pytest.raises(InputError, match=r"mine.py: line 2: own gave 1.04 5.2 s after onset"):
        fly(fault(4, f"{tmp_path}/mine.py:own"), mission={"stop_after_s": 20})


@pytest.mark.parametrize("plant", ["cw", "emulator"])
def test_a_fault_that_raises_ends_the_run_with_its_file_and_line(tmp_path, plant):
    (tmp_path / "mine.py").write_text("def own(time_s, commanded):\n    return [0.01][int(time_s)]")
    own = settings(faults__0__kind="mine.py:own")
    more = on_a_stepped_emulator(tmp_path) if plant == "emulator" else []
    with Live.sil(tmp_path, "--plant", plant, *ROGUE, *own, *more) as live:
        live.finish(2)
    assert "mine.py: line 2: IndexError" in live.errors.splitlines()[-1]


@pytest.mark.parametrize("transport", ["pty", "udp"])
def test_a_mission_passes_over_a_cable_that_drops_corrupts_splits_and_is_pulled(
    tmp_path, transport
):
    port, cable = "pty", ["--drop", 0.01, "--corrupt", 0.01, "--unplug-at", 30, "--unplug-for", 2]
    if transport == "udp":
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            port = f"udp:127.0.0.1:{probe.getsockname()[1]}"
    else:
        cable += ["--split", 0.2]
    with Live(tmp_path, "emulator", "--port", port, "--speed", 6, *cable, *ROGUE) as device:
        try:
            with Live.sil(
                tmp_path, "--plant", device.process.stdout.readline().strip(), *ROGUE
            ) as live:
                summary = live.finish()
        finally:
            device.process.terminate()
            device.process.wait(30)
    assert isolated(summary) == [4]
    assert summary["counters"]["samples_missing"] >= 10


def test_the_example_plant_flies_a_mission(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    at, short = private_addresses(folder), ["healthy", *settings(mission__stop_after_s=600)]
    shared = [*short, "--ground-link", at.ground]
    more = ["--truth-link", at.truth, "--operator-link", at.operator, "--out", "run", "--json"]
    with ExitStack() as stack:
        flight = stack.enter_context(Live(folder, "fsw", *shared, "--plant-link", at.plant))
        ground = stack.enter_context(Live(folder, "ground", *shared, *more))
        example = EXAMPLES / "own_plant.py"
        subprocess.run([sys.executable, example, at.plant], check=True, timeout=180)
        summary = ground.finish()
        flight.finish()
    assert (summary["ticks"], summary["state_source"]) == (3000, "estimate")
    assert summary["position_error_max_m"] < 0.01


def test_a_missing_port_is_named(tmp_path):
    with Live.sil(tmp_path, "--plant", f"serial:{tmp_path}/absent") as live:
        live.finish(3)
    assert "absent" in live.errors.splitlines()[-1]


def test_an_emulator_run_that_lost_samples_is_exported(standoff):
    lossy = settings(mission__stop_after_s=6, links__sample__loss=0.3)
    standoff("sil", "healthy", "--plant", "emulator", "--speed", "5", "--out", "run", *lossy)
    exported = standoff("export", "run", "--mcap", "run.mcap", "--csv", "run.csv")
    assert exported.returncode == 0, exported.stderr
