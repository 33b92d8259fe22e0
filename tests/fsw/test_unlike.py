"""A vehicle that differs from its data sheet, or starts far from its plan."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fsw.estimation import standing as sensor
from fsw.fdi import standing as thruster
from interfaces.kernels.cache import SOURCE_ROOT
from tests.fsw.unlike import blamed, fly_edited
from tests.missions import fault, fly

FLEX = {"frequency_hz": 0.7, "damping": 0.01, "inertia_share": 0.1}


@pytest.mark.parametrize("seed", range(4))
def test_it_captures_from_half_a_turn_and_ten_degrees_a_second(seed):
    turn, rate = Rotation.random(2, np.random.default_rng(seed)).apply([1, 0, 0])
    start = {"initial_attitude_deg": list(180 * turn), "initial_rate_deg_s": list(10 * rate)}
    flown = fly(base="servicer", mission=start)
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [7])
    assert flown.texts.index("mode is now capture") < flown.texts.index("mode is now nominal")


@pytest.mark.parametrize("base", ["servicer", "realistic"])
@pytest.mark.parametrize(
    "plant",
    [
        {"flex": FLEX},
        {"thrust_lag_error_s": 0.03},
        {"nav_wander_s": 30, "noise_outliers": 0.01},
        {"disturbance_n": [0.1, -0.2, 0.05], "disturbance_n_m": [0.05, 0, -0.1]},
    ],
    ids=lambda plant: next(iter(plant)),
)
def test_only_the_stuck_thruster_is_blamed(base, plant):
    flown = fly(base=base, plant=plant)
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [7])


def test_an_undeclared_mode_is_heard_and_its_frequency_reported():
    flown = fly(base="realistic", plant={"flex": FLEX | {"frequency_hz": 1.5}})
    (heard,) = {re.search(r"ring at (\S+) Hz", t)[1] for t in flown.texts if "vehicle.flex" in t}
    assert float(heard) == pytest.approx(1.5, rel=0.1)


def test_a_force_that_fits_no_thruster_is_countered_and_left_unnamed():
    flown = fly(base="realistic", faults=[], plant={"disturbance_n": [1.0, 1.5, -0.7]})
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [])
    assert any("fits no thruster" in warning for warning in flown.summary["warnings"])


def test_blame_is_withdrawn_when_the_thruster_answers_again():
    glitch = (fault(7, "stuck", onset_s=100), fault(7, "degraded", amplitude=1, onset_s=130))
    flown = fly(*glitch, base="realistic", vehicle={"latch_valves": []})
    assert flown.texts.index("thruster 7 isolated") < flown.texts.index("thruster 7 restored")
    assert (flown.summary["verdict"], set(flown.summary["health"])) == ("pass", {"healthy"})


def test_a_lost_gyro_is_flown_alike_from_compiled_code_and_from_samples():
    tables = {"base": "realistic", "mission": {"stop_after_s": 20}}
    tables["sensor_faults"] = [{"sensor": "gyro", "kind": "lost", "until_s": 10}]
    assert np.array_equal(
        fly(**tables).flight["command"],
        fly_edited(lambda sample: sample, **tables).flight["command"],
    )


@pytest.mark.parametrize(
    ("page", "module"), [("estimation.md", sensor), ("fault-detection.md", thruster)]
)
def test_the_method_draws_the_states_that_the_code_has(page, module):
    text = (SOURCE_ROOT / "docs" / page).read_text(encoding="utf-8")
    drawing = re.findall(r"```mermaid\n(.*?)```", text, re.DOTALL)[0]
    drawn = {
        (before, after, finding.strip())
        for before, after, findings in re.findall(r"(\w+) --> (\w+): (.*)", drawing)
        for finding in findings.split(",")
    }
    moves = module.TRANSITIONS | {"any": getattr(module, "FROM_ANY", {})}
    assert drawn == {
        (
            getattr(before, "name", before).lower(),
            after.name.lower(),
            finding.name.lower().replace("_", " "),
        )
        for before, findings in moves.items()
        for finding, after in findings.items()
        if after is not before
    }
