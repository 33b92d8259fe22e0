import json

import pytest

from ground.analysis import analyze
from interfaces.errors import InputError
from launch.simulation import simulate
from tests.missions import scenario


def test_the_margins_of_realistic_hold_on_other_seeds(standoff, tmp_path):
    first_leg = "--set=mission.stop_after_s=600"
    found = standoff("analyze", "realistic", first_leg, "--margins", "--json", "--out", "found")
    margins = {margin["key"]: margin for margin in json.loads(found.stdout)["margins"]}
    assert len(margins) == 8
    assert margins["plant.noise_scale"]["passes_up_to"] >= 3
    assert "How wrong the data sheet may be" in (tmp_path / "found/report.html").read_text()
    for seed, (key, margin) in enumerate(margins.items(), 1000):
        value = margin["passes_up_to"]
        assert margin["fails_at"] is None or (margin["fails_at"] > value and margin["cause"])
        changes = {key: [0, value, 0] if "center" in key else value, "flight.assumed_delay_s": 0.3}
        changes["mission.stop_after_s"] = 600
        for faults in ({}, {"faults": []}):
            world = scenario(base="realistic", seed=seed, **changes, **faults)
            assert simulate(world)["verdict"] == "pass", key


def test_a_scenario_that_fails_as_it_stands_has_no_margin():
    strict = scenario(base="inspection", mission={"max_error_m": 1e-4, "stop_after_s": 2000})
    margins = analyze(strict, fly=simulate, margins=True).margins
    assert [(m.key, m.passes_up_to) for m in margins if m.fails_at == m.as_written] == [
        (f"plant.{key}", None)
        for key in (
            "delay_s",
            "nav_latency_error_s",
            "thrust_lag_error_s",
            "thrust_scale_error",
            "misalignment_deg",
        )
    ]
    assert margins[0].cause.startswith("healthy: position error")


def test_margins_need_flights():
    with pytest.raises(InputError, match="--no-trials"):
        analyze(scenario(), margins=True)
