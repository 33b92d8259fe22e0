"""The driver behind `make evidence`. Its parts take minutes, and are not flown here."""

import os
import subprocess
import sys

from benchmarks import evidence
from benchmarks.flights import Flights, fly
from interfaces.kernels.cache import SOURCE_ROOT
from tests import missions


def drive(*words, **settings):
    command = [sys.executable, "-m", "benchmarks.evidence", *words]
    return subprocess.run(
        command, cwd=SOURCE_ROOT, env=os.environ | settings, capture_output=True, text=True
    )


def test_a_part_without_its_data_says_that_it_was_skipped(tmp_path):
    nowhere = {"STANDOFF_VEHICLES": str(tmp_path), "STANDOFF_PAPER_DATA": str(tmp_path)}
    done = drive("3", "vehicles", "table", **nowhere)
    assert done.returncode == 0
    assert "vehicles (faults.md): skipped, because STANDOFF_VEHICLES" in done.stdout
    assert "Skipped: vehicles, table. Failed: none." in done.stdout


def test_an_unknown_part_is_refused_before_anything_is_flown():
    done = drive("3", "pairs", "pears")
    assert (done.returncode, done.stdout) == (2, "")
    assert "no part pears" in done.stderr


def test_a_part_is_given_its_seed_and_its_failure_is_shown_with_the_cause():
    broken = evidence.Part("faults.md", ["no_such_module_{seed}"])
    report, has_ended_well = evidence.run("broken", broken, 7)
    assert not has_ended_well
    assert "No module named no_such_module_7" in report


def test_no_two_flights_of_a_benchmark_share_a_seed():
    with Flights(50) as flights:
        assert flights.each(max, [0, 0]) + flights.each(max, [0]) == [50, 51, 52]


def test_the_channels_that_a_flight_keeps_are_those_recorded():
    keys = {"base": "servicer", "mission": {"stop_after_s": 500}}
    kept = fly(missions.scenario(**keys), channels=("command", "position_m"))["channels"]
    whole = missions.fly(**keys)
    assert (kept["command"] == whole.flight["command"]).all()
    assert (kept["position_m"] == whole.truth["position_m"]).all()
