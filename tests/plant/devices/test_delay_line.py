import numpy as np
import pytest
from numpy.testing import assert_allclose

from interfaces.protocol.messages import Command
from tests.plant.flying import LEVEL, firing, fly, simulator_of

ACCEL_M_S2 = 90 * np.sqrt(2) / 600
NO_ORBIT = {"mean_motion_rad_s": 1e-7}


def seconds_fired(simulator):
    return np.linalg.norm(simulator.velocity_m_s) / ACCEL_M_S2


@pytest.mark.parametrize("delay_s", [0, 0.07, 0.2, 0.6, 1.13, 60])
def test_a_command_acts_exactly_one_delay_after_its_tick(delay_s):
    simulator = simulator_of(plant={"delay_s": delay_s}, orbit=NO_ORBIT)
    fly(simulator, 310, firing(4))
    assert seconds_fired(simulator) == pytest.approx(62 - delay_s, abs=1e-6)


@pytest.mark.parametrize("delay_s", [0, 0.07, 0.2, 0.6, 1.13])
def test_the_echo_names_the_command_in_force_and_gives_the_delay(delay_s):
    flight = fly(simulator_of(plant={"delay_s": delay_s}), 20, firing(1, lambda tick: tick / 100))
    assert flight.samples[0].echo_tick == -1
    for sample in flight.samples[7:]:
        assert sample.thrust[0] == sample.echo_tick / 100
        measured_s = (sample.tick - sample.echo_tick) * 0.2 - sample.echo_age_s
        assert measured_s == pytest.approx(delay_s)


@pytest.mark.parametrize("life_s", [0.05, 1.0, 1.3])
def test_a_command_expires_after_its_life(life_s):
    simulator = simulator_of(plant={"delay_s": 0.5}, orbit=NO_ORBIT)
    last = fly(simulator, 20, firing(4, life_s=life_s, until=1)).samples[-1]
    assert seconds_fired(simulator) == pytest.approx(life_s, abs=1e-6)
    assert (last.echo_tick, last.thrust) == (-1, (0.0,) * 5)


def test_a_late_command_acts_on_arrival_and_expires_on_time():
    simulator = simulator_of(orbit=NO_ORBIT)
    fly(simulator, 20, lambda tick: firing(4)(0) if tick == 3 else None)
    assert seconds_fired(simulator) == pytest.approx(0.6, abs=1e-6)


@pytest.mark.parametrize("stamp", [2, 9, 11], ids=["expired", "repeated", "from the future"])
def test_a_command_out_of_order_is_dropped_and_counted(stamp):
    simulator = simulator_of()
    fly(simulator, 10, firing(1, 0.0))
    simulator.accept(Command((1.0,) * 5, LEVEL, 1.0, tick=stamp))
    assert not fly(simulator, 10).thrust.any()
    assert simulator.commands_dropped == 1


def test_cutting_the_thrust_takes_one_delay_and_clears_the_echo():
    simulator = simulator_of(plant={"delay_s": 1}, orbit=NO_ORBIT)
    fly(simulator, 10, firing(4, life_s=60))
    simulator.cut_thrust()
    assert fly(simulator, 10).samples[-1].echo_tick == -1
    assert seconds_fired(simulator) == pytest.approx(2, abs=1e-6)


def test_the_command_link_loses_its_share_and_everything_in_an_outage():
    lossy = simulator_of(links={"command": {"loss": 0.2}})
    fly(lossy, 2000, firing(1, 0.0))
    assert lossy.commands_dropped == pytest.approx(400, abs=60)

    cut = simulator_of(links={"command": {"outages_s": [[2, 4]]}})
    echoes = [sample.echo_tick for sample in fly(cut, 23, firing(1)).samples]
    assert echoes[10:] == [9] * 5 + [-1] * 6 + [20, 21]


def test_jitter_on_the_sample_link_is_uniform_up_to_its_bound():
    simulator = simulator_of(links={"sample": {"jitter_s": 0.4}})
    transits = []
    fly(simulator, 2000, lambda tick: transits.append(simulator.sample_transit_ticks))
    assert_allclose(np.quantile(transits, [0, 0.25, 0.5, 1]), [0, 0.5, 1, 2], atol=0.08)
