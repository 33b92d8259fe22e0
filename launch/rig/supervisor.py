"""Starts the three processes, restarts those that can be restarted, and always reaps them."""

import contextlib
import json
import math
import os
import select
import signal
import subprocess
import time
from collections import deque
from pathlib import Path
from typing import Any, Protocol

from interfaces.errors import InputError, RigError
from interfaces.files.user_code import is_code
from interfaces.files.writing import whole_file
from launch.rig.handle import Child
from launch.rig.roles import FlightOrders, Orders
from launch.rig.scratch import PROCESSES_FILE

_NAMES = {"fsw": "flight process", "plant": "plant", "ground": "ground process"}
_POLL_WALL_S = 0.05
_WATCHDOG_WALL_S = {"fsw": 3.0, "ground": 15.0}
_OWN_LAW_WATCHDOG_WALL_S = 30.0
"""A user's law may set up a solver in its first cycle."""
_START_WALL_S = 60.0
"""From when every process is ready, so that compiling never counts."""
_WIND_DOWN_WALL_S = 60.0
_OWN_PLANT_END_WALL_S = 5.0
_STOP_WALL_S = 2.0
_CRASH_LOOP_DEATHS, _CRASH_LOOP_WALL_S = 6, 30.0


class Watcher(Protocol):
    def notice(self, text: str) -> None: ...
    def reached(self, tick: int) -> None: ...


class Supervisor:
    """A context manager. The processes start on entry, and warm up until `run` gives orders."""

    def __init__(self, watcher: Watcher, is_paced: bool, is_own_plant: bool = False) -> None:
        """In a paced run, a second flight process waits warm, to take over at once."""
        self._watcher, self._keeps_spare, self._is_own_plant = watcher, is_paced, is_own_plant
        self._cores = {} if is_paced or is_own_plant else _lockstep_cores()
        self._watchdog_s = dict(_WATCHDOG_WALL_S)
        self._children: dict[str, Child] = {}
        self._spare: Child | None = None
        self._deaths: deque[tuple[float, int]] = deque(maxlen=_CRASH_LOOP_DEATHS)
        """When each was, and the furthest tick reached by then."""
        self._listing: Path | None = None
        self._tick = -1
        self._has_landed = False
        self._deadline_s = math.inf
        self.unrecorded_summary: dict[str, Any] | None = None
        """Ground's running score, if it could not record."""

    def __enter__(self) -> "Supervisor":
        for role in _NAMES:
            is_own = role == "plant" and self._is_own_plant
            self._children[role] = Child("own plant" if is_own else role, self._cores.get(role))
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
                child.release()

    def run(self, orders: dict[str, Orders], directory: Path) -> None:
        """Fly until ground has the whole flight. Raises RigError or InputError."""
        self._listing = directory / PROCESSES_FILE
        self._list_processes()
        flight = orders["fsw"]
        if isinstance(flight, FlightOrders) and is_code(flight.setup.flight.law):
            self._watchdog_s["fsw"] = _OWN_LAW_WATCHDOG_WALL_S
        for role, child in self._children.items():
            child.give(orders[role])
        plant = self._children["plant"]
        try:
            while self._children["ground"].process.returncode != 0:
                self._take_turn(orders)
        except RigError as error:
            plant.stop(_STOP_WALL_S)
            self._hear(plant)
            words = plant.last_words and f"; the plant's last words: {plant.last_words}"
            raise RigError(f"{error}{words}") from None
        if self._is_own_plant:  # it may have files of its own to close
            with contextlib.suppress(subprocess.TimeoutExpired):
                plant.process.wait(_OWN_PLANT_END_WALL_S)

    def _take_turn(self, orders: dict[str, Orders]) -> None:
        living = {r: c for r, c in self._children.items() if c.process.returncode is None}
        select.select(list(living.values()), [], [], _POLL_WALL_S)
        # Exits first, and then the news: that the flight has ended may explain an exit.
        exits = {role: child.process.poll() for role, child in living.items()}
        for child in living.values():
            self._hear(child)
        for role, code in exits.items():
            if code is None:
                self._watch(living[role])
            elif code != 0:
                self._replace(role, orders[role])
        if self._tick < 0 and all(child.is_ready for child in self._children.values()):
            self._deadline_s = min(self._deadline_s, time.monotonic() + _START_WALL_S)
        if time.monotonic() > self._deadline_s:
            raise RigError(self._what_is_overdue())

    def _what_is_overdue(self) -> str:
        if self._has_landed:
            return "ground never saw the flight end"
        hint = "; does it connect to {plant_link}?" if self._is_own_plant else ""
        return f"the flight never started: no sample from the plant in {_START_WALL_S:.0f} s{hint}"

    def _hear(self, child: Child) -> None:
        for news in child.take_news():
            if "notice" in news:
                self._watcher.notice(news["notice"])
            elif "summary" in news:
                self.unrecorded_summary = news["summary"]
            elif child.role == "fsw" and "tick" in news:
                self._hear_flight(news["tick"])

    def _hear_flight(self, tick: int | None) -> None:
        """Follow the flight's heartbeat. Only the wait for the start and the end is limited."""
        if tick is None:
            self._has_landed, self._deadline_s = True, time.monotonic() + _WIND_DOWN_WALL_S
        elif tick >= 0:
            self._tick, self._deadline_s = max(self._tick, tick), math.inf
            self._watcher.reached(tick)
        if self._keeps_spare and (self._spare is None or self._spare.process.poll() is not None):
            if self._spare:
                self._spare.release()
            self._spare = Child("fsw")

    def _watch(self, child: Child) -> None:
        """Kill a process whose heartbeat has stopped. The flight process watches the plant."""
        if child.heartbeat_s is None or (child.role == "fsw" and self._has_landed):
            return
        if time.monotonic() - child.heartbeat_s > self._watchdog_s[child.role]:
            child.was_hung = True
            # Not Popen.kill, which may reap it too, and then its exit would go unnoticed.
            os.kill(child.process.pid, signal.SIGKILL)

    def _replace(self, role: str, orders: Orders) -> None:
        child = self._children[role]
        name, cause = _NAMES[role], child.cause_of_death
        if child.error and child.process.returncode == InputError.exit_code:
            raise InputError(cause)
        if role != "ground" and self._has_landed:
            return
        if role == "plant" or child.error:
            raise RigError(f"the {name} ended the run: {cause}")
        self._deaths.append((time.monotonic(), self._tick))
        (first_s, first_tick), (last_s, last_tick) = self._deaths[0], self._deaths[-1]
        is_looping = last_s - first_s < _CRASH_LOOP_WALL_S or last_tick == first_tick
        if len(self._deaths) == _CRASH_LOOP_DEATHS and is_looping:
            raise RigError(f"the {name} keeps dying: {cause}")
        child.release()
        if role == "fsw" and self._spare is not None:
            self._children[role], self._spare = self._spare, None
        else:
            self._children[role] = Child(role, self._cores.get(role))
        self._children[role].give(orders)
        self._list_processes()
        self._watcher.notice(f"restarting the {name}: {cause}")

    def _list_processes(self) -> None:
        assert self._listing is not None
        pids = {role: child.process.pid for role, child in self._children.items()}
        # A full disk must not stop the flight.
        with contextlib.suppress(OSError), whole_file(self._listing) as file:
            file.write(json.dumps(pids).encode())


def _lockstep_cores() -> dict[str, int]:
    """On two cores, give flight and plant one each, or their four threads keep changing places."""
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    return dict(zip(("fsw", "plant"), cores, strict=True)) if len(cores) == 2 else {}
