"""A run for other tools: CSV, and JSON-encoded MCAP with schemas for Foxglove."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from mcap.writer import Writer

from ground.recording.description import FORMAT
from ground.recording.run import Run
from ground.recording.states import best_states
from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import FLIGHT_CHANNELS, TRUTH_CHANNELS, Channel, Mode, layout
from interfaces.protocol.messages import Event
from interfaces.scenario_file import scenario_text

_BLOCK_ROWS = 4096
_MODE_NAMES = {float(mode): mode.name.lower().encode() for mode in Mode}

_json = msgspec.json.Encoder().encode  # prints the shortest text that reads back exactly


def export_csv(run: Run, path: str | Path) -> int:
    """Write a row for each flight cycle. Returns how many hold the estimate for want of truth."""
    states, flight = best_states(run), run.flight
    thrusters = range(1, run.scenario.thruster_count + 1)
    names = [
        "time_s,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s,ref_x_m,ref_y_m,ref_z_m,qw,qx,qy,qz",
        *(f"{prefix}_{number}" for prefix in ("cmd", "thrust") for number in thrusters),
        "mode",
    ]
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
    with Path(path).open("wb") as file:
        file.write(",".join(names).encode() + b"\n")
        for *numbers, mode in _as_lists(table):
            text = _json(numbers)[1:-1].replace(b"null", b"nan")
            file.write(b"%s,%s\n" % (text, _MODE_NAMES.get(mode) or _json(mode)))
    return int((~states.is_truth).sum())


def export_mcap(run: Run, path: str | Path) -> None:
    """Write /flight, /truth and /events, a message a tick, stamped with mission time."""
    count, rate_hz = run.scenario.thruster_count, run.scenario.flight.rate_hz
    with Path(path).open("wb") as file:
        writer = Writer(file)
        writer.start(library="standoff export")
        scenario = scenario_text(run.scenario)
        writer.add_metadata("standoff", {"format": str(FORMAT), "scenario": scenario})

        def register(topic: str, schema: dict[str, Any]) -> int:
            schema_id = writer.register_schema(f"standoff.{topic}", "jsonschema", _json(schema))
            return int(writer.register_channel(f"/{topic}", "json", schema_id))

        def add(channel_id: int, tick: float, message: object) -> None:
            time_ns = max(round(tick / rate_hz * 1e9), 0)
            writer.add_message(channel_id, time_ns, _json(message), time_ns)

        for topic, channels, rows in (
            ("flight", FLIGHT_CHANNELS, run.flight_rows),
            ("truth", TRUTH_CHANNELS, run.truth_rows),
        ):
            channel_id = register(topic, _row_schema(channels))
            columns = layout(channels, count)[0].items()
            for row in _as_lists(rows):
                add(channel_id, row[0], {name: row[at] for name, at in columns})
        channel_id = register("events", msgspec.json.schema(Event)["$defs"]["Event"])
        for event in run.events:
            add(channel_id, event.tick, event)
        writer.finish()


def _row_schema(channels: tuple[Channel, ...]) -> dict[str, Any]:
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
