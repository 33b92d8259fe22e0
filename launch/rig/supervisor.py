"""Starts the three processes, restarts those that can be restarted, and always reaps them."""

import contextlib
import json
import math
import os
import select
import time
from collections import deque
from pathlib import Path
from typing import Any, Protocol

from interfaces.errors import InputError, RigError
from launch.rig.handle import Child
from launch.rig.roles import Orders

_NAMES = {"fsw": "flight process", "plant": "plant", "ground": "ground process"}
_POLL_WALL_S = 0.05
_WATCHDOG_WALL_S = {"fsw": 3.0, "ground": 15.0}
_START_WALL_S = 90.0
_WIND_DOWN_WALL_S = 60.0
_STOP_WALL_S = 2.0
_CRASH_LOOP_DEATHS, _CRASH_LOOP_WALL_S = 6, 30.0


class Watcher(Protocol):
    def notice(self, text: str) -> None: ...
    def compiling(self) -> None: ...
    def reached(self, tick: int) -> None: ...


class Supervisor:
    """A context manager. The processes start on entry, and warm up until `run` gives orders."""

    def __init__(self, watcher: Watcher, is_paced: bool) -> None:
        """In a paced run, a second flight process waits warm, to take over at once."""
        self._watcher, self._keeps_spare = watcher, is_paced
        self._cores = {} if is_paced else _lockstep_cores()
        self._children: dict[str, Child] = {}
        self._spare: Child | None = None
        self._deaths: deque[float] = deque(maxlen=_CRASH_LOOP_DEATHS)
        self._listing: Path | None = None
        self._has_landed = False
        self._deadline_s = math.inf
        self.unrecorded_summary: dict[str, Any] | None = None
        """Ground's running score, if it could not record."""

    def __enter__(self) -> "Supervisor":
        for role in _NAMES:
            self._children[role] = Child(role, self._cores.get(role))
        return self

    def __exit__(self, *_: object) -> None:
        """Stop the plant first, so that thrust ends, and ground last, so that it records it all."""
        children = [self._children[role] for role in ("plant", "fsw", "ground")]
        try:
            for child in children:
                child.stop(_STOP_WALL_S)
                self._hear(child)
        finally:  # a second Ctrl-C lands here
            for child in [*children, *filter(None, [self._spare])]:
                child.process.kill()
                child.process.wait()
                child.release()
            if self._listing:
                self._listing.unlink(missing_ok=True)

    def run(self, orders: dict[str, Orders], directory: Path) -> None:
        """Fly until ground has the whole flight. Raises RigError or InputError."""
        self._listing = directory / "processes.json"
        self._list_processes()
        for role, child in self._children.items():
            child.give(orders[role])
        while self._children["ground"].process.returncode != 0:
            living = [
                child for child in self._children.values() if child.process.returncode is None
            ]
            select.select(living, [], [], _POLL_WALL_S)
            for child in living:
                has_exited = child.process.poll() is not None
                self._hear(child)
                if has_exited and child.process.returncode != 0:
                    self._replace(child, orders[child.role])
                elif not has_exited:
                    self._watch(child)
            if time.monotonic() > self._deadline_s:
                raise RigError(
                    f"ground never saw the flight {'end' if self._has_landed else 'start'}"
                )

    def _hear(self, child: Child) -> None:
        for news in child.take_news():
            if "notice" in news:
                self._watcher.notice(news["notice"])
            elif "compiling" in news:
                self._watcher.compiling()
            elif "summary" in news:
                self.unrecorded_summary = news["summary"]
            elif child.role == "fsw" and "tick" in news:
                self._hear_flight(news["tick"])

    def _hear_flight(self, tick: int | None) -> None:
        """Follow the flight's heartbeat. Only the wait for the start and the end is limited."""
        now_s = time.monotonic()
        if tick is None:
            self._has_landed, self._deadline_s = True, now_s + _WIND_DOWN_WALL_S
        elif tick >= 0:
            self._deadline_s = math.inf
            self._watcher.reached(tick)
        else:
            self._deadline_s = min(self._deadline_s, now_s + _START_WALL_S)
        if self._keeps_spare and (self._spare is None or self._spare.process.poll() is not None):
            if self._spare:
                self._spare.release()
            self._spare = Child("fsw")

    def _watch(self, child: Child) -> None:
        """Kill a process whose heartbeat has stopped. The flight process watches the plant."""
        if child.heartbeat_s is None or (child.role == "fsw" and self._has_landed):
            return
        if time.monotonic() - child.heartbeat_s > _WATCHDOG_WALL_S[child.role]:
            child.was_hung = True
            child.process.kill()

    def _replace(self, child: Child, orders: Orders) -> None:
        name, cause = _NAMES[child.role], child.cause_of_death
        if child.error and child.process.returncode == InputError.exit_code:
            raise InputError(cause)
        if child.role != "ground" and self._has_landed:
            return
        if child.role == "plant" or child.error:
            raise RigError(f"the {name} ended the run: {cause}")
        self._deaths.append(time.monotonic())
        is_looping = self._deaths[-1] - self._deaths[0] < _CRASH_LOOP_WALL_S
        if len(self._deaths) == _CRASH_LOOP_DEATHS and is_looping:
            raise RigError(f"the {name} keeps dying: {cause}")
        if child.role == "fsw" and self._spare is not None:
            self._children["fsw"], self._spare = self._spare, None
        else:
            self._children[child.role] = Child(child.role, self._cores.get(child.role))
        self._children[child.role].give(orders)
        child.release()
        self._list_processes()
        self._watcher.notice(f"restarting the {name}: {cause}")

    def _list_processes(self) -> None:
        assert self._listing is not None
        partial = self._listing.with_suffix(".partial")
        with contextlib.suppress(OSError):  # a full disk must not stop the flight
            partial.write_text(json.dumps({r: c.process.pid for r, c in self._children.items()}))
            partial.replace(self._listing)


def _lockstep_cores() -> dict[str, int]:
    """On two cores, give flight and plant one each, or their four threads keep changing places."""
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    return dict(zip(("fsw", "plant"), cores, strict=True)) if len(cores) == 2 else {}
