"""A run for other tools: CSV, and MCAP for Foxglove."""

from collections.abc import Iterator
from importlib.util import find_spec
from operator import itemgetter
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from mcap.writer import CompressionType, Writer

from ground.recording.description import FORMAT
from ground.recording.run import Run
from ground.recording.states import States, best_states
from ground.scoring.pointing import off_target_deg
from interfaces.files.writing import whole_file
from interfaces.kernels.records import Array
from interfaces.protocol.channels import FLIGHT_CHANNELS, TRUTH_CHANNELS, Channel, layout
from interfaces.protocol.dictionary import Mode
from interfaces.protocol.messages import Event
from interfaces.scenario_file import scenario_text

_BLOCK_ROWS = 64
"""Few enough that their lists stay in the processor's cache, and die before a full collection."""
_MODE_NAMES = {float(mode): mode.name.lower().encode() for mode in Mode}
_RATE_NAMES = ("wx_rad_s", "wy_rad_s", "wz_rad_s")
_BODY_CHANNELS = (
    Channel("tick", 1, "Tick."),
    *(Channel(name, 1, f"Body rate about {name[1]}.") for name in _RATE_NAMES),
    Channel("pointing_error_deg", 1, "Angle from the camera's axis to the target."),
)

_json = msgspec.json.Encoder().encode  # prints the shortest text that reads back exactly


def export_csv(run: Run, path: str | Path) -> int:
    """Write a row for each flight cycle. Returns how many hold the estimate for want of truth."""
    states, flight = best_states(run), run.flight
    thrusters = range(1, run.scenario.thruster_count + 1)
    names = [
        "time_s,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s,ref_x_m,ref_y_m,ref_z_m,qw,qx,qy,qz",
        *(f"{prefix}_{number}" for prefix in ("cmd", "thrust") for number in thrusters),
        "mode",
        *(channel.name for channel in _BODY_CHANNELS[1:]),
    ]
    last = [_body_rows(run, states)[:, 1:]]
    if run.scenario.target:
        names += [f"target_{name}" for name in ("qw", "qx", "qy", "qz", *_RATE_NAMES)]
        last += [states.target_attitude, states.target_rate_rad_s]
    if wheels := range(1, run.scenario.counts.wheels + 1):
        names += [f"wheel_{n}_{what}" for what in ("cmd_n_m", "n_m_s") for n in wheels]
        last += [flight["wheel_command_n_m"], states.wheel_n_m_s]
    table = np.column_stack(
        [
            states.time_s,
            states.position_m,
            states.velocity_m_s,
            flight["reference_position_m"],
            states.attitude,
            flight["command"],
            states.thrust,
            flight["mode"],
        ]
    )
    rows = zip(_as_lists(table), _as_lists(np.hstack(last)), strict=True)
    with whole_file(path) as file:
        file.write(",".join(names).encode() + b"\n")
        for (*numbers, mode), turning in rows:
            name = _MODE_NAMES.get(mode) or _json(mode)
            line = b"%s,%s,%s\n" % (_json(numbers)[1:-1], name, _json(turning)[1:-1])
            file.write(line.replace(b"null", b"nan"))
    return int((~states.is_truth).sum())


def can_draw_scene() -> bool:
    """Tell whether the `foxglove` extra is installed."""
    return find_spec("foxglove_schemas_protobuf") is not None


def export_mcap(run: Run, path: str | Path) -> None:
    """Write the channels and events as JSON and, if it can be drawn, the scene, in mission time."""
    counts, rate_hz = run.scenario.counts, run.scenario.flight.rate_hz
    states = best_states(run)
    tables = [
        ("flight", FLIGHT_CHANNELS, run.flight_rows),
        ("truth", TRUTH_CHANNELS, run.truth_rows),
    ]
    if run.scenario.vehicle.is_rigid:
        tables.append(("body", _BODY_CHANNELS, _body_rows(run, states)))
    with whole_file(path) as file:
        writer = Writer(file, compression=CompressionType.LZ4)
        writer.start(library="standoff export")
        scenario = scenario_text(run.scenario)
        writer.add_metadata("standoff", {"format": str(FORMAT), "scenario": scenario})

        def register(topic: str, schema: dict[str, Any]) -> int:
            schema_id = writer.register_schema(f"standoff.{topic}", "jsonschema", _json(schema))
            return int(writer.register_channel(f"/{topic}", "json", schema_id))

        def add(channel_id: int, tick: float, message: object) -> None:
            time_ns = max(round(tick / rate_hz * 1e9), 0)
            writer.add_message(channel_id, time_ns, _json(message), time_ns)

        for topic, channels, rows in tables:
            at = layout(channels, counts)[0]
            # JSON has no NaN, so a sensor that the vehicle lacks is left out.
            is_nan = np.isnan(rows)
            if topic == "flight" and (is_sampled := run.flight["sampled"] != 0).any():
                is_nan = is_nan[is_sampled]  # a missing sample reads zero throughout
            held = [each for each in channels if not is_nan[:, at[each.name]].all()]
            channel_id = register(topic, _row_schema(held))
            message = msgspec.defstruct(topic, [channel.name for channel in held], gc=False)
            fields = itemgetter(*(at[channel.name] for channel in held), 0)
            for row in _as_lists(rows):
                *values, tick = fields(row)
                add(channel_id, tick, message(*values))
        channel_id = register("events", msgspec.json.schema(Event)["$defs"]["Event"])
        for event in run.events:
            add(channel_id, event.tick, event)
        if can_draw_scene():
            from ground.recording.scene import write_scene

            write_scene(writer, run, states)
        writer.finish()


def _body_rows(run: Run, states: States) -> Array:
    error_deg = off_target_deg(
        run.scenario, states.position_m, states.attitude, states.target_attitude
    )
    return np.column_stack([run.flight["tick"], states.rate_rad_s, error_deg])


def _row_schema(channels: list[Channel]) -> dict[str, Any]:
    number = {"type": "number"}
    numbers = {"type": "array", "items": number}
    properties = {
        channel.name: (number if channel.width == 1 else numbers) | {"description": channel.meaning}
        for channel in channels
    }
    return {"type": "object", "properties": properties}


def _as_lists(rows: Array) -> Iterator[list[Any]]:
    for first in range(0, len(rows), _BLOCK_ROWS):
        yield from rows[first : first + _BLOCK_ROWS].tolist()
