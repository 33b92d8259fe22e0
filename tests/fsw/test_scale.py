"""Thrusters that differ from each other, and thrust that falls with the tank."""

from pathlib import Path

import numpy as np
import pytest

from interfaces.scenario import STANDARD_GRAVITY_M_S2
from tests.fsw.unlike import blamed
from tests.missions import fault, fly

CASES = Path(__file__).with_name("cases")
NOISE = {
    "position_sigma_m": 0.005,
    "velocity_sigma_m_s": 0.002,
    "attitude_sigma_deg": 0.05,
    "rate_sigma_deg_s": 0.02,
}


@pytest.mark.parametrize("engine_n", [100, 400])
@pytest.mark.parametrize("noise", [{}, NOISE], ids=["ideal", "noisy"])
@pytest.mark.parametrize("thruster", range(1, 13, 2))
def test_beside_a_main_engine_a_small_thruster_is_named_in_a_second(engine_n, noise, thruster):
    changes = {"vehicle.thrusters_n[12]": [engine_n, 0, 0], "mission.stop_after_s": 400}
    base = CASES / "main-engine-hides-fault.toml"
    flown = fly(fault(thruster, "stuck", onset_s=300), base=base, sensors=noise, **changes)
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [thruster])
    assert flown.summary["isolated"][0]["time_s"] <= 301
    assert flown.summary["latches_closed"] == [(thruster + 2) // 3]


def test_a_main_engine_does_not_widen_the_deadband_of_on_off_valves():
    summary = fly(base=CASES / "main-engine-on-off.toml").summary
    assert summary["propellant_commanded_kg"] < 1.2 * summary["propellant_planned_kg"]
    assert summary["valve_cycles"] < 1400


def test_undeclared_low_pressure_is_reported_as_weak_thrust_throughout():
    flown = fly(base=CASES / "blow-down.toml")
    assert (flown.summary["verdict"], set(flown.summary["health"])) == ("pass", {"degraded"})
    assert not {e.name for e in flown.events} & {"data_sheet_wrong", "disturbance_noticed"}


@pytest.mark.parametrize("base", ["servicer", "realistic"])
@pytest.mark.parametrize("sensors", ["force", "switch", "none"])
def test_a_blow_down_tank_used_to_its_reserve_gets_nothing_blamed(base, sensors):
    vehicle = {"blow_down": 0.4, "propellant_kg": 0.04, "reserve_kg": 0.006}
    flown = fly(base=base, faults=[], vehicle=vehicle, sensors={"thrust_kind": sensors})
    assert flown.flight["propellant_kg"].min() <= 0.006
    assert not blamed(flown)
    assert not {e.name for e in flown.events} & {"data_sheet_wrong", "disturbance_noticed"}


def test_thrust_follows_boyles_law():
    vehicle = {"blow_down": 0.4, "propellant_kg": 2, "latch_valves": []}
    flown = fly(fault(7, "stuck"), base="servicer", vehicle=vehicle)
    left_kg, thrust = flown.flight["propellant_kg"][:2000], flown.truth["thrust"][:2000, 6]
    assert left_kg[-1] < 1
    assert thrust == pytest.approx(1 / (1 + 1.5 * (1 - left_kg / 2)))
    assert blamed(flown) == [7]


def test_each_thruster_burns_by_its_own_isp_and_the_thriftier_is_preferred():
    rows = [[90, 0, 0], [90, 0, 0], [-90, 0, 0], [0, 90, 0], [0, -90, 0]]
    isp_s = np.array([200, 300, 250, 250, 250])
    flown = fly(vehicle={"thrusters_n": rows, "isp_s": isp_s})
    ticks = flown.truth["thrust"].sum(axis=0)
    expected_kg = (90 * ticks / isp_s).sum() * 0.2 / STANDARD_GRAVITY_M_S2
    assert flown.summary["propellant_commanded_kg"] == pytest.approx(expected_kg)
    assert flown.summary["propellant_planned_kg"] == pytest.approx(expected_kg, rel=0.01)
    assert ticks[0] == 0 < ticks[1]


def test_each_valve_is_asked_for_no_pulse_shorter_than_its_own():
    shortest_s = np.tile([0.01, 0.04], 8)
    flown = fly(base="realistic", faults=[], vehicle={"min_on_time_s": shortest_s})
    pulses_s = np.where(flown.flight["command"] > 0, flown.flight["command"] / 10, 1)
    assert (pulses_s.min(axis=0) >= shortest_s - 1e-9).all()
    assert pulses_s.min() < 0.02
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [])
