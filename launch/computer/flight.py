"""A flight whose cycles and commands run on an emulated processor, through the C interface."""

import contextlib
import struct

import numpy as np
from numpy.typing import NDArray

from fsw.flight import Flight
from fsw.library import memory as layouts
from fsw.library.memory import Memory
from fsw.library.records import Telemetry
from fsw.library.table import make_table
from fsw.orders import OrderKind
from fsw.orders.status import TEXTS, Status
from interfaces.counts import MOST, Counts
from interfaces.errors import InputError, RigError
from interfaces.kernels.records import Integers, dtype_of, raw, view
from interfaces.limits import BATCH_ROWS
from interfaces.protocol.channels import FLIGHT_CHANNELS, layout
from interfaces.protocol.dictionary import EventCode
from interfaces.reference import Reference
from interfaces.scenario import FlightSetup
from launch.computer.monitor import Monitor, Request
from launch.computer.processor import Processor

_LAST_EVENTS = (EventCode.MISSION_COMPLETE, EventCode.MISSION_ABANDONED)
_STATE_FROM = dtype_of(Memory).fields["state"][1]  # type: ignore[index]


class EmulatedFlight(Flight):
    """The arrays of `Flight` are only a copy here, which `fetch_memory` brings up to date."""

    def __init__(
        self, setup: FlightSetup, processor: Processor, log_rows: int = BATCH_ROWS
    ) -> None:
        super().__init__(setup, log_rows, processor.longest_delay_s)
        self._monitor = monitor = Monitor(processor.name, processor.command)
        self._reply, self._columns = view(monitor.replies), _columns_in_use(self.counts)
        self._channels = np.asarray(self._reply.telemetry.values)
        self._command = raw(monitor.replies)["command"].view("f8")
        self._command_out = raw(self.exchange.command).view("f8")
        self._image = np.zeros(layouts.FIXED_BYTES + raw(self.issued).nbytes, np.uint8)
        try:
            status, _ = self._call(Request.INIT, make_table(setup, None, processor.longest_delay_s))
            if status != Status.OK:
                raise InputError(f"--processor {processor.name}: {TEXTS[status]}")
        except BaseException:
            self.close()
            raise

    @property
    def fixes_rejected(self) -> int:
        with contextlib.suppress(RigError):  # the last telemetry must outlive the emulator
            self.fetch_memory()
        return super().fixes_rejected

    def stack_bytes(self) -> int:
        self._call(Request.MEASURE_STACK)
        return int(self._reply.stack_bytes)

    def cycle(self, tick: int) -> None:
        sample = raw(self.exchange.sample).tobytes()
        status, self.instructions = self._call(Request.STEP, sample)
        if status == Status.TICK_DOUBTED:  # the executive has already had this leap confirmed
            status, self.instructions = self._call(Request.STEP, sample)
        if status == Status.BAD_TICK:
            raise RigError(f"tick {tick}: {TEXTS[status]}")
        self._command_out[:] = self._command
        self.log[self.logged] = self._channels[self._columns]
        self.tick, self.logged = tick, self.logged + 1

    def obey(self, kind: OrderKind, number: int, value: float) -> Status:
        return self._call(Request.OBEY, struct.pack("<qqd", kind, number, value))[0]

    def load(self, reference: Reference, start_s: float, late_s: float = 0.0) -> Status:
        given = struct.pack("<qdd", len(reference.knots), start_s, late_s) + reference.to_bytes()
        if len(given) > self._reply.room_bytes:
            return Status.MEMORY_TOO_SMALL
        status, _ = self._call(Request.LOAD, given)
        if status == Status.OK:
            self.set_reference(reference)
        return status

    @property
    def figures(self) -> tuple[float, ...]:
        return tuple(self._reply.answer.figures.tolist())

    def fetch_memory(self) -> None:
        self._monitor.read_memory(self._image.data)
        for copy, original in self._copies():
            copy[:] = original

    def resume(self) -> None:
        self._monitor.read_memory(self._image.data)
        super().resume()
        for copy, original in self._copies():
            original[:] = copy
        self._image[: layouts.FIXED_BYTES].view(dtype_of(Memory))["knot_count"] = len(self.knots)
        self._call(Request.WRITE_MEMORY, self._image.tobytes() + self.knots.tobytes())

    def close(self) -> None:
        self._monitor.close()

    def _copies(self) -> list[tuple[NDArray[np.uint8], NDArray[np.uint8]]]:
        """Pair the state and the history with their places in the image of the memory."""
        state, issued = raw(self.states).view(np.uint8), raw(self.issued).view(np.uint8)
        state_there = self._image[_STATE_FROM : _STATE_FROM + len(state)]
        return [(state, state_there), (issued, self._image[layouts.FIXED_BYTES :])]

    def _call(self, request: Request, given: bytes = b"") -> tuple[Status, int]:
        status, instructions = self._monitor.call(request, given)
        for tick, *entry in self._monitor.events:
            code = entry[0]
            if code == EventCode.LAW_FAILED:  # the cause is found from the law's last question
                self.fetch_memory()
            self._note(tick, entry)
            self.is_finished |= code in _LAST_EVENTS
        return Status(status), instructions


def _columns_in_use(counts: Counts) -> Integers:
    """Return where each column of this vehicle's telemetry lies among the library's."""
    widest, _ = layout(FLIGHT_CHANNELS, MOST)
    everywhere = np.arange(dtype_of(Telemetry).itemsize // 8)
    return np.concatenate(
        [
            np.atleast_1d(everywhere[widest[name]])[: counts.width(width)]
            for name, width, _ in FLIGHT_CHANNELS
        ]
    )
