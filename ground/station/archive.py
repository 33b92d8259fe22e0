"""Takes in packets: records each once, keeps a running score, and follows the flight."""

from collections.abc import Callable
from pathlib import Path

from ground.planning import Plan
from ground.recording import Recorder
from ground.recording.reader import Uplinked, describe, read_entries
from ground.scoring import Scorer, Summary
from ground.station.picture import Picture
from ground.station.streams import Packet, Stream
from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.messages import Event, Snapshot, Telemetry, Truth, make_event
from interfaces.protocol.rows import from_link, layouts, table, topic_of
from interfaces.reference import Reference
from interfaces.scenario import Scenario


class Archive:
    def __init__(self, scenario: Scenario, directory: Path, notify: Callable[[str], None]) -> None:
        self.recorder = Recorder(directory, scenario)
        self.picture = Picture(scenario)
        self.flight, self.truth = Stream(), Stream()
        self.earlier_references: dict[int, Reference] = {}
        self.untold: dict[type[Packet], str] = {}
        """Why a kind of packet was refused, until its sender has been told."""
        self._notify = notify
        self._layouts = layouts(scenario.counts)
        self._refused: set[str] = set()
        # The running score gives a verdict even if the disk fills up.
        self._scorer = Scorer(scenario)
        self._scored_tick, self._has_lost_telemetry = -1, False
        self._events: list[Event] = []
        self._counters: dict[str, float] = {}
        if self.recorder.resumed:
            self._catch_up()

    def take(self, packet: Packet) -> bool:
        """Record a packet, unless it is a repeat or has the wrong shape. Returns whether it did."""
        if not isinstance(packet, Snapshot):
            try:
                from_link(packet, self._layouts[topic_of(packet)])
            except ValueError as error:
                self._refuse(packet, str(error))
                return False
        if is_new := self._follow(packet):
            self.recorder.write(packet)
        return is_new

    def take_reference(self, reference: Reference, notes: tuple[str, ...]) -> None:
        self.recorder.write_reference(reference, notes)
        self._scorer.add_reference(reference)

    def running_summary(self, plan: Plan) -> Summary:
        for stream in (self.truth, self.flight):
            self._score(stream, is_final=True)
        return self._scorer.summary(plan, self._events, self._counters, self.flight.has_ended)

    def _catch_up(self) -> None:
        for entry in read_entries(self.recorder.path, describe(self.recorder.path)):
            if isinstance(entry, Uplinked):
                self.earlier_references[entry.reference.checksum] = entry.reference
                self._scorer.add_reference(entry.reference)
            elif isinstance(entry, Packet):
                self._follow(entry)
        tick = max(self.picture.tick, 0)
        self.recorder.write_event(make_event(EventCode.RECORDING_RESUMED, tick))

    def _follow(self, packet: Packet) -> bool:
        stream = self.truth if isinstance(packet, Truth) else self.flight
        if not stream.is_new(packet):
            return False
        if isinstance(packet, Telemetry):
            self.picture.update(self._rows(packet))
            self.picture.in_force.add(packet)
        self._score(stream)
        return True

    def _score(self, stream: Stream, is_final: bool = False) -> None:
        for packet, follows_loss in stream.in_order(is_final):
            self._has_lost_telemetry |= follows_loss and stream is self.flight
            if isinstance(packet, Snapshot):
                continue
            self._events += packet.events
            self._counters |= packet.counters
            rows = self._rows(packet)
            if isinstance(packet, Truth):
                self._scorer.add_truth(rows)
            elif len(rows) and rows[-1, 0] > self._scored_tick:
                if self._has_lost_telemetry and rows[0, 0] > self._scored_tick + 1:
                    self._scorer.add_loss((self._scored_tick + 1, int(rows[0, 0]) - 1))
                self._scored_tick, self._has_lost_telemetry = int(rows[-1, 0]), False
                self._scorer.add_flight(rows)

    def _rows(self, packet: Telemetry | Truth) -> Array:
        return table(packet.rows, self._layouts[topic_of(packet)])

    def _refuse(self, packet: Telemetry | Truth, detail: str) -> None:
        if (topic := topic_of(packet)) not in self._refused:
            self._refused.add(topic)
            event = make_event(EventCode.MESSAGE_REFUSED, max(packet.tick, 0), detail=detail)
            self.recorder.write_event(event)
            self._notify(event.text)
            self.untold[type(packet)] = detail
