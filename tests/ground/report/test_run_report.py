import json
import os
import re
import resource
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.spatial.transform import Rotation

from ground.recording import load_run
from ground.report import report_run
from ground.scoring import summarise
from interfaces.protocol.messages import Telemetry, Truth
from interfaces.scenario import Fault
from launch.cli import main
from tests.ground.flights import SERVICER, SHORT, fly, record
from tests.ground.report.reading import curves, facts, is_drawn_between, prose


def command(capsys, *words):
    with pytest.raises(SystemExit) as ending:
        main(["report", *map(str, words)])
    return ending.value.code, "".join(capsys.readouterr())


def test_a_full_mission_fits_in_10_mb_and_its_error_plot_holds_the_true_maximum(tmp_path):
    noisy = ("sensors.position_sigma_m=0.02", "faults=[{kind='bang_bang', onset_s=900}]")
    flight = fly.__wrapped__("inspection", noisy)
    path, run = report_run(record(tmp_path, *flight)), load_run(tmp_path)
    error_m = np.linalg.norm(run.truth["position_m"] - run.flight["reference_position_m"], axis=1)
    plotted_m = curves(path, "error", "position error")[0][1]
    assert len(error_m) >= 135_000 > 20 * len(plotted_m)
    assert np.nanmax(plotted_m) == error_m.max()
    assert error_m.max() == pytest.approx(summarise(run)["position_error_max_m"], rel=1e-12)
    assert path.stat().st_size < 10_000_000


def test_two_runs_of_the_largest_vehicle_with_the_most_faults_fit_in_10_mb(tmp_path):
    angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    ring = np.column_stack([90 * np.cos(angles), 90 * np.sin(angles), 0 * angles]).tolist()
    overrides = (*SHORT, f"vehicle.thrusters_n={ring}", "sensors.thrust_sigma=0.002")
    scenario, reference, packets = fly.__wrapped__("inspection", overrides)
    faults = tuple(Fault(thruster=1 + index // 2, onset_s=25.0 * index) for index in range(64))
    record(tmp_path, replace(scenario, faults=faults), reference, packets)
    assert report_run(tmp_path, tmp_path).stat().st_size < 10_000_000


def test_each_sensor_is_shown_with_its_standing_and_its_noise_beside_the_declared(tmp_path):
    unlike = ("plant.noise_scale=3", "sensor_faults=[{sensor='attitude', kind='lost', onset_s=90}]")
    flight = fly("realistic", (*unlike, "mission.stop_after_s=100"))
    text = re.sub(r"(<[^>]+>\s*)+", "|", prose(report_run(record(tmp_path, *flight))))
    assert re.search(r"\|attitude sensor\|lost\|8\.\d s\|0\.1[456]°\|0\.05°\|", text)


def test_a_failed_run_leads_with_its_cause_and_margin(tmp_path):
    too_late = (*SHORT, "plant.delay_s=3", "faults=[{kind='stuck', onset_s=900}]")
    text = prose(report_run(record(tmp_path, *fly(overrides=too_late))))
    assert re.search(r">Fail<.*over the 0.8 m allowed.*>failed<.*>−[\d.]+ m<", text, re.DOTALL)


@pytest.mark.parametrize("share", [0.0, 0.0001, 0.05, 0.5, 0.9])
def test_a_truncated_run_gets_a_report_that_says_so(tmp_path, share):
    file = record(tmp_path, *fly()) / "flight.mcap"
    os.truncate(file, int(share * file.stat().st_size))
    text = prose(report_run(tmp_path))
    assert ">Fail<" in text
    assert "the run was cut short" in text
    assert ("nothing to plot" if share < 0.1 else "The recording stops at") in text


def test_a_gap_is_named_and_shaded(tmp_path):
    scenario, reference, packets = fly()
    path = report_run(record(tmp_path, scenario, reference, [p for p in packets if p.seq != 1]))
    assert "lacks ticks 4096 to 8191" in prose(path)
    assert '"name":"not recorded"' in path.read_text()
    for name in ("error", "range", "true", "commanded", "residual", "total", "mode"):
        lines = curves(path, name, "mission time")
        assert lines, name
        assert not any(is_drawn_between(line, 4096 / 5, 8191 / 5) for line in lines), name
        assert all(is_drawn_between(line, 1700, 1701) for line in lines), name


def test_where_only_telemetry_is_missing_truth_is_drawn_and_commands_are_not(tmp_path):
    scenario, reference, packets = fly()
    kept = [packet for packet in packets if type(packet) is Truth or packet.seq != 1]
    path = report_run(record(tmp_path, scenario, reference, kept))
    assert '"name":"no telemetry"' in path.read_text()
    assert is_drawn_between(curves(path, "error", "position error")[0], 1000, 1001)
    assert not any(is_drawn_between(line, 820, 1638) for line in curves(path, "commanded"))


def test_where_truth_is_missing_the_estimate_is_drawn_and_named_as_such(tmp_path):
    scenario, reference, packets = fly()
    kept = [packet for packet in packets if type(packet) is not Truth or packet.seq == 0]
    path = report_run(record(tmp_path, scenario, reference, kept))
    assert facts(path)["Judged on"] == "truth for 819.2 s, the navigation estimate for 1,180.8 s"
    assert re.search(r">estimate</td><td[^>]*>819.20<", prose(path))
    assert "Estimated peak error" in prose(path)
    assert curves(path, "rate, estimated") == []  # flight software has none for this vehicle
    for true, estimated in (("error", "error, estimated"), ("true", "measured")):
        assert max(x.max() for x, _ in curves(path, true, "mission time")) == 819
        assert min(x.min() for x, _ in curves(path, estimated, "mission time")) == 819.2
    whole = summarise(load_run(record(tmp_path / "whole", scenario, reference, packets)))
    burnt_kg = whole["propellant_commanded_kg"] + whole["propellant_uncommanded_kg"]
    assert curves(path, "total, estimated")[0][1][-1] == pytest.approx(burnt_kg, rel=0.01)


def test_without_truth_the_report_says_that_it_shows_the_estimate(tmp_path):
    scenario, reference, packets = fly()
    telemetry = [packet for packet in packets if isinstance(packet, Telemetry)]
    path = report_run(record(tmp_path, scenario, reference, telemetry))
    assert "errors are the navigation estimate" in prose(path)
    assert (len(curves(path, "measured", "mission time")), curves(path, "true")) == (5, [])
    assert curves(path, "error") == curves(path, "flown") == []


def test_the_saved_summary_is_preferred_unless_it_is_damaged(tmp_path):
    summary = summarise(load_run(record(tmp_path, *fly())))
    saved = json.dumps(
        summary | {"verdict": "fail", "failures": ["the plant died"], "deadline_misses": 4000}
    )
    (tmp_path / "summary.json").write_text(saved)
    text = prose(report_run(tmp_path))
    assert "The plant died" in text
    assert "4,000 of 10,000 cycles missed" in text
    (tmp_path / "summary.json").write_text(saved[:100])
    assert re.search(">Pass<.*judged afresh", prose(report_run(tmp_path)), re.DOTALL)


def test_a_saved_pass_that_the_recording_does_not_bear_out_is_not_shown(tmp_path):
    too_late = (*SHORT, "plant.delay_s=3", "faults=[{kind='stuck', onset_s=900}]")
    summary = summarise(load_run(record(tmp_path, *fly(overrides=too_late))))
    (tmp_path / "summary.json").write_text(json.dumps(summary | {"verdict": "pass"}))
    assert re.search(">Fail<.*does not bear out", prose(report_run(tmp_path)), re.DOTALL)


@pytest.mark.parametrize("with_out", [False, True])
def test_a_report_is_not_replaced_by_one_of_a_recording_damaged_since(tmp_path, capsys, with_out):
    summary = json.dumps(summarise(load_run(record(tmp_path, *fly()))))
    (tmp_path / "summary.json").write_text(summary)
    whole = report_run(tmp_path).read_bytes()
    os.truncate(tmp_path / "flight.mcap", (tmp_path / "flight.mcap").stat().st_size // 2)
    code, printed = command(capsys, tmp_path, *["--out", tmp_path] * with_out)
    assert (code, printed) == (0, f"{tmp_path / 'report-damaged.html'}\n")
    assert re.search(">Pass<.*has lost data since", prose(Path(printed.strip())), re.DOTALL)
    assert (tmp_path / "report.html").read_bytes() == whole
    assert (tmp_path / "summary.json").read_text() == summary


def test_a_summary_of_the_first_release_keeps_its_cause_and_gains_the_evidence(tmp_path):
    summary = summarise(load_run(record(tmp_path, *fly())))
    del summary["evidence"]
    saved = summary | {"verdict": "fail", "failures": ["the plant died"]}
    (tmp_path / "summary.json").write_text(json.dumps(saved))
    path = report_run(tmp_path)
    assert "The plant died" in prose(path)
    assert facts(path)["Judged on"] == "truth, throughout"


def test_a_page_that_does_not_fit_is_named_and_the_old_one_stays(tmp_path, capsys):
    page = report_run(record(tmp_path, *fly()))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4_000_000, limits[1]))
    try:
        outcome = command(capsys, tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert outcome == (2, f"standoff: {page}: File too large\n")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_code_that_a_run_names_is_shown_and_never_run(tmp_path, capsys):
    scenario, reference, packets = fly()
    code = tmp_path / "mine.py"
    code.write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()\n")
    named = replace(
        scenario,
        flight=replace(scenario.flight, law=f"{code}:law"),
        plant=replace(scenario.plant, model=f"{code}:model"),
        faults=(Fault(kind=f"{code}:leak", onset_s=1800.0),),
    )
    assert command(capsys, record(tmp_path / "run", named, reference, packets))[0] == 0
    assert "mine.py:leak from 1,800.0 s" in facts(tmp_path / "run" / "report.html")["Fault"]
    assert not (tmp_path / "ran").exists()


def test_a_rigid_vehicle_is_described_and_its_attitude_and_propellant_are_shown(tmp_path):
    path, run = report_run(record(tmp_path, *fly("servicer", SERVICER))), load_run(tmp_path)
    shown, truth = facts(path), run.truth
    assert shown["Vehicle"] == (
        "320 kg, rigid, 16 thrusters of 10 N, 4 latch valves, thrust sensors, 60 kg of propellant"
    )
    assert (shown["Judged on"], shown["Latched shut"]) == ("truth, throughout", "valve 2")
    camera = Rotation.from_quat(truth["attitude"][:, [1, 2, 3, 0]]).apply([-1, 0, 0])
    toward = -truth["position_m"] / np.linalg.norm(truth["position_m"], axis=1, keepdims=True)
    worst_deg = np.degrees(np.arccos((camera * toward).sum(axis=1).min()))
    assert curves(path, "error", "pointing error")[0][1].max() == pytest.approx(worst_deg, rel=1e-6)
    plotted_deg_s = [np.abs(y).max() for _, y in curves(path, "rate")]
    assert plotted_deg_s == pytest.approx(np.degrees(np.abs(truth["rate_rad_s"]).max(axis=0)))
    burnt_kg = truth["propellant_commanded_kg"][-1] + truth["propellant_uncommanded_kg"][-1]
    assert shown["Left of 60 kg"] == f"{60 - burnt_kg:.4g} kg"
    assert '"limit, 0.1 m"' in path.read_text()
    assert "command accepted: load the uploaded reference" in prose(path)


def test_the_command_compares_two_runs_and_names_what_differs(tmp_path, capsys):
    first = record(tmp_path / "a", *fly())
    second = record(tmp_path / "b", *fly(overrides=(*SHORT, "plant.delay_s=3")))
    path = Path(json.loads(command(capsys, first, second, "--json")[1])["report"])
    assert re.search(r"plant.delay_s</td><td[^>]*>1.0</td><td[^>]*>3.0<", prose(path))
    assert curves(path, "B: error")[0][1].max() > curves(path, "A: error")[0][1].max()
    absent = tmp_path / "absent"
    assert command(capsys, first, absent) == (2, f"standoff: {absent}: no such run\n")


@pytest.mark.parametrize("is_circling", [False, True])
def test_waypoints_are_drawn_unless_a_fly_around_takes_their_place(tmp_path, is_circling):
    circle = ("mission.fly_around={radius_m=200, period_s=5000}",) * is_circling
    flight = fly("healthy", ("mission.stop_after_s=20", *circle))
    assert bool(curves(report_run(record(tmp_path, *flight)), "waypoints")) != is_circling
