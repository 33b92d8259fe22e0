"""A run as a 3-D scene in Foxglove's own schemas. Needs the `foxglove` extra."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from foxglove_schemas_protobuf.FrameTransform_pb2 import FrameTransform
from foxglove_schemas_protobuf.PoseInFrame_pb2 import PoseInFrame
from foxglove_schemas_protobuf.SceneUpdate_pb2 import SceneUpdate
from google.protobuf.descriptor_pb2 import FileDescriptorSet
from mcap.writer import Writer

from ground.recording.run import Run
from ground.recording.states import States
from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import Health, Mode
from interfaces.scenario import Vehicle, body

Fields = dict[str, Any]

_HILL, _BODY, _TARGET = "hill", "body", "target"
_PATH_POINTS = 2000
_PLUME_LEVELS = 16
_UPRIGHT = (1.0, 0.0, 0.0, 0.0)
_KEEP_OUT = {"r": 0.9, "g": 0.2, "b": 0.2, "a": 0.15}
_GREY = {"r": 0.7, "g": 0.7, "b": 0.7, "a": 1.0}
_BLUE = {"r": 0.2, "g": 0.5, "b": 0.9, "a": 1.0}
_FLAME = {"r": 1.0, "g": 0.7, "b": 0.1, "a": 1.0}
_ROGUE = {"r": 1.0, "g": 0.1, "b": 0.1, "a": 1.0}


def write_scene(writer: Writer, run: Run, states: States) -> None:
    """Add /tf, /pose, /reference, /scene and /thrusters; and for a `[target]`, /tf_target."""
    times_ns = np.round(states.time_s * 1e9).astype(np.int64)
    poses = np.hstack([states.position_m, states.attitude])
    is_posed, has_goal = np.isfinite(poses).all(axis=1), run.flight["mode"] != Mode.STANDBY
    poses, goals_m = poses[is_posed], run.flight["reference_position_m"][has_goal]
    goals = np.hstack([goals_m, np.tile(_UPRIGHT, (len(goals_m), 1))])

    transform = FrameTransform(parent_frame_id=_HILL, child_frame_id=_BODY)
    vehicle, goal = PoseInFrame(frame_id=_HILL), PoseInFrame(frame_id=_HILL)
    of_target = FrameTransform(parent_frame_id=_HILL, child_frame_id=_TARGET)
    is_seen = np.isfinite(states.target_attitude).all(axis=1)
    turns = np.pad(states.target_attitude[is_seen], ((0, 0), (3, 0)))
    for topic, message, place, turn, rows, when in (
        ("/tf_target", of_target, of_target.translation, of_target.rotation, turns, is_seen),
        ("/tf", transform, transform.translation, transform.rotation, poses, is_posed),
        ("/pose", vehicle, vehicle.pose.position, vehicle.pose.orientation, poses, is_posed),
        ("/reference", goal, goal.pose.position, goal.pose.orientation, goals, has_goal),
    ):
        if message is of_target and run.scenario.target is None:
            continue
        channel_id = _register(writer, topic, message)
        for time_ns, row in zip(times_ns[when].tolist(), map(np.ndarray.tolist, rows), strict=True):
            place.x, place.y, place.z, turn.w, turn.x, turn.y, turn.z = row
            message.timestamp.seconds, message.timestamp.nanos = divmod(time_ns, 10**9)
            writer.add_message(channel_id, time_ns, message.SerializeToString(), time_ns)

    for topic, updates in (
        ("/scene", [(0, _surroundings(run, goals_m, poses[:, :3]))]),
        ("/thrusters", _plumes(run, states)),
    ):
        channel_id = _register(writer, topic, SceneUpdate)
        for time_ns, entities in updates:
            update = SceneUpdate(entities=entities)
            for entity in update.entities:
                entity.timestamp.FromNanoseconds(time_ns)
                entity.frame_locked = True
            writer.add_message(channel_id, time_ns, update.SerializeToString(), time_ns)


def _surroundings(run: Run, goals_m: Array, flown_m: Array) -> list[Any]:
    origin = _pose((0.0, 0.0, 0.0), _UPRIGHT)

    def solid(size_m: float, color: Fields) -> Fields:
        return {"pose": origin, "size": _xyz([size_m] * 3), "color": color}

    def path(points_m: Array, color: Fields) -> Fields:
        points = list(map(_xyz, points_m[:: len(points_m) // _PATH_POINTS + 1]))
        style = {"thickness": 2.0, "scale_invariant": True, "color": color}
        return {"pose": origin, "points": points, **style}

    keep_out = solid(2 * run.scenario.mission.keep_out_m, _KEEP_OUT)
    vehicle, target = run.scenario.vehicle, run.scenario.target
    hull = solid(_size_m(vehicle), _GREY)
    if vehicle.size_m:
        hull = _cube(np.negative(vehicle.center_of_mass_m), vehicle.size_m)
    boxes = [_cube(box.center_m, box.size_m) for box in target.boxes] if target else []
    return [
        *([{"id": "target", "frame_id": _TARGET, "cubes": boxes}] if boxes else []),
        {"id": "keep-out", "frame_id": _HILL, "spheres": [keep_out]},
        {"id": "reference", "frame_id": _HILL, "lines": [path(goals_m, _GREY)]},
        {"id": "flown", "frame_id": _HILL, "lines": [path(flown_m, _BLUE)]},
        {"id": "vehicle", "frame_id": _BODY, "cubes": [hull]},
    ]


def _cube(centre_m: Any, size_m: Any) -> Fields:
    return {"pose": _pose(centre_m, _UPRIGHT), "size": _xyz(size_m), "color": _GREY}


def _plumes(run: Run, states: States) -> Iterator[tuple[int, list[Any]]]:
    """Yield an arrow for each firing thruster, whenever the picture changes."""
    vehicle = run.scenario.vehicle
    size_m, poses = (
        _size_m(vehicle),
        list(map(_along, body.arms_m(vehicle), -body.forces_n(vehicle))),
    )
    # The square root lets a throttle of 0.1 % show beside a full one.
    levels = np.round(np.sqrt(np.clip(np.nan_to_num(states.thrust), 0, 1)) * _PLUME_LEVELS)
    is_rogue = np.isin(run.flight["health"], (Health.ROGUE, Health.STUCK_ON))
    has_changed = np.diff(np.hstack([levels, is_rogue]), axis=0, prepend=-1).any(axis=1)
    for row in np.flatnonzero(has_changed):
        arrows = [
            {
                "pose": poses[index],
                "shaft_length": 2 * size_m * levels[row, index] / _PLUME_LEVELS,
                "shaft_diameter": size_m / 20,
                "head_length": size_m / 8,
                "head_diameter": size_m / 8,
                "color": _ROGUE if is_rogue[row, index] else _FLAME,
            }
            for index in np.flatnonzero(levels[row])
        ]
        time_ns = round(states.time_s[row] * 1e9)
        yield time_ns, [{"id": "plumes", "frame_id": _BODY, "arrows": arrows}]


def _size_m(vehicle: Vehicle) -> float:
    """Return a side of the cube that stands for the vehicle."""
    return float(np.abs(body.arms_m(vehicle)).max()) or 1.0


def _along(position_m: Array, direction: Array) -> Fields:
    """Return a pose whose +x, along which an arrow points, is `direction`."""
    x, y, z = direction / (np.linalg.norm(direction) or 1.0)
    turn = np.array([1 + x, 0.0, -z, y] if x > -1 + 1e-12 else [0.0, 0.0, 0.0, 1.0])
    return _pose(position_m, turn / np.linalg.norm(turn))


def _pose(position_m: Any, attitude: Any) -> Fields:
    return {"position": _xyz(position_m), "orientation": dict(zip("wxyz", attitude, strict=True))}


def _xyz(vector: Any) -> Fields:
    return dict(zip("xyz", vector, strict=True))


def _register(writer: Writer, topic: str, message: Any) -> int:
    """Open a channel. MCAP wants a type's file after every file that it imports."""
    files = FileDescriptorSet()

    def add(file: Any) -> None:
        if all(known.name != file.name for known in files.file):
            for imported in file.dependencies:
                add(imported)
            file.CopyToProto(files.file.add())

    add(message.DESCRIPTOR.file)
    name = message.DESCRIPTOR.full_name
    schema_id = writer.register_schema(name, "protobuf", files.SerializeToString())
    return int(writer.register_channel(topic, "protobuf", schema_id))
