"""On/off valves and latch valves, on the default vehicle at 5 Hz, in free space."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.plant.flying import commanding, firing, fly, simulator_of

ACCEL_M_S2 = -90 * np.sqrt(2) / 600
"""Of thruster 4, along x."""


def bench(delay_s=0, faults=(), **vehicle):
    space = {"mean_motion_rad_s": 0}
    return simulator_of(vehicle=vehicle, plant={"delay_s": delay_s}, orbit=space, faults=faults)


def pulsed(throttles, min_on_time_s, **keys):
    pilot = firing(4, lambda tick: throttles[tick])
    return fly(bench(min_on_time_s=min_on_time_s, **keys), len(throttles), pilot)


@pytest.mark.parametrize("delay_s", [0, 0.2, 0.07, 0.33])
def test_a_pulse_starts_when_its_command_takes_effect_and_lasts_its_share_of_a_tick(delay_s):
    simulator = bench(delay_s, min_on_time_s=0.01)
    fly(simulator, 5, firing(4, lambda tick: 0.3 * (tick == 0)))
    speed_m_s = ACCEL_M_S2 * 0.06
    assert simulator.velocity_m_s[0] == pytest.approx(speed_m_s)
    assert simulator.position_m[0] - 100 == pytest.approx(speed_m_s * (1 - delay_s - 0.03))


@pytest.mark.parametrize(
    ("min_on_time_s", "throttles", "thrust", "cycles"),
    [
        (0.01, [0.049, 0.05, 0.05 - 1e-9, 0], [0, 0.05, 0.05, 0], [0, 1, 2, 2]),
        (0.01, [1, 1, 0.01, 0.01, 0.5], [1, 1, 0.01, 0, 0.5], [1, 1, 1, 1, 2]),
        (0.5, [0.9, 1, 1, 0.5, 0.9], [0, 1, 1, 0.5, 0], [0, 1, 1, 1, 1]),
        (0.5, [1, 0.9, 0], [1, 0, 0], [1, 1, 1]),
        (0, [1e-3, 0, 1], [1e-3, 0, 1], [1, 1, 2]),
        (None, [1e-3, 0, 1], [1e-3, 0, 1], [0, 0, 0]),
    ],
)
def test_only_pulses_of_the_minimum_length_give_thrust(min_on_time_s, throttles, thrust, cycles):
    flight = pulsed(throttles, min_on_time_s)
    assert_allclose(flight.thrust[:, 3], thrust, atol=1e-8)
    assert_array_equal(flight.valve_cycles, cycles)


@pytest.mark.parametrize("delay_s", [0, 0.2, 0.02, 0.33, 0.7])
@pytest.mark.parametrize(("throttle", "cycles"), [(0.4, 304), (1, 1)])
def test_a_command_repeats_until_it_expires_and_rounding_adds_no_pulse(delay_s, throttle, cycles):
    simulator = bench(delay_s, min_on_time_s=0.01)
    flight = fly(simulator, 320, firing(4, throttle, until=300))
    assert flight.valve_cycles[-1] == cycles
    assert simulator.velocity_m_s[0] == pytest.approx(ACCEL_M_S2 * throttle * 304 * 0.2)
    assert flight.thrust[:, 3].sum() == pytest.approx(throttle * 304)


def test_a_rogue_is_continuous_and_a_weak_thruster_still_pulses():
    stuck = pulsed([0.5] * 3, 0.01, faults=[{"kind": "stuck", "amplitude": 0.02}])
    assert_allclose(stuck.thrust[:, 3], 0.02)
    assert stuck.position_m[1, 0] - 100 == pytest.approx(ACCEL_M_S2 * 0.02 * 0.2**2 / 2)
    weak = pulsed([0.5, 0.04, 0.06], 0.01, faults=[{"kind": "degraded", "amplitude": 0.5}])
    assert_allclose(weak.thrust[:, 3], [0.25, 0, 0.03])
    assert (stuck.valve_cycles[-1], weak.valve_cycles[-1]) == (0, 2)


def test_a_lagging_thruster_delivers_the_whole_impulse_of_its_pulse():
    flight = pulsed([0.3] + [0] * 20, 0.01, thrust_lag_s=0.1)
    assert 0 < flight.thrust[1, 3] < flight.thrust[0, 3] < 0.3
    assert flight.velocity_m_s[-1, 0] == pytest.approx(ACCEL_M_S2 * 0.06)


def latched(ticks, pilot, **keys):
    keys = {"latch_valves": [[3, 4], [4, 5]], "latch_close_s": 0.4, **keys}
    return fly(bench(**keys), ticks, pilot)


def test_a_latch_stops_its_group_after_the_delay_and_its_travel_and_gives_it_back_likewise():
    pilot = commanding([0.5] * 5, lambda tick: (1,) if 2 <= tick < 7 else ())
    flight = latched(12, pilot, delay_s=0.2)
    for thruster in (2, 3):
        assert_array_equal(flight.thrust[1:, thruster], [0.5] * 4 + [0] * 5 + [0.5] * 2)
    assert_array_equal(flight.thrust[1:, [0, 1, 4]], 0.5)
    assert_array_equal([sample.thrust for sample in flight.samples], flight.thrust)


def test_a_latch_shuts_between_ticks_and_expiry_leaves_it_shut():
    pilot = commanding(lambda tick: [0] * 5 if tick == 0 else None, (2,), life_s=0.2)
    flight = latched(20, pilot, delay_s=0.05, latch_close_s=0.47, faults=[{"kind": "stuck"}])
    assert flight.velocity_m_s[-1, 0] == pytest.approx(ACCEL_M_S2 * 0.52)


def test_a_latch_turned_back_in_mid_travel_never_shuts():
    flight = latched(6, commanding([0.5] * 5, lambda tick: (1,) if tick == 1 else ()))
    assert_array_equal(flight.thrust, 0.5)


def test_a_fault_with_latch_fails_goes_on_while_its_neighbours_stop():
    fault = {"kind": "stuck", "latch_fails": True}
    flight = latched(5, commanding([0.5] * 5, (1,)), faults=[fault], min_on_time_s=0.01)
    assert_array_equal(flight.thrust[-1], [0.5, 0.5, 0, 1, 0.5])
    assert flight.valve_cycles[-1] == 3 * 5 + 2


def test_a_latch_that_the_vehicle_lacks_is_ignored():
    assert_array_equal(latched(5, commanding([0.5] * 5, (32,))).thrust, 0.5)
