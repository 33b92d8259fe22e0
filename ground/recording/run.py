"""A recording as numpy arrays: repeats dropped, order restored, losses listed."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ground.recording.container import FILE_NAME, Damage
from ground.recording.reader import Uplinked, describe, locate, read_entries
from interfaces.kernels.records import Array
from interfaces.protocol.channels import FLIGHT_CHANNELS, TRUTH_CHANNELS, layout
from interfaces.protocol.messages import Applied, Event, Snapshot, Telemetry, Truth
from interfaces.reference import Reference
from interfaces.scenario import Scenario

_Packet = Telemetry | Snapshot | Truth
_Stream = list[list[_Packet]]
"""One sender's packets: a list for each boot, in order, each sorted by sequence number."""


@dataclass(frozen=True, eq=False, repr=False)
class Boot:
    """One life of the flight process, with all that replay needs."""

    rows: Array
    applied: list[Applied]
    snapshot: Snapshot | None


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A recorded mission. Channels are float64, sorted by tick, with each tick once."""

    directory: Path
    scenario: Scenario
    flight: dict[str, Array]
    truth: dict[str, Array]
    """Empty if no truth was recorded, as with hardware."""
    flight_rows: Array
    truth_rows: Array
    boots: list[Boot]
    events: list[Event]
    references: dict[int, Reference]
    """By checksum, in the order of uplink."""
    counters: dict[str, float]
    gaps: list[tuple[int, int]]
    """First and last tick of each stretch whose packets never arrived, on either stream."""
    complete: bool
    """Whether the flight process's last packet is there."""
    versions: dict[str, str]
    started: str
    """When recording began, in ISO 8601."""
    telemetry_gaps: list[tuple[int, int]] = field(default_factory=list)
    """Those of the gaps that are the flight process's."""
    damage: list[tuple[int, int]] = field(default_factory=list)
    """First and last byte of each part of the file that cannot be read."""
    plan_notes: tuple[str, ...] = ()

    def damage_notes(self) -> list[str]:
        return [
            f"{FILE_NAME} is damaged: bytes {first} to {last} cannot be read"
            for first, last in self.damage
        ]

    def __repr__(self) -> str:
        return f"<Run {self.scenario.name!r} in {self.directory}: {len(self.flight_rows)} ticks>"


def load_run(path: str | Path) -> Run:
    """Load a run directory or its flight.mcap, finished or not. Raises InputError."""
    file = locate(path)
    description = describe(file)
    received: dict[bool, dict[tuple[int, int], _Packet]] = {False: {}, True: {}}
    references: dict[int, Reference] = {}
    ground_events: list[Event] = []
    notes: list[str] = []
    damage: list[tuple[int, int]] = []
    for entry in read_entries(file, description):
        if isinstance(entry, Uplinked):
            references.setdefault(entry.reference.checksum, entry.reference)
            notes += entry.notes
        elif isinstance(entry, Damage):
            damage.append((entry.start, entry.end - 1))
        elif isinstance(entry, Event):
            ground_events.append(entry)
        else:
            received[isinstance(entry, Truth)].setdefault((entry.boot, entry.seq), entry)
    flight, truth = _by_boot(received[False]), _by_boot(received[True])

    counts = description.scenario.counts
    flight_columns, flight_width = layout(FLIGHT_CHANNELS, counts)
    truth_columns, truth_width = layout(TRUTH_CHANNELS, counts)
    boots = [_boot(packets, flight_width) for packets in flight]
    flight_rows = _each_tick_once([boot.rows for boot in boots], flight_width)
    truth_rows = _each_tick_once([_rows(packets, truth_width) for packets in truth], truth_width)
    batches = [batch for packets in truth + flight for batch in _batches(packets)]
    events = [event for batch in batches for event in batch.events] + ground_events
    complete = any(batch.last for batch in batches if isinstance(batch, Telemetry))
    telemetry_gaps, truth_gaps = _merge(_gaps(flight, flight_width)), [*_gaps(truth, truth_width)]
    if complete and len(flight_rows) and len(truth_rows) and not _batches(truth[-1])[-1].last:
        first, last = int(truth_rows[-1, 0]) + 1, int(flight_rows[-1, 0])
        truth_gaps += [(first, last)] if first <= last else []  # no later packet shows this loss
    return Run(
        directory=file.parent,
        scenario=description.scenario,
        flight={name: flight_rows[:, at] for name, at in flight_columns.items()},
        truth={name: truth_rows[:, at] for name, at in truth_columns.items() if len(truth_rows)},
        flight_rows=flight_rows,
        truth_rows=truth_rows,
        boots=boots,
        events=sorted(events, key=lambda event: event.tick),
        references=references,
        counters=_counters(flight + truth),
        gaps=_merge(telemetry_gaps + truth_gaps),
        complete=complete,
        versions=description.versions,
        started=description.started,
        telemetry_gaps=telemetry_gaps,
        damage=damage,
        plan_notes=tuple(dict.fromkeys(notes)),
    )


def _by_boot(packets: dict[tuple[int, int], _Packet]) -> _Stream:
    boots = defaultdict(list)
    for key in sorted(packets):
        boots[key[0]].append(packets[key])
    return list(boots.values())


def _batches(packets: list[_Packet]) -> list[Telemetry | Truth]:
    return [packet for packet in packets if not isinstance(packet, Snapshot)]


def _rows(packets: list[_Packet], width: int) -> Array:
    data = bytearray().join(batch.rows for batch in _batches(packets))
    return np.frombuffer(data, "<f8").reshape(-1, width)


def _boot(packets: list[_Packet], width: int) -> Boot:
    return Boot(
        _rows(packets, width),
        [one for packet in packets if isinstance(packet, Telemetry) for one in packet.applied],
        next((packet for packet in packets if isinstance(packet, Snapshot)), None),
    )


def _each_tick_once(parts: list[Array], width: int) -> Array:
    """Join rows and sort them by tick. Of two rows with one tick, the later is kept."""
    rows = parts[0] if len(parts) == 1 else np.concatenate([np.empty((0, width)), *parts])
    if (np.diff(rows[:, 0]) > 0).all():
        return rows
    _, from_end = np.unique(rows[::-1, 0], return_index=True)
    return rows[len(rows) - 1 - from_end]


def _counters(boots: _Stream) -> dict[str, float]:
    totals: dict[str, float] = {}
    for packets in boots:
        latest = {name: n for batch in _batches(packets) for name, n in batch.counters.items()}
        for name, value in latest.items():
            if name.endswith(("_max", "_s")):
                totals[name] = max(totals.get(name, value), value)
            else:
                totals[name] = totals.get(name, 0.0) + value
    return totals


def _gaps(stream: _Stream, width: int) -> Iterable[tuple[int, int]]:
    """Yield the ticks between two batches wherever a sequence number between them is missing."""
    last_tick = -1
    for packets in stream:
        expected, is_missing = 0, False
        for packet in packets:
            is_missing |= packet.seq != expected
            expected = packet.seq + 1
            if isinstance(packet, Snapshot) or not packet.rows:
                continue
            ticks = np.frombuffer(packet.rows, "<f8")[::width]
            if is_missing and ticks[0] > last_tick + 1:
                yield last_tick + 1, int(ticks[0]) - 1
            last_tick, is_missing = int(ticks[-1]), False
        if is_missing and packets[-1].tick > last_tick:
            yield last_tick + 1, packets[-1].tick


def _merge(ranges: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for first, last in sorted(ranges):
        if merged and first <= merged[-1][1] + 1:
            merged[-1] = (merged[-1][0], max(merged[-1][1], last))
        else:
            merged.append((first, last))
    return merged
