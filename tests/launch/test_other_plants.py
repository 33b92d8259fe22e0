"""The unchanged flight process, with other things behind the plant link."""

import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from interfaces.kernels.cache import SOURCE_ROOT
from interfaces.transport.links import private_addresses
from tests.launch.live import Live, settings
from tests.missions import isolated

ROGUE = settings(mission__stop_after_s=60, faults__0__onset_s=10, faults__0__amplitude=0.02)


@pytest.mark.parametrize("plant", ["basilisk", "emulator"])
def test_another_plant_flies_a_mission_with_a_rogue(tmp_path, plant):
    if plant == "basilisk":
        pytest.importorskip("Basilisk")
    pace = ["--speed", 15] if plant == "emulator" else []
    with Live.sil(tmp_path, "--plant", plant, *pace, *ROGUE) as live:
        summary = live.finish()
    assert isolated(summary) == [4]
    assert summary["state_source"] == ("estimate" if plant == "emulator" else "truth")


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
        example = SOURCE_ROOT / "docs/examples/own_plant.py"
        subprocess.run([sys.executable, example, at.plant], check=True, timeout=180)
        summary = ground.finish()
        flight.finish()
    assert (summary["ticks"], summary["state_source"]) == (3000, "estimate")
    assert summary["position_error_max_m"] < 0.01


def test_a_missing_port_is_named(tmp_path):
    with Live.sil(tmp_path, "--plant", f"serial:{tmp_path}/absent") as live:
        live.finish(3)
    assert "absent" in live.errors.splitlines()[-1]
