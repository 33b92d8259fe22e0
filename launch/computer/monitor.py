"""The flight library inside a C program on an emulated processor, and the calls to it.

`c/monitor.c` is the other end. Requests and replies travel on the emulator's standard input and
output, so it ends when this process does.
"""

import contextlib
import os
import select
import struct
import subprocess
import tempfile
from enum import IntEnum
from typing import Any, NoReturn

from fsw.library.records import Event, Telemetry
from fsw.orders.status import Answer
from interfaces.errors import RigError
from interfaces.kernels.records import Record, allocate, raw
from interfaces.protocol.exchange import CommandRecord
from launch import kinship

_PATIENCE_WALL_S = 120.0


class Request(IntEnum):
    INIT = 0
    STEP = 1
    OBEY = 2
    LOAD = 3
    READ_MEMORY = 4
    WRITE_MEMORY = 5
    MEASURE_STACK = 6


class Reply(Record):
    """Its events follow it."""

    status: int
    instructions: int
    """That the call took, or −1 where they cannot be counted."""
    stack_bytes: int
    room_bytes: int
    """The size of the vehicle's memory, and of the longest request."""
    event_count: int
    answer: Answer
    command: CommandRecord
    telemetry: Telemetry


class Monitor:
    def __init__(self, name: str, command: tuple[str, ...]) -> None:
        self._name, self._words = name, tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            command, 0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._words
        )
        assert self._process.stdin and self._process.stdout
        self._input, self._output = self._process.stdin.fileno(), self._process.stdout.fileno()
        self.replies = allocate(Reply)
        self._reply_bytes = raw(self.replies).view("u1").data
        self._counts = raw(self.replies).view("i8")[:5]
        self._why_unfit = ""
        """For another call: the last was never answered, and its answer would be misread."""
        self.events: list[Any] = []
        """Those of the last reply, each as the fields of an `Event`."""

    def call(self, request: Request, given: bytes = b"") -> tuple[int, int]:
        """Return the status and the instructions, and leave the rest in `replies` and `events`."""
        self._send(request, given)
        self._receive(self._reply_bytes)
        status, instructions, _, _, event_count = self._counts.tolist()
        self.events = []
        if event_count:
            events = raw(allocate(Event, event_count))
            self._receive(events.view("u1").data)
            self.events = events.tolist()
        self._why_unfit = ""
        return status, instructions

    def read_memory(self, into: memoryview) -> None:
        self._send(Request.READ_MEMORY, struct.pack("<I", len(into)))
        self._receive(into)
        self._why_unfit = ""

    def close(self) -> None:
        with self._words, self._process:
            self._process.kill()

    def _send(self, request: Request, given: bytes) -> None:
        if self._why_unfit:
            raise RigError(self._why_unfit)
        self._why_unfit = f"a call to the {self._name} emulator was broken off"
        left = memoryview(struct.pack("<II", request, len(given)) + given)
        with contextlib.suppress(BrokenPipeError):  # the missing reply tells of its death
            while left:
                left = left[os.write(self._input, left) :]

    def _receive(self, into: memoryview) -> None:
        while into:
            if not select.select([self._output], [], [], _PATIENCE_WALL_S)[0]:
                self._fail("stopped answering")
            if not (count := os.readv(self._output, [into])):
                self._fail(f"died: {self._cause_of_death()}")
            into = into[count:]

    def _fail(self, what: str) -> NoReturn:
        """Keep the cause for every later call, as this one's caller may let it pass."""
        self._why_unfit = f"the {self._name} emulator {what}"
        raise RigError(self._why_unfit)

    def _cause_of_death(self) -> str:
        cause = kinship.describe_exit(self._process.wait())
        self._words.seek(0)
        words = self._words.readline(200).decode(errors="replace").strip()
        return f"{cause}, saying: {words}" if words else cause
