import json
import os
import shutil
import signal

import psutil
import pytest

from tests.launch.campaign import rig


def test_the_summary_counts_the_cases_that_kept_within_the_allowed_error(undisturbed):
    printed = json.loads((undisturbed.parent / "printed.json").read_text())
    errors_m = [each["summary"]["position_error_max_m"] for each in rig.results(undisturbed)]
    assert 0 < printed["passed"] == sum(error_m <= 0.8 for error_m in errors_m) < rig.CASES
    low, high = printed["pass_rate_interval"]
    assert low < printed["pass_rate"] == printed["passed"] / rig.CASES < high
    assert printed == json.loads((undisturbed / "summary.json").read_text()) | {"directory": "out"}


def test_a_case_flown_again_under_sil_gives_the_same_figures(undisturbed, standoff):
    written = standoff("campaign", "--resume", undisturbed, "--case", 7)
    assert written.stdout.endswith(f"standoff sil {undisturbed}/cases/7\n")
    flown = json.loads(standoff("sil", undisturbed / "cases/7", "--json").stdout)
    recorded = rig.results(undisturbed)[6]
    assert flown["verdict"] == recorded["outcome"]
    for key, value in recorded["summary"].items():
        assert flown[key] == (pytest.approx(value, rel=1e-12) if type(value) is float else value)


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_campaign_leaves_no_process_and_resumes_to_the_same_results(
    undisturbed, tmp_path, standoff, interruption
):
    rig.write_inputs(tmp_path)
    out, endless = tmp_path / "out", [*rig.ARGUMENTS, "--out", "out", "--cases", 100_000]
    with rig.started(tmp_path, "launch", *endless, "--jobs", 2) as process:
        rig.wait_until(lambda: rig.results(out), process)
        children = psutil.Process(process.pid).children()
        (os.killpg if interruption == signal.SIGINT else os.kill)(process.pid, interruption)
        errors = process.communicate()[1]
    rig.wait_until(lambda: all(rig.is_gone(child.pid) for child in children))
    assert "Traceback" not in errors
    if interruption == signal.SIGINT:
        assert process.returncode == 130 and "standoff campaign --resume out" in errors
    kept = (out / "results.jsonl").read_bytes().rpartition(b"\n")[0]
    again = endless if interruption == signal.SIGKILL else ["campaign", "--resume", "out"]
    with rig.started(tmp_path, "launch", *again, "--jobs", 1) as process:
        wanted = max(len(rig.results(out)) + 1, rig.CASES)
        rig.wait_until(lambda: len(rig.results(out)) >= wanted, process)
    assert (out / "results.jsonl").read_bytes().startswith(kept)
    assert rig.results(out)[: rig.CASES] == rig.results(undisturbed)


def test_more_cases_extend_a_finished_campaign(undisturbed, tmp_path, standoff):
    out = shutil.copytree(undisturbed, tmp_path / "out")
    result = standoff("campaign", "--resume", "out", "--cases", rig.CASES + 1)
    assert f"Flying 1 of {rig.CASES + 1} cases" in result.stderr
    assert f"of {rig.CASES + 1} cases passed" in result.stdout
    assert rig.results(out)[:-1] == rig.results(undisturbed)


def test_a_different_campaign_never_touches_an_earlier_one(undisturbed, standoff):
    before = rig.results(undisturbed)
    result = standoff("campaign", "--out", undisturbed)
    assert (result.returncode, rig.results(undisturbed)) == (2, before)
    assert "holds a different campaign" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["healthy", "--vary", "faults.amplitude=0,1"], "faults: there are none"),
        (["--resume", "nowhere"], "campaign.json: no such file"),
        (["--resume", "x", "--vary", "seed=1,2"], "from its folder"),
        (["--case", "3"], "--resume DIR"),
    ],
)
def test_bad_input_gets_one_line_exit_2_and_no_folder(standoff, tmp_path, arguments, cause):
    result = standoff("campaign", *arguments)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 2 and cause in line
    assert not list(tmp_path.iterdir())
