"""No reading may make the flight software the cause of a loss."""

from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from fsw.flight import Flight
from interfaces.counts import Counts
from interfaces.protocol.channels import FLIGHT_CHANNELS, layout
from interfaces.protocol.dictionary import SensorStanding
from interfaces.scenario import flight_setup
from tests.effort import EFFORT
from tests.fsw.bench import fly_bench
from tests.fsw.unlike import blamed, fly_edited
from tests.missions import NOISE, fault, scenario

ONSET_TICK = 300
FLIGHTS = {
    "realistic": {"faults": [fault(7, "stuck", onset_s=30)], "mission.stop_after_s": 60},
    "servicer": {"faults": [fault(7, "stuck", onset_s=30)], "mission.stop_after_s": 60},
    "inspection": {"faults": [fault(onset_s=60)], "mission.stop_after_s": 120, **NOISE},
}


def numbers(most, least=None):
    """Any size that the protocol accepts: the near misses are the hard ones."""
    sizes = st.builds(
        lambda sign, power: sign * most * 10**power, st.floats(-1, 1), st.floats(-13, 0)
    )
    return (sizes if least is None else sizes.map(abs)) | st.floats(
        least or -most * (least is None), most
    )


@cache
def wrong_values(base):
    vector, count = st.tuples(*[numbers(1e9)] * 3), scenario(base=base).thruster_count
    fields = {
        "position_m": vector,
        "velocity_m_s": vector,
        "rate_rad_s": vector,
        "accel_m_s2": vector,
        "attitude": st.tuples(*[st.floats(-1.001, 1.001)] * 4)
        | st.sampled_from([(1.0, 0.0, 0.0, 0.0), (0.6, 0.0, 0.8, 0.0)]),
        "thrust": st.tuples(*[numbers(10) | st.just(0.0)] * count),
        "echo_tick": st.integers(-1, 700) | st.integers(-1, 2**40),
        "echo_age_s": numbers(1e9, 0),
        "nav_valid": st.booleans(),
        "nav_age_s": numbers(1e9, 0),
        "propellant_kg": numbers(1e9),
    }
    return st.fixed_dictionaries({}, optional=fields)


def flown_with(base, wrong_at, **changes):
    def edit(sample):
        return replace(sample, **wrong_at.get(sample.tick, {}))

    return fly_edited(edit, base=base, **FLIGHTS[base] | changes)


def outcome(flown):
    return flown.summary["verdict"], blamed(flown)


@cache
def undisturbed(base):
    return outcome(flown_with(base, {}))


@pytest.mark.parametrize("base", FLIGHTS)
@settings(max_examples=50 * EFFORT, phases=[Phase.generate])
@given(data=st.data(), tick=st.integers(0, 450) | st.sampled_from([0, 1, ONSET_TICK + 1]))
def test_any_one_sample_changes_no_verdict_and_no_blame(base, data, tick):
    flown = flown_with(base, {tick: data.draw(wrong_values(base))})
    assert outcome(flown) == undisturbed(base)
    assert undisturbed(base)[0] == "pass"


@pytest.mark.parametrize("tick", [305, 306, 307])
def test_a_knock_is_refused_while_the_thrust_is_in_doubt(tick):
    flown = flown_with("realistic", {tick: {"accel_m_s2": (0, 1.1, 0), "echo_tick": 5}})
    assert flown.summary["position_error_max_m"] < 0.05


def test_a_gauge_that_runs_down_faster_than_any_thrust_could_is_no_reason_to_retreat():
    falling = {100 + step: {"propellant_kg": 50.0 - 5 * step} for step in range(11)}
    assert outcome(flown_with("realistic", falling)) == undisturbed("realistic")


@pytest.mark.parametrize("reading", [0.5, 1.0])
def test_thrust_sensors_that_all_claim_thrust_cost_no_thruster_even_without_fixes(reading):
    wrong = {tick: {"nav_valid": False, "thrust": (reading,) * 16} for tick in range(100, 200)}
    assert outcome(flown_with("servicer", wrong, faults=[])) == ("pass", [])


@pytest.mark.parametrize("base", FLIGHTS)
@settings(max_examples=12 * EFFORT, phases=[Phase.generate])
@given(data=st.data(), first=st.integers(20, 100), repeats=st.integers(1, 10))
def test_after_any_run_of_samples_commands_are_admissible_and_the_flight_recovers(
    base, data, first, repeats
):
    run = data.draw(st.lists(wrong_values(base), min_size=2, max_size=10)) * repeats
    changes = {"faults": [], "mission.stop_after_s": 400}
    flown = flown_with(base, dict(enumerate(run, first)), **changes)
    commands = flown.flight["command"]
    assert ((commands >= 0) & (commands <= 1)).all()
    assert np.linalg.norm(flown.flight["attitude_command"], axis=1) == pytest.approx(1)
    assert flown.summary["final_mode"] in ("nominal", "capture")
    assert set(flown.summary["health"]) <= {"healthy", "sensor_fault"}
    error_m = flown.truth["position_m"][-1] - flown.flight["reference_position_m"][-1]
    error_m[2] *= base != "inspection"  # that vehicle has no thruster out of its plane
    assert np.linalg.norm(error_m) < scenario(base=base).mission.max_error_m
    assert flown.summary["min_range_m"] > scenario(base=base).mission.keep_out_m
    assert (flown.flight["sensor_standing"][-1] <= SensorStanding.TRUSTED).all()


@pytest.mark.parametrize("noise_scale", [0.5, 1, 3])
def test_the_innovations_are_as_large_as_the_filter_expects(noise_scale):
    """A consistent filter's squared innovation, in its own sigmas, averages one on each axis.

    This one takes noise at the most that its readings allow, so it may be a little under.
    """
    given = scenario(base="realistic", faults=[], plant={"noise_scale": noise_scale})
    flight = Flight(flight_setup(given), 6000)
    fly_bench(given, flight, 6000)
    ratios = flight.log[2000:, layout(FLIGHT_CHANNELS, Counts(16, 0))[0]["innovation_ratio"]][:, :5]
    mean_square = np.mean(np.square(ratios), axis=0) / 3
    assert ((mean_square > 0.65) & (mean_square < 1.1)).all(), mean_square


@pytest.mark.parametrize(
    ("spoil", "stage"),
    [
        (lambda state: state.estimation.rotation.rate_rad_s.fill(np.nan), "estimation"),
        (lambda state: state.estimation.translation.velocity_m_s.fill(np.inf), "estimation"),
        (lambda state: state.fdi.findings.actuators.scale.fill(np.nan), "fault detection"),
    ],
)
def test_a_state_that_is_not_finite_restarts_its_stage(spoil, stage):
    given = scenario(fault(7, "stuck", onset_s=30), base="servicer")
    flight = Flight(flight_setup(given), 600)
    plant = fly_bench(
        given, flight, 600, lambda sample, _: sample.tick == 100 and spoil(flight.state)
    )
    texts = [event.text for event in flight.events]
    assert f"{stage} was not finite, and restarted" in texts
    assert [text for text in texts if "isolated" in text] == ["thruster 7 isolated"]
    goal_m = flight.reference.states_at(60.0)[:3]
    assert np.linalg.norm(plant.position_m - goal_m) < 0.05
