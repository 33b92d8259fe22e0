import re

import numpy as np
import pytest

from ground.analysis import analyze
from ground.analysis.figures import authority_figure
from ground.analysis.layout_figure import layout_figures
from ground.analysis.page import write_page
from ground.theory import remaining_authority
from interfaces.scenario import Vehicle
from interfaces.scenario_file import load_scenario, with_values


def drawn(vehicle, failed):
    traces = authority_figure(remaining_authority(vehicle, failed))["data"]
    return {trace.get("name", "outline"): trace for trace in traces}


def test_the_polygon_and_the_ball_drawn_are_the_papers():
    traces = drawn(Vehicle(), [4])
    remaining, ball = (
        np.array([traces[name]["x"], traces[name]["y"]]).T / 0.15
        for name in ("remaining, P", "largest ball")
    )
    corners = {(-2, 0), (-0.7071, 1.2929), (-0.7071, -1.2929), (0.5858, 0)}
    assert set(map(tuple, remaining.round(4))) == corners
    assert np.linalg.norm(ball, axis=1) == pytest.approx(2**0.5 - 1)


def test_a_box_in_space_is_outlined_by_its_twelve_edges():
    thrusters = np.vstack([np.eye(3), -np.eye(3)] * 2) * 60
    outline = drawn(Vehicle(thrusters_n=tuple(map(tuple, thrusters))), [1])["outline"]
    assert np.isnan(outline["x"]).sum() == 12


def test_sets_that_are_empty_or_a_point_are_drawn_as_such():
    traces = drawn(Vehicle(), [1, 2, 3, 4, 5])
    assert "remaining, P" not in traces
    assert traces["healthy thrusters, BU"]["x"] == [0]


def test_the_page_states_the_assumptions_and_shows_markup_as_text(tmp_path):
    scenario = with_values(load_scenario("inspection"), {"name": "<b>mine</b>"})
    page = write_page(analyze(scenario), tmp_path / "report.html").read_text(encoding="utf-8")
    assert "It assumes ideal sensors" in page
    assert "&lt;b&gt;mine" in page
    assert "<b>mine" not in page


def test_the_drawing_numbers_every_thruster_and_ends_its_arrow_where_it_stands():
    vehicle = load_scenario("cubesat").vehicle
    views = layout_figures(vehicle)
    for view in views.values():
        labels = " ".join(view["data"][-1]["text"])
        assert sorted(map(int, re.findall(r"\d+", labels))) == list(range(1, 9))
    arrows = next(trace for trace in views["From +z"]["data"] if trace["name"] == "force")
    tail, tip = np.transpose([arrows["x"], arrows["y"]])[:2]
    assert tip == pytest.approx(vehicle.thruster_positions_m[0][:2])
    assert (tip - tail) / (tip - tail)[1] == pytest.approx([2, 1])
    assert (tip - tail)[0] < 0
    assert list(layout_figures(Vehicle())) == ["From +z"]
