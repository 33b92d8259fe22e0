"""Every two thrusters, against a linear program."""

import ast
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from ground.analysis import analyze
from ground.analysis.page import write_page
from interfaces.scenario import body
from tests.missions import scenario


@cache
def analysed(*latches, **changes):
    given = scenario(base="servicer", vehicle={"latch_valves": latches, **changes})
    return analyze(given, pairs=True)


def reach(rows, pair, way):
    """The most that the others can give along a way, at the worst corner of the two rogues."""
    failed = np.subtract(pair, 1)
    rest = np.delete(rows, failed, axis=0)
    found = [
        linprog(
            -np.eye(len(rest) + 1)[-1],
            A_eq=np.column_stack([rest.T, -way]),
            b_eq=-np.dot(corner, rows[failed]),
            bounds=[(0, 1)] * len(rest) + [(0, None)],
        )
        for corner in ((0, 0), (0, 1), (1, 0), (1, 1))
    ]
    return min(0 if each.status else -each.fun for each in found)


def test_the_responses_agree_with_a_linear_program():
    found = analysed()
    rows = body.wrenches(found.scenario.vehicle)
    for pair in found.pairs[::3]:
        ways = np.vstack([np.eye(6)[:3], -np.eye(6)[:3]])
        least_n = min(reach(rows, pair.thrusters, way) for way in ways)
        assert pair.response == ("track" if least_n > 1 else "spin")


def test_only_pairs_whose_torques_add_up_beyond_doubt_are_unsafe():
    listed = analysed().to_json()["pairs"]
    assert len(listed) == 120
    assert [each["thrusters"] for each in listed if not each["safe"]] == [
        [1, 10],
        [2, 9],
        [5, 14],
        [6, 13],
    ]


def test_a_push_that_acts_while_the_faults_are_named_counts_against_the_clearance():
    case = Path(__file__).with_name("cases") / "pushed-in-before-the-spin.toml"

    def is_safe(**mission):
        pairs = analyze(scenario(base=case, mission=mission), pairs=True).pairs
        return next(pair.safe for pair in pairs if pair.thrusters == (1, 6))

    assert not is_safe()
    assert is_safe(waypoints_m=[[0, -30, 0], [0, -40, 0]])


def test_the_advised_grouping_survives_as_many_pairs_as_it_says():
    one_sided = (tuple(range(1, 13)), (13,), (14,), (15, 16))
    found = analysed(*one_sided, propellant_kg=3)
    advice = found.advice[-1]
    groups = ast.literal_eval(advice.split("= ")[1].split(" it would")[0])
    before, after = (
        sum(pair.survives for pair in each.pairs)
        for each in (found, analysed(*map(tuple, groups), propellant_kg=3))
    )
    assert len(groups) == 4
    assert after > before
    assert advice.endswith(f"survive {after} of the 120 pairs, instead of {before}.")


def test_nothing_is_advised_if_every_pair_is_survived():
    found = analyze(scenario(base="cascade"), pairs=True)
    assert len(found.pairs) == 276
    assert all(pair.survives for pair in found.pairs)
    assert not any("latch_valves" in line for line in found.advice)


@pytest.mark.parametrize("is_asked", [False, True])
def test_the_page_has_the_matrix_only_if_asked(tmp_path, is_asked):
    found = analyze(scenario(base="air_bearing"), pairs=is_asked)
    page = write_page(found, tmp_path / "a.html").read_text()
    assert ("Every two thrusters" in page) == is_asked
    assert (found.to_json()["pairs"] is not None) == is_asked
