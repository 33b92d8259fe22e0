import json

import pytest

from interfaces.scenario_file import load_scenario
from launch.simulation import simulate
from launch.studies import front, pages, published, table
from launch.studies.flights import Study

SHORT = "mission.stop_after_s=200"


def test_table_flies_nine_cases_with_both_laws_beside_the_published_figures(standoff, tmp_path):
    (tmp_path / "on.csv").write_text("time_s,throttle\n0,1\n")
    done = standoff("table", "--set", SHORT, "--bang-bang", "on.csv", "--json", "--out", "t")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert result["signals"] == {"lipschitz": "seed 1", "bang_bang": "on.csv"}
    assert [row["published"]["diverges"] for row in result["rows"]] == [False] * 7 + [True] * 2
    full = result["rows"][6]
    assert full["standoff"]["position_error_max_m"] < full["paper"]["position_error_max_m"]
    # Full throttle for 200 s: by the paper's formula m·t/v, and physically F·t/v.
    exhaust_m_s = 1660 * 9.80665
    figures = full["standoff"]
    assert figures["paper_fuel_uncommanded_kg"] == pytest.approx(600 * 200 / exhaust_m_s, rel=0.01)
    assert figures["propellant_uncommanded_kg"] == pytest.approx(25456 / exhaust_m_s, rel=0.01)
    # Thrusters 1 and 2 answer at 1/√2 each, so the norm of their throttles is about 1 too.
    assert figures["paper_fuel_commanded_kg"] == pytest.approx(600 * 200 / exhaust_m_s, rel=0.03)
    assert json.loads((tmp_path / "t" / "table.json").read_text()) == result
    assert "2303.12877" in (tmp_path / "t" / "report.html").read_text()


def test_pareto_puts_the_default_law_between_the_papers_and_the_limit(standoff, tmp_path):
    (tmp_path / "front.csv").write_text(
        "delay_s,lipschitz_amplitude,bang_bang_amplitude\n4,0.987,0.321\n"
    )
    options = ["--delays", "4", "--jobs", "1", "--published", "front.csv", "--out", "p"]
    done = standoff("pareto", "--set", SHORT, *options)
    assert done.returncode == 0, done.stderr
    assert "0.987" in done.stdout
    (point,) = json.loads((tmp_path / "p" / "pareto.json").read_text())["points"]
    assert point["step_limit"] == pytest.approx(0.354, abs=1e-3)
    assert 0 < point["bang_bang"]["paper"] < point["bang_bang"]["standoff"] <= point["step_limit"]
    assert point["lipschitz"]["standoff"] == 1
    assert (tmp_path / "p" / "report.html").is_file()


def test_the_amplitude_found_passes_and_one_percent_more_fails():
    study = Study(load_scenario("healthy", [SHORT]), 4, {})
    found = front.largest_amplitude(study, "standoff", "bang_bang", 6)
    cases = (study.case("standoff", "bang_bang", 6, found * more) for more in (1, 1.01))
    assert [simulate(case)["verdict"] for case in cases] == ["pass", "fail"]


def test_the_front_is_zero_where_no_amplitude_passes():
    study = Study(load_scenario("healthy", [SHORT, "mission.max_error_m=1e-6"]), 4, {})
    assert front.largest_amplitude(study, "standoff", "bang_bang", 6) == 0


def test_a_rogue_that_never_fired_gives_no_amplitude(tmp_path):
    (tmp_path / "late.csv").write_text("time_s,throttle\n0,0\n500,1\n")
    study = Study(load_scenario("healthy", [SHORT]), 4, {"bang_bang": tmp_path / "late.csv"})
    result = front.measure(study, [1.0], front.quoted(study), jobs=1)
    assert result["points"][0]["bang_bang"] == {"standoff": None, "paper": None}
    assert result["points"][0]["lipschitz"]["standoff"] == 1
    assert "bang-bang, 1 s: the rogue thruster never fired" in result["notes"][0]
    assert front.as_table(result)[1][1][2:4] == ["void", "void"]


def test_a_flight_given_up_is_marked_in_every_table():
    retreat = 'commands=[{at_s=50,send="retreat"}]'
    result = table.measure(Study(load_scenario("healthy", [SHORT, retreat]), 4, {}), jobs=1)
    for _, _, lay_out in table.SECTIONS:
        assert lay_out(result)[1][0][3].endswith(" unfinished")


def test_the_quoted_front_agrees_with_the_authors_file(paper_data):
    whole = dict(published.read_front(paper_data / "published_front.csv")["lipschitz"])
    for delay_s, amplitude in published.FRONT["lipschitz"]:
        assert whole[delay_s] == pytest.approx(amplitude, rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["pareto", "--delays", "2,nan"], "between 0 and 60"),
        (["pareto", "--thruster", "9"], "no thruster 9"),
        (["table", "--lipschitz", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(standoff, tmp_path, arguments, cause):
    done = standoff(*arguments)
    assert done.returncode == 2
    assert cause in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_users_law_is_flown_beside_ours_and_gets_no_figures_once_it_fails(tmp_path):
    (tmp_path / "law.py").write_text(
        "def law(s, e, r): return None if s.delay_s > 9 else [-0.04 * a - b for a, b in zip(e, r)]"
    )
    scenario = load_scenario("healthy", [SHORT, f"flight.law={tmp_path}/law.py:law"])
    study = Study(scenario, 4, {}).saved_in(tmp_path / "study")
    (tmp_path / "law.py").unlink()
    result = table.measure(study, jobs=1)
    assert result["laws"]["own"] == "law.py:law"
    assert result["rows"][0]["own"]["position_error_max_m"] > 0
    assert result["rows"][2]["own"]["position_error_max_m"] is None
    assert "your law, Lipschitz, 10 s" in result["notes"][0] and "line 1" in result["notes"][0]
    assert "Your law" in pages.write_table(study, result, tmp_path / "table.html").read_text()
    result = front.measure(study, [10.0], front.quoted(study), jobs=1)
    assert result["points"][0]["lipschitz"]["own"] is None
    assert "law failed" in pages.write_front(study, result, tmp_path / "front.html").read_text()


def test_a_users_fault_is_flown_beside_the_papers_signals(tmp_path):
    own = tmp_path / "own_fault.py"  # deaf to commands, so that a test firing adds no thrust
    own.write_text("def growing_leak(time_s, commanded):\n    return time_s / 60\n")
    fault = f'faults=[{{kind="{own}:growing_leak"}}]'
    study = Study(load_scenario("healthy", ["mission.stop_after_s=20", fault]), 4, {})
    result = table.measure(study.saved_in(tmp_path), jobs=1)
    assert result["signals"]["own"] == "own_fault.py:growing_leak"
    # The leak grows by a sixtieth a second, so 20 s of it equal 20²/120 s at full thrust.
    burnt_kg = 20**2 / 120 * 127.28 / (1660 * 9.80665)
    flown = result["rows"][9]["standoff"]
    assert flown["propellant_uncommanded_kg"] == pytest.approx(burnt_kg, rel=0.03)
    assert "your fault" in pages.write_table(study, result, tmp_path / "table.html").read_text()
    result = front.measure(study, [1.0], front.quoted(study), jobs=1)
    assert result["points"][0]["own"]["standoff"] == 1
    assert "your fault" in pages.write_front(study, result, tmp_path / "front.html").read_text()
