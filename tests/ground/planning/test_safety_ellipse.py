"""The safety ellipse, and routes on an eccentric orbit."""

import numpy as np
import pytest

from ground.planning import plan_mission
from interfaces.errors import InputError
from tests import two_body
from tests.missions import scenario

ELLIPSE = {"radial_m": 80, "cross_m": 120, "orbits": 2}


def orbit(e, anomaly_deg=0):
    elements = {"eccentricity": e, "true_anomaly_deg": anomaly_deg}
    return elements | {"mean_motion_rad_s": two_body.mean_motion(e)}


@pytest.mark.parametrize("e", [0, 0.004, 0.2])
def test_it_is_a_closed_coast_that_circles_the_along_track_axis(e):
    mission = {"waypoints_m": [[0, -400, 0]], "safety_ellipse": ELLIPSE}
    flown = scenario(base="three_d", orbit=orbit(e, 50), mission=mission)
    plan, period_s = plan_mission(flown), 2 * np.pi / flown.orbit.mean_motion_rad_s
    path = plan.reference
    assert path.duration_s == pytest.approx(4200 + 2 * period_s)
    assert max(path.largest_jump()) < 1e-6
    assert not path.knots[path.knots[:, 0] >= 4200, 7:].any()
    states = path.states_at(np.linspace(4200, path.duration_s, 2001))
    x, y, z = states[:, :3].T
    assert states[-1] == pytest.approx(states[0], abs=1e-6)
    assert (x.min(), x.max()) == pytest.approx((-80, 80), abs=0.01)
    assert np.abs(z).max() == pytest.approx(120, rel=e + 1e-4)
    assert np.hypot(x, z).min() > 79.99
    assert abs(y.max() + y.min()) < 160 * e + 0.01


@pytest.mark.parametrize(
    ("base", "changes", "words"),
    [
        ("ellipse", {"safety_ellipse.radial_m": 51}, "radial_m: must be more than 52"),
        (
            "ellipse",
            {"safety_ellipse.cross_m": 52.5, "safety_ellipse.radial_m": 52.5},
            "too small .* = \\d+ would hold",
        ),
        ("ellipse", {"safety_ellipse.orbits": 900}, "orbits: the route lasts"),
        ("healthy", {"safety_ellipse": ELLIPSE}, "leaves the orbit plane"),
        ("docking", {"safety_ellipse": ELLIPSE}, "as mission.approach does"),
        ("air_bearing", {"safety_ellipse": ELLIPSE}, "needs an orbit"),
    ],
)
def test_an_ellipse_that_cannot_be_flown_or_cannot_be_safe_is_refused(base, changes, words):
    with pytest.raises(InputError, match=words):
        plan_mission(scenario(base=base, mission=changes))


def test_a_hold_stays_put_through_perigee():
    mission = {"waypoints_m": [[0, 200, 0], [60, 120, 30]], "transfer_s": 1500, "hold_s": 3000}
    path = plan_mission(scenario(base="three_d", orbit=orbit(0.7, -110), mission=mission)).reference
    assert max(path.largest_jump()) < 1e-7
    held_m = path.states_at(np.linspace(1500, 4500, 3001))[:, :3]
    assert np.abs(held_m - [60, 120, 30]).max() < 1e-3
