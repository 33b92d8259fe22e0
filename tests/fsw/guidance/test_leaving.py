"""The retreat of a vehicle that is crippled, far off, or was misled."""

import numpy as np
import pytest
from msgspec.structs import replace

from tests.fsw.unlike import fly_edited
from tests.missions import fault, fly


@pytest.mark.parametrize("onset_s", [100, 450, 900])
def test_what_cannot_be_cancelled_is_turned_away_from_the_target(onset_s):
    """All four thrusters that push one way stick on, and the four against them are weaker."""
    faults = [fault(n, "stuck", onset_s=onset_s) for n in (2, 6, 10, 14)]
    weaker = {f"vehicle.thrusters_n[{n - 1}][0]": 8.6 for n in (1, 5, 9, 13)}
    changes = {"vehicle.latch_valves": [], "mission.stop_after_s": onset_s + 200, **weaker}
    flown = fly(*faults, base="servicer", **changes)
    range_m = np.linalg.norm(flown.truth["position_m"], axis=1)
    assert "retreating: authority lost" in " ".join(flown.texts)
    assert range_m.min() > 8
    assert (np.diff(range_m[-1000:]) > 0).all()
    assert range_m[-1] > 100


@pytest.mark.parametrize(("pair", "seed"), [((6, 10), 860706), ((10, 14), 860710)])
def test_two_rogues_that_cancel_only_on_paper_are_turned_away(pair, seed):
    stuck = [fault(number, "stuck", onset_s=300) for number in pair]
    changes = {"vehicle.latch_valves": [], "mission.stop_after_s": 600}
    summary = fly(*stuck, base="realistic", seed=seed, **changes).summary
    assert (summary["final_mode"], summary["min_range_m"] > 12) == ("retreat", True)


def test_a_vehicle_far_off_its_path_and_not_returning_retreats():
    useless = {"law": "paper", "position_gain_per_s2": 1e-9, "velocity_gain_per_s": 1e-9}
    flown = fly(flight=useless, mission={"initial_offset_m": [-3, 0, 0]})
    assert "retreating: far off the path" in flown.texts
    assert flown.summary["min_range_m"] > 50


def test_one_that_starts_as_far_off_and_is_returning_does_not():
    assert fly(mission={"initial_offset_m": [0, 150, 0]}).summary["verdict"] == "pass"


def test_a_retreat_that_rested_on_false_fixes_is_called_off():
    def closing(sample):
        is_false = 10 <= sample.tick < 90
        return replace(sample, position_m=(0, 7.9 - sample.tick / 1e3, 0)) if is_false else sample

    flown = fly_edited(closing, base="realistic", faults=[])
    names = [event.name for event in flown.events]
    assert names.index("retreat_started") < names.index("retreat_called_off")
    assert (flown.summary["final_mode"], flown.summary["min_range_m"] > 8) == ("nominal", True)


def test_a_retreat_for_want_of_fixes_is_called_off_if_they_soon_come_back():
    def blind(sample):
        wild = {"nav_valid": False, "thrust": (float(sample.tick % 2),) * 16}
        return replace(sample, **wild) if 100 <= sample.tick < 300 else sample

    flown = fly_edited(blind, base="servicer", faults=[])
    names = [event.name for event in flown.events]
    assert names.index("retreat_started") < names.index("navigation_regained")
    assert (flown.summary["final_mode"], flown.summary["min_range_m"] > 8) == ("nominal", True)


def test_a_retreat_that_ground_ordered_is_never_called_off():
    orders = [{"at_s": 301, "send": "retreat"}]
    glitch = fault(7, "stuck", onset_s=300, until_s=302)
    changes = {"vehicle.latch_valves": [], "mission.stop_after_s": 600}
    assert (
        fly(glitch, base="servicer", commands=orders, **changes).summary["final_mode"] == "retreat"
    )


def test_the_guard_allows_for_a_step_of_the_fix_as_soon_as_it_is_followed():
    step = {"sensor": "fix", "kind": "offset", "onset_s": 23, "size": 0.918}
    step["direction"] = [0.761, -0.755, 0.487]
    assert fly(base="air_bearing", faults=[], sensor_faults=[step]).summary["min_range_m"] > 0.5
