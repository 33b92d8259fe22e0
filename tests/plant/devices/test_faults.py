import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from interfaces.scenario import Fault
from tests.plant.flying import firing, fly, simulator_of


def thrust_of(ticks, *faults, commanded=0.3, **tables):
    """Fly with thruster 4 under command, and return what it delivers."""
    simulator = simulator_of(faults=faults, plant={"delay_s": 0}, **tables)
    return fly(simulator, ticks, firing(4, commanded)).thrust[:, 3]


@pytest.mark.parametrize("level", [0.0, 0.8])
def test_a_stuck_thruster_ignores_commands_from_its_onset(level):
    thrust = thrust_of(20, {"kind": "stuck", "amplitude": level, "onset_s": 2})
    assert_array_equal(thrust, [0.3] * 10 + [level] * 10)


def test_a_thruster_obeys_again_once_its_fault_ends():
    thrust = thrust_of(30, {"kind": "stuck", "amplitude": 0.8, "onset_s": 2, "until_s": 4})
    assert_array_equal(thrust, [0.3] * 10 + [0.8] * 10 + [0.3] * 10)


def test_a_degraded_thruster_delivers_a_share_of_its_command():
    thrust = thrust_of(20, {"kind": "degraded", "amplitude": 0.5, "onset_s": 2})
    assert_array_equal(thrust, [0.3] * 10 + [0.15] * 10)


def test_a_lipschitz_signal_roams_its_range_no_faster_than_its_rate():
    thrust = thrust_of(10_000, {"kind": "lipschitz", "amplitude": 0.5, "rate_per_s": 0.2})
    assert (thrust[0], thrust.min(), thrust.max()) == (0, 0, 0.5)
    assert 0.099 < np.abs(np.diff(thrust)).max() / 0.2 <= 0.1


def test_a_lipschitz_signal_is_the_same_at_another_flight_rate():
    slow = thrust_of(500, {"kind": "lipschitz"})
    fast = thrust_of(2000, {"kind": "lipschitz"}, flight={"rate_hz": 20})
    assert_allclose(fast[::4], slow, atol=1e-12)


def test_a_bang_bang_signal_switches_between_its_ends_at_its_mean_rate():
    thrust = thrust_of(18_000, {"kind": "bang_bang", "amplitude": 0.4, "switches_per_hour": 400})
    assert set(thrust) == {0, 0.4}
    assert np.count_nonzero(np.diff(thrust)) == pytest.approx(400, abs=60)


def test_a_bang_bang_signal_that_never_switches_stays_on():
    assert set(thrust_of(50, {"kind": "bang_bang", "switches_per_hour": 0})) == {1}


def test_a_trace_holds_each_value_until_the_next_even_between_ticks(tmp_path):
    file = tmp_path / "w.csv"
    file.write_text("time_s,throttle\n0,0.2\n0.4,1\n0.7,0\n")
    fault = {"kind": "trace", "file": str(file), "onset_s": 1, "amplitude": 0.5}
    simulator = simulator_of(faults=[fault], orbit={"mean_motion_rad_s": 1e-7})
    assert_array_equal(fly(simulator, 11).thrust[:, 3], [0] * 5 + [0.1, 0.1, 0.5, 0.5, 0, 0])
    impulse_n_s = 90 * np.sqrt(2) * (0.1 * 0.4 + 0.5 * 0.3)
    assert simulator.velocity_m_s[0] == pytest.approx(-impulse_n_s / 600)


def test_a_stuck_sensor_misreports_a_thruster_that_still_obeys():
    fault = {"kind": "sensor_stuck", "amplitude": 0.9, "onset_s": 1}
    flight = fly(simulator_of(faults=[fault]), 10, firing(4, 0.3))
    assert [sample.thrust[3] for sample in flight.samples[1:]] == [0.3] * 4 + [0.9] * 5
    assert set(flight.thrust[1:, 3]) == {0.3}


def test_the_later_of_two_faults_on_one_thruster_wins():
    late = {"kind": "stuck", "amplitude": 0, "onset_s": 2}
    early = {"kind": "stuck", "amplitude": 1, "onset_s": 1}
    assert_array_equal(thrust_of(15, late, early), [0.3] * 5 + [1] * 5 + [0] * 5)


def test_the_seed_alone_decides_a_random_signal():
    first = thrust_of(200, {}, seed=7)
    assert_array_equal(thrust_of(200, {}, seed=7, sensors={"thrust_sigma": 0.1}), first)
    assert not np.array_equal(thrust_of(200, {}, seed=8), first)


def test_an_injected_fault_starts_at_once_and_yields_to_one_scheduled_later():
    simulator = simulator_of(faults=[{"kind": "stuck", "amplitude": 0.2, "onset_s": 2}])
    fly(simulator, 5)
    simulator.inject(Fault(kind="stuck", amplitude=0.7))
    assert_array_equal(fly(simulator, 10).thrust[:, 3], [0.7] * 5 + [0.2] * 5)


def test_a_fault_on_a_thruster_the_vehicle_lacks_cannot_be_injected():
    with pytest.raises(ValueError, match="has 5 thrusters"):
        simulator_of().inject(Fault(thruster=6))
