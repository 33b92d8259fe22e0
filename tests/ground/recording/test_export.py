import importlib
import json
import resource
import subprocess
import sys
from collections import defaultdict

import msgspec
import numpy as np
import pytest
from mcap.reader import make_reader
from scipy.spatial.transform import Rotation

from ground.recording import export_csv, export_mcap, load_run
from ground.scoring import pointing_error_deg
from interfaces.errors import InputError
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.messages import Telemetry, Truth, make_event
from interfaces.scenario_file import load_scenario
from launch.commands.export import export
from tests.ground.recording.packets import (
    FLIGHT,
    batches,
    record,
    rows,
    telemetry,
    truth,
)
from tests.ground.scoring import rows as circle


def test_csv_is_exact_and_falls_back_on_the_estimate(tmp_path):
    run = record(tmp_path, [*batches(2), truth(0, range(15))])
    assert export_csv(run, tmp_path / "run.csv") == 5
    header, *lines = (tmp_path / "run.csv").read_text().splitlines()
    assert header == (
        "time_s,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s,ref_x_m,ref_y_m,ref_z_m,qw,qx,qy,qz,"
        "cmd_1,cmd_2,cmd_3,cmd_4,cmd_5,thrust_1,thrust_2,thrust_3,thrust_4,thrust_5,mode,"
        "wx_rad_s,wy_rad_s,wz_rad_s,pointing_error_deg"
    )
    table = np.loadtxt(lines, delimiter=",", usecols=range(24))
    assert np.array_equal(table[:, 0], np.arange(20) / 5)
    assert np.array_equal(table[:15, 1:4], run.truth["position_m"])
    assert np.array_equal(table[15:, 1:4], run.flight["position_m"][15:])
    assert np.array_equal(table[:, 14:19], run.flight["command"])
    assert np.array_equal(table[:15, 19:], run.truth["thrust"])
    assert lines[0].split(",")[24] == "nominal"
    turning = np.loadtxt(lines, delimiter=",", usecols=range(25, 29))
    assert np.array_equal(turning[:15, :3], run.truth["rate_rad_s"])
    assert np.array_equal(turning[15:, :3], run.flight["measured_rate_rad_s"][15:])
    assert turning[:, 3] == pytest.approx(
        pointing_error_deg(table[:, 1:4], table[:, 10:14], (-1, 0, 0))
    )


def test_csv_does_not_pass_off_a_missing_sample_as_zero_thrust(tmp_path):
    table = rows([0])
    table[:, FLIGHT["sampled"]] = 0
    export_csv(record(tmp_path, [Telemetry(table.tobytes())]), tmp_path / "run.csv")
    assert (tmp_path / "run.csv").read_text().endswith(",nan" * 5 + ",nominal" + ",nan" * 4 + "\n")


def test_exported_mcap_is_indexed_json_that_matches_its_schemas(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "foxglove_schemas_protobuf", None)  # without the extra
    event = make_event(EventCode.WARM_START, 3)
    run = record(tmp_path, [telemetry(0, range(5), events=[event]), truth(0, range(5))])
    export(tmp_path, mcap=tmp_path / "foxglove.mcap")
    assert "pip install 'standoff[foxglove]'" in capsys.readouterr().err
    found = {"/flight": [], "/truth": [], "/events": []}
    with (tmp_path / "foxglove.mcap").open("rb") as stream:
        reader = make_reader(stream)
        assert reader.get_summary().statistics.message_count == 11
        for schema, channel, message in reader.iter_messages():
            content = json.loads(message.data)
            assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
            assert content.keys() == json.loads(schema.data)["properties"].keys()
            assert message.log_time == content["tick"] * 200_000_000
            found[channel.topic].append(content)
    assert [row["thrust"] for row in found["/truth"]] == run.truth["thrust"].tolist()
    assert found["/events"] == [msgspec.to_builtins(event)]
    with pytest.raises(InputError, match="an MCAP file, but not a Standoff recording"):
        load_run(tmp_path / "foxglove.mcap")


def test_the_export_command_never_replaces_the_recording(tmp_path, standoff):
    record(tmp_path, batches(1))
    refused = standoff("export", ".", "--mcap", "flight.mcap")
    assert (refused.returncode, len(load_run(tmp_path).flight_rows)) == (2, 10)
    done = standoff("export", ".", "--csv", "run.csv")
    assert done.returncode == 0
    assert "10 of 10 rows hold the navigation estimate" in done.stderr


@pytest.mark.parametrize("option", ["--csv", "--mcap"])
def test_a_full_disk_names_the_file_and_leaves_it_as_it_was(tmp_path, option):
    record(tmp_path, batches(5))
    (tmp_path / "out").write_text("an earlier export")
    result = subprocess.run(
        [sys.executable, "-B", "-m", "launch", "export", ".", option, "out"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)),
    )
    assert (result.returncode, result.stderr) == (2, "standoff: out: File too large\n")
    assert (tmp_path / "out").read_text() == "an earlier export"
    assert {path.name for path in tmp_path.iterdir()} == {"flight.mcap", "out"}


def decode_officially(path):
    """Read each message with Foxglove's classes, and check the file's schemas against them."""
    from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

    found = defaultdict(list)
    with path.open("rb") as stream:
        for schema, channel, message in make_reader(stream, validate_crcs=True).iter_messages():
            if channel.message_encoding == "json":
                found[channel.topic].append(json.loads(message.data))
                continue
            name = schema.name.removeprefix("foxglove.")
            module = importlib.import_module(f"foxglove_schemas_protobuf.{name}_pb2")
            found[channel.topic].append(getattr(module, name).FromString(message.data))
            if len(found[channel.topic]) == 1:
                pool = descriptor_pool.DescriptorPool()
                for file in descriptor_pb2.FileDescriptorSet.FromString(schema.data).file:
                    pool.Add(file)
                embedded = message_factory.GetMessageClass(pool.FindMessageTypeByName(schema.name))
                assert str(embedded.FromString(message.data)) == str(found[channel.topic][0])
    return found


def test_the_scene_decodes_with_foxgloves_own_schemas(tmp_path):
    pytest.importorskip("foxglove_schemas_protobuf", reason="needs the foxglove extra")
    scenario, thrust = load_scenario("air_bearing"), np.zeros((1000, 8))
    thrust[10:20, 4] = thrust[15:20, 0] = 1.0
    true = circle.truth(8, position_m=circle.PATH_M * 1.01, thrust=thrust, rate_rad_s=[1, 2, 3])
    flight = circle.flight(8, measured_accel_m_s2=np.nan)
    run = record(tmp_path, [Telemetry(flight[:50].tobytes()), Truth(true[:50].tobytes())], scenario)
    export_mcap(run, tmp_path / "scene.mcap")
    found = decode_officially(tmp_path / "scene.mcap")

    def numbers(message, names="xyz"):
        return [getattr(message, name) for name in names]

    pose, transform, goal = found["/pose"][30], found["/tf"][30], found["/reference"][30]
    assert pose.timestamp.ToNanoseconds() == 1_500_000_000
    assert numbers(pose.pose.position) == run.truth["position_m"][30].tolist()
    assert numbers(pose.pose.orientation, "wxyz") == run.truth["attitude"][30].tolist()
    assert (transform.translation, transform.rotation) == (
        pose.pose.position,
        pose.pose.orientation,
    )
    assert numbers(goal.pose.position) == circle.PATH_M[30].tolist()
    scene = {entity.id: entity for entity in found["/scene"][0].entities}
    assert numbers(scene["keep-out"].spheres[0].size) == [2 * scenario.mission.keep_out_m] * 3
    assert len(scene["reference"].lines[0].points) == 50

    plumes = [update.entities[0] for update in found["/thrusters"]]
    assert [len(entity.arrows) for entity in plumes] == [0, 1, 2, 0]
    assert plumes[1].frame_id == transform.child_frame_id
    for arrow, index in zip(plumes[2].arrows, (0, 4), strict=True):
        assert tuple(numbers(arrow.pose.position)) == scenario.vehicle.thruster_positions_m[index]
        exhaust = Rotation.from_quat(numbers(arrow.pose.orientation, "xyzw")).apply([1, 0, 0])
        assert -0.8 * exhaust == pytest.approx(scenario.vehicle.thrusters_n[index], abs=1e-12)
    assert found["/body"][0] == pytest.approx(
        {"tick": 0, "wx_rad_s": 1, "wy_rad_s": 2, "wz_rad_s": 3, "pointing_error_deg": 0}, abs=1e-5
    )
    assert "measured_accel_m_s2" not in found["/flight"][0]


def test_what_no_fix_holds_is_left_out_although_a_missing_sample_reads_zero(tmp_path):
    sampled = np.arange(1000) != 7
    absent = np.where(sampled, np.nan, 0.0)[:, None]
    lacking = dict.fromkeys(["measured_velocity_m_s", "measured_position_covariance_m2"], absent)
    flight = circle.flight(8, sampled=sampled, **lacking)
    run = record(tmp_path, [Telemetry(flight[:20].tobytes())], load_scenario("air_bearing"))
    export_mcap(run, tmp_path / "scene.mcap")
    with (tmp_path / "scene.mcap").open("rb") as file:
        _, _, first = next(make_reader(file).iter_messages(topics=["/flight"]))
    names = json.loads(first.data).keys()
    assert "measured_position_m" in names and names.isdisjoint(lacking)
