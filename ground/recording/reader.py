"""Reads flight.mcap from start to end, stepping over whatever is damaged."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import msgspec

from ground.recording import container
from ground.recording.description import Description, StoredReference
from ground.recording.migration import migrate
from interfaces.errors import InputError
from interfaces.protocol.messages import Event, Snapshot, Telemetry, Truth
from interfaces.protocol.rows import layouts, topic_of
from interfaces.reference import Reference
from interfaces.scenario_file import parse_scenario


class Uplinked(NamedTuple):
    reference: Reference
    notes: tuple[str, ...]


Entry = Telemetry | Snapshot | Truth | Uplinked | Event | container.Damage

_DECODERS: dict[int, msgspec.msgpack.Decoder[object]] = {
    container.TOPICS["flight"]: msgspec.msgpack.Decoder(Telemetry | Snapshot),
    container.TOPICS["truth"]: msgspec.msgpack.Decoder(Truth),
    container.TOPICS["reference"]: msgspec.msgpack.Decoder(StoredReference),
    container.TOPICS["event"]: msgspec.msgpack.Decoder(Event),
}


def locate(path: str | Path) -> Path:
    """Return the recording of a run directory, or the file itself."""
    path = Path(path)
    file = path / container.FILE_NAME if path.is_dir() else path
    if file.is_file():
        return file
    if path.is_dir():
        raise InputError(f"{path}: not a run directory; it holds no {container.FILE_NAME}")
    raise InputError(f"{path}: no such run")


def describe(file: Path) -> Description:
    """Read a recording's header. If that was cut off, scenario.toml beside it stands in."""
    with file.open("rb") as stream:
        fields = container.read_preamble(stream, file)
    if fields is not None:
        return Description.from_metadata(fields, file)
    try:
        scenario = parse_scenario(file.with_name("scenario.toml").read_text(encoding="utf-8"))
    except (OSError, UnicodeError, InputError):
        raise InputError(f"{file}: the recording ends before its header does") from None
    return Description(scenario, layouts(scenario.counts), {}, "")


def read_entries(file: Path, description: Description) -> Iterator[Entry]:
    """Yield all that can be read, in order of arrival, with rows in this release's layout."""
    wanted = layouts(description.scenario.counts)
    with file.open("rb") as stream:
        if container.read_preamble(stream, file) is None:
            return
        for found in container.read_chunks(stream):
            if isinstance(found, container.Damage):
                yield found
                continue
            for message in found.messages:
                try:
                    entry = _DECODERS[message.channel_id].decode(message.data)
                    if isinstance(entry, StoredReference):
                        entry = Uplinked(entry.reference(), entry.notes)
                except (KeyError, ValueError, msgspec.MsgspecError):
                    continue  # a topic or message of a later release
                if isinstance(entry, Telemetry | Truth):
                    topic = topic_of(entry)
                    stored = description.layouts[topic]
                    if len(entry.rows) % (8 * sum(stored.values())):
                        continue
                    entry.rows = migrate(topic, entry.rows, stored, wanted[topic])
                if isinstance(entry, Entry):
                    yield entry


def read_packets(path: str | Path) -> Iterator[Telemetry | Snapshot | Truth]:
    """Stream a run's packets as they arrived, repeats included, in constant memory."""
    file = locate(path)
    entries = read_entries(file, describe(file))
    return (entry for entry in entries if isinstance(entry, Telemetry | Snapshot | Truth))
