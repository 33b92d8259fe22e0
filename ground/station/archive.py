"""Takes in packets: records each once, keeps a running score, and follows the flight."""

from pathlib import Path

import numpy as np

from ground.planning import Plan
from ground.recording import Recorder
from ground.recording.reader import describe, read_entries
from ground.scoring import Scorer, Summary
from ground.station.picture import Picture
from ground.station.streams import Stream
from interfaces.protocol.dictionary import FLIGHT_CHANNELS, TRUTH_CHANNELS, EventCode, layout
from interfaces.protocol.messages import Event, Snapshot, Telemetry, Truth, make_event
from interfaces.reference import Reference
from interfaces.scenario import Scenario


class Archive:
    def __init__(self, scenario: Scenario, directory: Path) -> None:
        self.recorder = Recorder(directory, scenario)
        self.picture = Picture(scenario)
        self.flight, self.truth = Stream(), Stream()
        self.earlier_references: dict[int, Reference] = {}
        self._flight_width = layout(FLIGHT_CHANNELS, scenario.thruster_count)[1]
        self._truth_width = layout(TRUTH_CHANNELS, scenario.thruster_count)[1]
        # The running score gives a verdict even if the disk fills up.
        self._scorer = Scorer(scenario)
        self._events: list[Event] = []
        self._counters: dict[str, float] = {}
        if self.recorder.resumed:
            for entry in read_entries(self.recorder.path, describe(self.recorder.path)):
                if isinstance(entry, Reference):
                    self.earlier_references[entry.checksum] = entry
                elif not isinstance(entry, Event):
                    self._follow(entry)
            tick = max(self.picture.tick, 0)
            self.recorder.write_event(make_event(EventCode.RECORDING_RESUMED, tick))

    def take(self, packet: Telemetry | Snapshot | Truth) -> bool:
        """Record a packet, unless it is a repeat or has the wrong shape. Returns whether it did."""
        if is_new := self._follow(packet):
            self.recorder.write(packet)
        return is_new

    def _follow(self, packet: Telemetry | Snapshot | Truth) -> bool:
        if isinstance(packet, Snapshot):
            return self.flight.is_new(packet)
        is_truth = isinstance(packet, Truth)
        width = self._truth_width if is_truth else self._flight_width
        stream = self.truth if is_truth else self.flight
        if len(packet.rows) % (8 * width) or not stream.is_new(packet):
            return False
        rows = np.frombuffer(packet.rows, "<f8").reshape(-1, width)
        self._events += packet.events
        self._counters |= packet.counters
        if is_truth:
            self._scorer.add_truth(rows)
        else:
            self._scorer.add_flight(rows)
            self.picture.update(rows)
        return True

    def running_summary(self, plan: Plan) -> Summary:
        return self._scorer.summary(plan, self._events, self._counters, self.flight.has_ended)
