"""The sweep's own rules for fixes that are older than they say."""

from types import SimpleNamespace

import pytest

from benchmarks.sweep import departures, judge, scenarios
from interfaces.scenario_file import with_values


def test_the_late_sweep_departs_only_in_latency_and_the_truth_declares_it():
    for seed in range(10):
        late, sound = judge.draw(seed, "late")[0], scenarios.draw(seed)
        error_s = late.plant.nav_latency_error_s
        assert 0 < error_s < 0.5
        assert with_values(late, {"plant.nav_latency_error_s": 0}) == sound
        declared = {"sensors.nav_latency_s": sound.sensors.nav_latency_s + error_s}
        assert departures.told_the_truth(late) == with_values(sound, declared)


@pytest.mark.parametrize(
    ("sweep", "blamed"),
    [
        ("true", ["set sensors.nav_latency_s", "set vehicle.flex"]),
        ("late", ["set vehicle.flex"]),
        ("unlike", []),
    ],
)
def test_a_warning_counts_as_blame_unless_the_sweep_gives_cause_for_it(sweep, blamed):
    texts = ("set sensors.nav_latency_s", "set vehicle.flex")
    events = [SimpleNamespace(name="data_sheet_wrong", text=text) for text in texts]
    healthy = with_values(scenarios.draw(0), {"faults": []})
    summary = {"wrongly_blamed": set(), "events": events, "wheels": []}
    assert judge._sound_but_blamed(healthy, summary, sweep) == blamed
