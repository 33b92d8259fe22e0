"""Force sensors on thrusters that lag, and so are seldom quite shut."""

import pytest
from msgspec.structs import replace

from tests.fsw.unlike import fly_edited
from tests.missions import fault, fly

SIGMA = 0.01
LAGGING = {
    "base": "servicer",
    "vehicle": {"thrust_lag_s": 0.2},
    "sensors": {"thrust_sigma": SIGMA, "position_sigma_m": 0.002, "velocity_sigma_m_s": 0.0002},
    "plant": {"noise_scale": 1.5},  # so the noise is measured anew in every tick
}


def fly_with_outliers(sigmas):
    """Fly a sound vehicle. Once a second from 20 s, the next sensor reads off by these in turn."""

    def edit(sample):
        second, at = divmod(sample.tick, 10)
        thrust = list(sample.thrust)
        if second >= 20 and at < len(sigmas(second)):
            thrust[second % len(thrust)] += SIGMA * sigmas(second)[at]
        return replace(sample, thrust=tuple(thrust))

    return fly_edited(edit, faults=[], mission={"stop_after_s": 150}, **LAGGING)


@pytest.mark.parametrize(
    "sigmas",
    [lambda _: [15], lambda second: [15 if second < 30 else 60], lambda _: [-15, 15]],
    ids=["alone", "huge after others", "both ways"],
)
def test_outliers_that_nothing_bears_out_are_not_countered(sigmas):
    flown, plain = fly_with_outliers(sigmas), fly_with_outliers(lambda _: [])
    thruster_n = 10
    assert abs(flown.flight["uncommanded_force_n"]).max() < SIGMA * thruster_n
    burnt_kg = plain.summary["propellant_commanded_kg"]
    assert flown.summary["propellant_commanded_kg"] == pytest.approx(burnt_kg, rel=0.05)


def test_a_sensor_that_was_stuck_is_used_again_once_it_agrees():
    lying = fault(2, "sensor_stuck", onset_s=20, until_s=40)
    flown = fly(lying, **LAGGING | {"sensors": {}, "plant": {}})
    assert "sensor_fault" in [event.name for event in flown.events]
    assert flown.summary["health"][1] == "healthy"
