import numpy as np
import pytest

from fsw.flight import Flight
from fsw.runtime import checkpoint
from ground.planning import plan_mission
from interfaces.scenario import flight_setup
from plant.models import make_simulator
from tests.missions import fault, scenario


@pytest.mark.parametrize(
    "tables",
    [
        {"plant": {"delay_s": 3}, "sensors": {"position_sigma_m": 0.01}},
        {"sensors": {"nav_latency_s": 4, "nav_rate_hz": 0.5, "position_sigma_m": 0.01}},
        {"base": "realistic"},
    ],
)
def test_a_flight_restored_at_every_tick_flies_as_if_it_had_never_stopped(tables):
    flown = scenario(fault(kind="stuck", amplitude=0.1, onset_s=6), **tables)
    setup, reference = flight_setup(flown), plan_mission(flown).reference
    plant = make_simulator(flown, tuple(reference.knots[0, 1:4]), tuple(reference.knots[0, 4:7]))
    steady = restarted = Flight(setup, log_rows=1)
    steady.follow(reference, 0.0)
    for tick in range(round(12 / flown.period_s)):
        saved = checkpoint.encode(checkpoint.capture(restarted))
        restarted = Flight(setup, log_rows=1)
        checkpoint.restore(restarted, checkpoint.decode(saved, setup))
        sample = plant.sense()
        for flight in (steady, restarted):
            flight.exchange.put_sample(sample)
            flight.cycle(tick)
        np.testing.assert_array_equal(restarted.take_rows(), steady.take_rows())
        plant.accept(steady.exchange.get_command())
        plant.advance()
        plant.take_truth()
