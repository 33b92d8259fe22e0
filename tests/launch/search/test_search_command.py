import json
import os
import shutil
import signal

import pytest

from interfaces.errors import InputError
from launch.search import running
from launch.search.definition import Search
from tests.launch.campaign import rig
from tests.launch.search.near import ARGUMENTS, CASES


def test_the_worst_finding_comes_first_and_its_scenario_flies_it_again(searched, standoff):
    summary = json.loads((searched / "summary.json").read_text())
    assert summary["flown"] == sum(summary["by_severity"].values()) == CASES
    assert sum(row["flown"] for row in summary["by_kind"].values()) + summary["probes"] == CASES
    assert (
        sum(each["cases"] for each in summary["findings"]) == CASES - summary["by_severity"]["none"]
    )
    worst = summary["findings"][0]
    flown = standoff("simulate", searched.parent / worst["scenario"])
    assert worst["severity"] == "collision" and "severity        collision" in flown.stdout
    assert worst["causes"][0] in flown.stdout


def test_the_terminal_and_the_page_say_what_was_found_and_what_was_not_tried(searched, standoff):
    shown = standoff("search", "--resume", shutil.copytree(searched, searched.with_name("copy")))
    page = (searched / "report.html").read_text(encoding="utf-8")
    assert shown.returncode == 1 and "<b>1</b>" not in page
    for text in (shown.stdout, page):
        assert "Worst found: collision" in text and "add --faults 2" in text


def test_two_workers_and_ctrl_c_change_no_result(searched, tmp_path):
    out = tmp_path / "out"
    endless = [*ARGUMENTS, "--out", "out", "--cases", 100_000, "--jobs", 2]
    with rig.started(tmp_path, "launch", *endless) as process:
        rig.wait_until(lambda: len(rig.results(out)) > 30, process)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate()[1]
    assert process.returncode == 130 and "Traceback" not in errors
    assert "standoff search --resume out" in errors
    with rig.started(tmp_path, "launch", "search", "--resume", "out", "--jobs", 1) as process:
        rig.wait_until(lambda: len(rig.results(out)) >= CASES + 24, process)
    assert rig.results(out)[:CASES] == rig.results(searched)


def test_results_of_another_course_are_refused_and_left_alone(searched, tmp_path):
    out = shutil.copytree(searched, tmp_path / "out")
    definition = out / "search.json"
    definition.write_text(definition.read_text().replace('"faults": 1', '"faults": 2'))
    with pytest.raises(InputError, match="was flown with other faults"):
        running.complete(Search.open(out), 1, None)
    assert rig.results(out) == rig.results(searched)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["dockng"], "did you mean 'docking'"),
        (["--resume", "nowhere"], "search.json: no such file"),
        (["--resume", "x", "--faults", "2"], "from its folder"),
    ],
)
def test_bad_input_gets_one_line_exit_2_and_no_folder(standoff, tmp_path, arguments, cause):
    result = standoff("search", *arguments)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 2 and cause in line
    assert not list(tmp_path.iterdir())
