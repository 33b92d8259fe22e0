"""Restarts: when to checkpoint, and how to come back warm, or else cold."""

import time
from pathlib import Path

from fsw.flight import Flight
from fsw.runtime import checkpoint
from fsw.runtime.checkpoint import CheckpointFile, DamagedError
from fsw.runtime.ground_link import GroundLink
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.messages import Snapshot, make_event
from interfaces.transport.refusals import terminal

_CHECKPOINT_WALL_S = 0.5


class Recovery:
    def __init__(self, flight: Flight, ground: GroundLink, path: Path | None) -> None:
        """Resume from the checkpoint at `path`, if there is a sound one."""
        self._flight, self._ground = flight, ground
        self._file = None if path is None else CheckpointFile(path)
        self._why_cold = "there is no checkpoint"
        self._started_unix_s = self._started_s = self._save_due_s = 0.0
        self._saved_changes = 0
        self._has_failed = False
        try:
            if self._file and (data := self._file.read()) is not None:
                self._resume(data)
        except DamagedError as error:
            self._why_cold = str(error)
            if self._file and (kept := self._file.set_aside()):
                terminal.warning("%s: %s; the file is kept as %s", path, error, kept.name)

    def _resume(self, data: bytes) -> None:
        saved, commands = checkpoint.decode(data, self._flight.setup), self._ground.commands
        checkpoint.restore(self._flight, saved)
        commands.acks = {ack.id: ack for ack in saved.acks}
        commands.schedule(saved.scheduled)
        self._started_unix_s = saved.started_unix_s
        self._ground.outbox.post(Snapshot(data, tick=saved.tick))
        self._flight.report(EventCode.WARM_START)

    def first_cycle(self, tick: int) -> None:
        """Note the start. A plant that is flying before there is a reference means a cold one."""
        if self._flight.tick < 0 and self._flight.reference is None:
            self._flight.events.append(
                make_event(EventCode.COLD_START, tick, detail=self._why_cold)
            )
        self._started_unix_s = self._started_unix_s or time.time()
        self._started_s = time.monotonic() - (time.time() - self._started_unix_s)

    def flown_s(self, now_s: float) -> float:
        """Return the wall time from the first tick, across restarts, to a monotonic time."""
        return max(now_s - self._started_s, 0.0) if self._started_s else 0.0

    def save_if_due(self, now_s: float) -> None:
        """Save twice a second, and at once after any event: a mode, an isolation, a command."""
        flight, commands = self._flight, self._ground.commands
        changes = flight.event_count + len(commands.acks)
        is_due = changes != self._saved_changes or (flight.tick >= 0 and now_s >= self._save_due_s)
        if self._file is None or self._file.is_busy or not is_due:
            return
        self._saved_changes, self._save_due_s = changes, now_s + _CHECKPOINT_WALL_S
        saved = checkpoint.capture(flight)
        saved.acks, saved.scheduled = list(commands.acks.values()), list(commands.scheduled)
        saved.started_unix_s = self._started_unix_s
        failure = self._file.save(saved)
        if failure and not self._has_failed:
            flight.report(EventCode.CHECKPOINT_FAILED, failure)
        self._has_failed = failure is not None

    def discard(self) -> None:
        if self._file:
            self._file.discard()
