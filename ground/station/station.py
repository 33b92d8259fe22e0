"""The ground process's loop: receive, record, confirm, then advance whatever is being uplinked."""

import contextlib
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

import msgspec
import zmq

from ground.operator import LINKS_FILE
from ground.planning import plan_mission
from ground.scoring import Summary
from ground.scoring.saved import refuse_if_finished
from ground.station.archive import Archive
from ground.station.desk import Desk
from ground.station.director import Director
from ground.station.impairment import Impairment
from ground.station.uplink import Job, Uplink
from interfaces.errors import InputError, RigError
from interfaces.files.locks import Lock, lock
from interfaces.orbit.relative import orbit_of
from interfaces.protocol import messages as m
from interfaces.protocol.channels import CHECKSUM, other_release
from interfaces.protocol.codec import DOWNWARD, Downward, FromSimulator, M, Request
from interfaces.reference import Reference
from interfaces.scenario import Scenario
from interfaces.transport.links import Addresses, Link
from interfaces.transport.truth_link import TruthLink

_TURN_MS = 20
_PING_WALL_S = 0.1
_STRAGGLERS_WALL_S = 3.0
_MESSAGES_PER_TURN = 64


class Display(Protocol):
    def observe(self, packet: m.Telemetry | m.Truth) -> None: ...
    def show_reference(self, reference: Reference) -> None: ...


class Station:
    """Serves one mission. If `directory` already holds its recording, carries on with it."""

    def __init__(
        self,
        scenario: Scenario,
        addresses: Addresses,
        directory: Path,
        notify: Callable[[str], None],
        display: Display | None = None,
    ) -> None:
        refuse_if_finished(directory)
        self._links_file = directory / LINKS_FILE
        with lock(self._links_file) as held:
            if held == Lock.TAKEN:
                raise InputError(f"{directory}: another ground process is recording this run")
        self._scenario, self._notify, self._display = scenario, notify, display
        self._plan = plan_mission(scenario)
        keys = addresses.keys
        self._flight = Link(addresses.ground, DOWNWARD, listen=False, role="ground>fsw", keys=keys)
        self._plant = TruthLink(addresses, scenario.counts)
        self._desk = Desk(addresses, self._carry_out)
        self._archive = archive = Archive(scenario, directory, notify)
        with contextlib.suppress(OSError):  # the recorder reports a full disk
            self._links_file.write_bytes(msgspec.json.encode(addresses))
        self._held = contextlib.ExitStack()
        self._held.enter_context(lock(self._links_file, wait=True))

        links, seed = scenario.links, scenario.seed
        self._upward = Impairment[m.Message](links.uplink, f"{seed} uplink")
        self._downward = Impairment[Downward](links.downlink, f"{seed} downlink")
        self._from_plant = Impairment[FromSimulator](links.truth, f"{seed} truth")
        self._uplink = Uplink(self._send_up, "flight process")
        self._steering = Uplink(self._plant.send, "simulator")
        self._director = Director(
            scenario, self._plan, self._uplink, archive.picture, archive.take_reference
        )
        self._director.references |= archive.earlier_references
        self._procedure: Job[None] | None = None
        self._shown: Reference | None = None
        self._tick = self._status_tick = -1
        self._is_flying, self._is_equipped = False, True
        self._ping_due_s = self._packet_s = time.monotonic()
        self._has_told_of_disk = False

    def run(self, stop: threading.Event, heartbeat: Callable[[int], None]) -> Summary | None:
        """Serve until the flight ends or `stop` is set.

        Returns a summary only if the recording failed, and so cannot give one.
        """
        poller, recorder = zmq.Poller(), self._archive.recorder
        for link in (self._flight, self._plant, self._desk.link):
            poller.register(link.socket, zmq.POLLIN)
        try:
            while not stop.is_set() and not self._is_done():
                poller.poll(_TURN_MS)
                self._turn()
                if time.monotonic() >= self._ping_due_s:
                    self._ping_due_s = time.monotonic() + _PING_WALL_S
                    self._send_up(m.Ping(CHECKSUM))
                    heartbeat(self._tick)
            self._turn()
        finally:
            recorder.close()
            self._links_file.unlink(missing_ok=True)
            self._held.close()
            self._desk.close()
            self._flight.close(linger_s=0.2)
            self._plant.close(linger_s=0.2)
        self._tell_of_disk()
        return self._archive.running_summary(self._plan) if recorder.error else None

    def _is_done(self) -> bool:
        flight, truth = self._archive.flight, self._archive.truth
        if not flight.has_ended:
            return False
        is_whole = flight.is_whole and truth.is_whole  # a short flight ends before any truth is in
        jitter_s = self._scenario.links.downlink.jitter_s + self._scenario.links.truth.jitter_s
        return is_whole or time.monotonic() > self._packet_s + _STRAGGLERS_WALL_S + jitter_s

    def _turn(self) -> None:
        self._receive(self._flight, self._downward)
        self._receive(self._plant, self._from_plant)
        packets = []
        for uplink, arrivals in (
            (self._uplink, self._downward),
            (self._steering, self._from_plant),
        ):
            for message in arrivals.arrivals():
                if isinstance(message, m.Packet):
                    packets.append(message)
                elif isinstance(message, m.Ack | m.ChunkAck):
                    uplink.hear(message)
                elif isinstance(message, m.Status):
                    self._check(message)
        self._record(packets)
        if self._archive.flight.has_ended:
            self._plant.end_at(self._archive.picture.tick)
        self._desk.serve()
        self._advance_procedure()
        for request in self._upward.arrivals():
            self._flight.send(request)

    def _receive(self, link: Link[M], impairment: Impairment[M]) -> None:
        for _ in range(_MESSAGES_PER_TURN):
            message = link.receive_valid()
            if message is None:
                return
            if isinstance(message, m.Refusal):  # said only once, so no scenario may lose it
                raise RigError(f"the flight process refuses this ground: {message.reason}")
            if message.tick > self._tick and isinstance(message, m.Packet):
                self._tick, self._is_flying = message.tick, not self._archive.flight.has_ended
            self._is_flying &= not getattr(message, "last", False)
            impairment.put(message, self._mission_s())

    def _record(self, packets: list[m.Telemetry | m.Snapshot | m.Truth]) -> None:
        """Confirm packets only once they are on disk: if ground dies first, they come again."""
        for packet in packets:
            if self._archive.take(packet):
                self._packet_s = time.monotonic()
                if self._display and not isinstance(packet, m.Snapshot):
                    self._display.observe(packet)
        self._archive.recorder.flush()
        self._tell_of_disk()
        for packet in packets:
            send = self._plant.send if isinstance(packet, m.Truth) else self._send_up
            send(m.Receipt(packet.boot, packet.seq))
            if cause := self._archive.untold.pop(type(packet), None):
                send(m.Refusal(cause))

    def _check(self, status: m.Status) -> None:
        """Compare set-ups, and supply a reference to a flight process that has none."""
        scenario, director = self._scenario, self._director
        if status.dictionary != CHECKSUM:
            raise RigError(other_release("flight", status.dictionary))
        if (status.thrusters, status.rate_hz) != (scenario.thruster_count, scenario.flight.rate_hz):
            raise InputError(
                f"{scenario.name}: has {scenario.thruster_count} thrusters at "
                f"{scenario.flight.rate_hz:g} Hz, but the flight process has {status.thrusters} "
                f"at {status.rate_hz:g} Hz"
            )
        if status.tick < self._status_tick:  # overtaken on the way
            return
        self._status_tick = status.tick
        if status.reference is not None:
            self._is_equipped = True
            director.active = director.references.get(status.reference, director.active)
        elif self._procedure is None and status.tick < 0 and self._archive.picture.tick < 0:
            self._procedure = director.start()
        elif self._procedure is None and status.tick >= 0 and self._is_equipped:
            self._procedure, self._is_equipped = director.recover(), False
        if self._display and self._shown is not director.active:
            self._shown = director.active
            self._display.show_reference(director.active)

    def _advance_procedure(self) -> None:
        try:
            if self._procedure is not None:
                next(self._procedure)
        except StopIteration:
            self._procedure = None
        except (InputError, RigError) as error:
            if self._archive.picture.tick < 0:
                raise
            self._procedure = None
            self._notify(f"the flight is keeping station, and needs a reference: {error}")

    def _carry_out(self, request: Request) -> Job[m.Ack]:
        if isinstance(request, m.Telecommand):
            return (yield from self._director.command(request))
        if isinstance(request, m.Steer):
            return (yield from self._steering.command(request))
        if isinstance(request, m.Route):
            return (yield from self._director.replan(request))
        try:
            reference = Reference.from_bytes(request.knots, orbit_of(self._scenario.orbit))
        except ValueError as error:
            raise InputError(str(error)) from None
        start_s = request.start_s
        if start_s is None:
            start_s = self._director.likely_start_s(reference)
        return (yield from self._director.load(reference, start_s, request.id))

    def _send_up(self, message: m.Message) -> None:
        self._upward.put(message, self._mission_s())

    def _mission_s(self) -> float | None:
        return self._tick * self._scenario.period_s if self._is_flying else None

    def _tell_of_disk(self) -> None:
        if self._archive.recorder.error and not self._has_told_of_disk:
            self._has_told_of_disk = True
            self._notify(f"cannot record, but the flight goes on: {self._archive.recorder.error}")
