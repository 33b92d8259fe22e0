"""The processes of earlier releases, taken from git, with those of this one."""

import os
import subprocess
from contextlib import ExitStack

import pytest

from ground.recording import load_run
from interfaces.kernels.cache import SOURCE_ROOT
from interfaces.scenario_file import load_scenario
from interfaces.transport.links import private_addresses
from launch.replay import replay
from launch.simulation import simulate
from tests.launch.live import Live, by_hand

SHORT = ["mission.stop_after_s=30", "faults.0.onset_s=10"]


def unpacked(revision, tmp_path_factory):
    """Return the environment in which `python -m launch` is that release."""
    folder = tmp_path_factory.mktemp(revision)
    try:
        archive = subprocess.check_output(["git", "archive", revision], cwd=SOURCE_ROOT)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs the project's git history")
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return os.environ | {"PYTHONPATH": str(folder), "STANDOFF_CACHE": str(folder / "cache")}


@pytest.mark.parametrize("earlier", ["ground", "plant"])
def test_a_process_of_release_920e9d2_flies_with_the_others_of_this(earlier, tmp_path_factory):
    release, folder = unpacked("920e9d2", tmp_path_factory), tmp_path_factory.mktemp("mixed")
    at, options = private_addresses(folder), [f"--set={change}" for change in SHORT]
    with ExitStack() as stack:
        flight, plant, ground = (
            stack.enter_context(
                Live(folder, *by_hand(role, at), "realistic", *options, env=env),
            )
            for role in ("fsw", "plant", "ground")
            for env in [release if role == earlier else None]
        )
        summary = ground.finish()
        flight.finish()
        plant.finish()
    assert "refused" not in flight.errors + plant.errors + ground.errors
    assert [each["thruster"] for each in summary["isolated"]] == [7]
    assert [span["source"] for span in summary["evidence"]] == ["truth"]
    alone = simulate(load_scenario("realistic", SHORT))
    rounding_m = 1e-12 if earlier == "plant" else 0  # two plants need not round alike
    assert abs(summary["position_error_max_m"] - alone["position_error_max_m"]) <= rounding_m
    if earlier == "plant":
        assert replay(load_run(folder / "run")).first_difference is None


def test_the_ground_of_the_first_release_is_told_that_it_cannot_be_served(tmp_path_factory):
    release, folder = unpacked("9e69510", tmp_path_factory), tmp_path_factory.mktemp("mixed")
    at = private_addresses(folder)
    with (
        Live(folder, *by_hand("fsw", at)),
        Live(folder, *by_hand("ground", at), env=release) as old,
    ):
        old.finish(code=3)
    assert "run the ground of this release" in old.errors
