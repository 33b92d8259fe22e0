"""The claimed bounds, against the real flight cycle and plant."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from ground.analysis import analyze
from ground.theory import Encounter, error_bound, physical_limit, remaining_authority
from interfaces.scenario import Vehicle
from interfaces.scenario_file import load_scenario, with_values
from launch.simulation import simulate
from tests.ground.theory.adversary import (
    BURNING,
    DOCUMENTED,
    PARKED,
    error_under,
    faint_signal,
    faulted,
    random_signal,
    warm_up,
    worst_signal,
)


@pytest.mark.parametrize(("kind", "delay_s", "amplitude"), DOCUMENTED)
def test_the_bound_is_within_twice_the_worst_error_provoked(kind, delay_s, amplitude, tmp_path):
    scenario = faulted(PARKED, kind, delay_s, amplitude)
    found = analyze(scenario)
    provoked_m = error_under(scenario, worst_signal(found.encounter), tmp_path)
    assert found.limit_m <= provoked_m * 1.01
    assert provoked_m <= found.bound.isolated_m <= 2 * provoked_m
    provoked_m = max(provoked_m, error_under(scenario, faint_signal(found.encounter), tmp_path))
    assert provoked_m <= found.bound.error_m
    assert found.bound.error_m <= 2 * provoked_m


@pytest.mark.parametrize(
    ("delay_s", "rate_hz", "range_m"),
    [(1, 5, 200), (10, 5, 200), (30, 5, 200), (1, 1, 200), (2, 10, 200), (2, 5, 60), (2, 5, 2000)],
)
def test_the_bound_covers_a_thruster_that_is_all_but_dead(delay_s, rate_hz, range_m, tmp_path):
    place = {"flight.rate_hz": rate_hz, "mission.waypoints_m": [[0, range_m, 0]] * 2}
    scenario = faulted(with_values(PARKED, place), "bang_bang", delay_s, 1e-6)
    found = analyze(scenario)
    assert error_under(scenario, faint_signal(found.encounter), tmp_path) <= found.bound.error_m


@settings(max_examples=12, phases=[Phase.generate])
@given(
    base=st.sampled_from([PARKED, BURNING]),
    kind=st.sampled_from(["lipschitz", "bang_bang"]),
    delay_s=st.floats(0, 12),
    severity=st.floats(0.001, 1),
    onset_s=st.floats(0, 60),
    seed=st.integers(0, 1000),
)
def test_no_signal_exceeds_the_bound(
    tmp_path_factory, base, kind, delay_s, severity, onset_s, seed
):
    amplitude = severity * min(1, 6 / (delay_s + 1) ** 2)
    scenario = faulted(base, kind, delay_s, amplitude, onset_s=onset_s)
    found, folder = analyze(scenario), tmp_path_factory.mktemp("traces")
    assert found.bound.is_claimed
    signal = random_signal(found.encounter, np.random.default_rng(seed), 1000)
    assert error_under(scenario, signal, folder) <= found.bound.error_m
    assert error_under(scenario, worst_signal(found.encounter, 40), folder) <= found.bound.error_m


@pytest.mark.parametrize(
    ("kind", "delay_s", "amplitude"),
    [
        ("lipschitz", 0.2, 1),
        ("lipschitz", 1, 0.1),
        ("lipschitz", 1, 0.0001),
        ("bang_bang", 0.5, 0.02),
    ],
)
def test_no_signal_exceeds_theorem_4_with_the_searched_gain(kind, delay_s, amplitude, tmp_path):
    scenario = faulted(BURNING, kind, delay_s, amplitude)
    found = analyze(scenario)
    best = found.best_certificate
    flight = {
        "flight.law": "paper",
        "flight.position_gain_per_s2": best.position_gain_per_s2,
        "flight.velocity_gain_per_s": best.velocity_gain_per_s,
    }
    random = random_signal(found.encounter, np.random.default_rng(1), 1000)
    assert best.holds
    for signal in random, worst_signal(found.encounter, 30):
        assert error_under(with_values(scenario, flight), signal, tmp_path) <= best.tolerance_m


@pytest.mark.parametrize(
    ("delay_s", "amplitude"), [(2, 0.808), (4, 0.354), (6, 0.183), (10, 0.072), (30, 0.00833)]
)
def test_the_limit_is_the_drift_over_the_delay_plus_the_braking_distance(delay_s, amplitude):
    authority = remaining_authority(Vehicle(), [4], amplitude)
    limit_m = physical_limit(Encounter(authority, delay_s=delay_s, rate_per_s=math.inf))
    push = math.sqrt(2) * 0.15 * amplitude
    assert limit_m == pytest.approx(push * delay_s**2 / 2 * (1 + push / (0.3 - push)))
    assert limit_m == pytest.approx(0.8, rel=0.01)


def test_a_single_step_moves_the_flown_vehicle_just_over_the_limit(tmp_path):
    scenario = faulted(PARKED, "bang_bang", 4, 0.3)
    found = analyze(scenario)
    error_m = error_under(scenario, warm_up(found.encounter)[:150], tmp_path)
    between_ticks_m = 0.3 * 0.2**2 / 8  # the error is judged on ticks, which may miss the peak
    assert found.limit_m - between_ticks_m <= error_m <= found.limit_m * 1.1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"authority": remaining_authority(Vehicle(), [1])}, "cannot fly the reference"),
        ({"authority": remaining_authority(Vehicle(), [1, 4])}, "one failed thruster"),
        ({"initial_offset_m": (1.0, 0.0, 0.0)}, "starts off"),
        ({"delay_s": 60.0}, "no invariant set"),
    ],
)
def test_nothing_is_claimed_where_the_argument_fails(change, cause):
    encounter = Encounter(remaining_authority(Vehicle(), [4]))
    bound = error_bound(dataclasses.replace(encounter, **change))
    assert not bound.is_claimed
    assert cause in bound.reason


def test_the_bound_allows_for_burns_that_a_delay_of_half_a_tick_mistimes():
    fault = "faults=[{thruster=2,kind=bang_bang,onset_s=3491,amplitude=0.00013}]"
    keys = ["flight.rate_hz=10", "plant.delay_s=0.054", "mission.stop_after_s=200", fault]
    scenario = load_scenario("three_d", keys)
    assert 0.0017 < simulate(scenario)["position_error_max_m"] < analyze(scenario).bound.error_m
