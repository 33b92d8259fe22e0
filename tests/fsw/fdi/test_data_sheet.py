"""Four benches that are not the paper's ideal, each built here on top of the ideal plant."""

import math

import numpy as np
import pytest

from fsw.flight import Flight
from interfaces.protocol.dictionary import ISOLATED, Health
from interfaces.scenario import flight_setup
from tests.fsw.bench import fly_bench
from tests.missions import fault, scenario

TICKS = 2500
NAVIGATION = {"sensors.position_sigma_m": 0.005, "sensors.velocity_sigma_m_s": 0.002}
KEYS = {
    "pulses": {"vehicle.min_on_time_s": 0.01},
    "lag": {"sensors.thrust_lag_s": 0.3},
    "lag, sampled early": {"sensors.thrust_lag_s": 0.3},
    "switches": {"sensors.thrust_kind": "switch"},
    "keen switches": {"sensors.thrust_kind": "switch"},
    "echo": {"sensors.thrust_kind": "none"},
}


def sensors_of(bench):
    lagging = np.zeros(5)

    def alter(sample, commands):
        true, before = np.array(sample.thrust), lagging.copy()
        lagging[:] = true + (before - true) * math.exp(-0.2 / 0.3)
        echoed = commands[sample.echo_tick].throttle if sample.echo_tick >= 0 else np.zeros(5)
        readings = {
            "pulses": true,
            "lag": lagging,
            "lag, sampled early": before,
            "switches": true > 0.05,
            "keen switches": true > 1e-4,
            "echo": echoed,
        }
        sample.thrust = tuple(map(float, readings[bench]))

    return alter


def flown(bench, is_declared, noise, *faults):
    truth = scenario(
        *faults, plant={"delay_s": 1}, **noise, **KEYS[bench] if bench == "pulses" else {}
    )
    told = scenario(plant={"delay_s": 1}, **noise, **KEYS[bench] if is_declared else {})
    flight = Flight(flight_setup(told), TICKS)
    plant = fly_bench(truth, flight, TICKS, sensors_of(bench))
    assert math.dist(plant.position_m, flight.state.guidance.reference.position_m) < 0.8
    assert flight.state.guidance.modes.mode in (2, 3)
    health = [Health(code) for code in flight.state.fdi.findings.health[:5]]
    blamed = [number for number, code in enumerate(health, 1) if code in ISOLATED]
    return blamed, [event.text for event in flight.events if event.name == "data_sheet_wrong"]


@pytest.mark.parametrize("noise", [{}, NAVIGATION], ids=["ideal", "noisy"])
@pytest.mark.parametrize("bench", KEYS)
def test_once_declared_the_healthy_bench_is_left_alone_and_the_rogue_named(bench, noise):
    assert flown(bench, True, noise) == ([], [])
    assert flown(bench, True, noise, fault(onset_s=200)) == ([4], [])


@pytest.mark.parametrize("noise", [{}, NAVIGATION], ids=["ideal", "noisy"])
@pytest.mark.parametrize("bench", KEYS)
def test_undeclared_the_warning_names_the_key_and_only_the_rogue_is_lost(bench, noise):
    (key,) = KEYS[bench]
    for faults in [(fault(onset_s=200),)] + [()] * (bench != "echo"):  # a healthy echo is the truth
        blamed, (warning,) = flown(bench, False, noise, *faults)
        assert key in warning
        assert blamed == [4] * len(faults)
