"""What the default law must reach on the authors' own rogue signals."""

import pytest

from interfaces.scenario_file import load_scenario
from launch.simulation import simulate
from launch.studies.flights import Study


def study(paper_data, *overrides):
    traces = {kind: paper_data / f"rogue_{kind}.csv" for kind in ("lipschitz", "bang_bang")}
    return Study(load_scenario("healthy", overrides), 4, traces)


@pytest.mark.parametrize(
    ("kind", "delay_s", "amplitude", "mean_mm", "max_mm"),
    [
        ("lipschitz", 0.2, 0.01, 0.01, 0.05),
        ("lipschitz", 8, 0.01, 2.6, 18),
        ("lipschitz", 10, 0.01, 4.2, 29),
        ("bang_bang", 1, 0.01, 0.02, 2.0),
        ("bang_bang", 8, 0.01, 1.1, 86),
        ("lipschitz", 2, 1, 15, 78),
        ("bang_bang", 1, 1, 3.6, 400),
        ("lipschitz", 3, 1, 32, 170),
    ],
)
def test_the_default_law_meets_its_error_and_propellant_limits(
    paper_data, kind, delay_s, amplitude, mean_mm, max_mm
):
    ours, papers = (
        simulate(study(paper_data).case(law, kind, delay_s, amplitude))
        for law in ("standoff", "paper")
    )
    assert ours["verdict"] == "pass"
    assert ours["position_error_mean_m"] * 1000 <= mean_mm
    assert ours["position_error_max_m"] * 1000 <= max_mm
    allowance = 1.03 if amplitude == 1 else 2
    assert ours["propellant_commanded_kg"] <= allowance * papers["propellant_commanded_kg"]


@pytest.mark.parametrize(
    ("kind", "delay_s", "amplitude"),
    [
        ("bang_bang", 2, 0.775),
        ("bang_bang", 6, 0.172),
        ("bang_bang", 10, 0.066),
        ("lipschitz", 6, 1),
        ("lipschitz", 8, 0.62),
        ("lipschitz", 10, 0.37),
    ],
)
def test_the_default_laws_front_reaches(paper_data, kind, delay_s, amplitude):
    two_transfers = study(paper_data, "mission.stop_after_s=10800")
    summary = simulate(two_transfers.case("standoff", kind, delay_s, amplitude))
    assert summary["position_error_max_m"] <= 0.8
    assert summary["verdict"] == "pass"
