"""What a restarted flight process needs: written atomically, checksummed, off the cycle's thread.

A checkpoint is an image of this release's memory, for restarts within one flight. It is refused
by any other layout or set-up, which then starts cold.
"""

import contextlib
import itertools
import zlib
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from pathlib import Path

import msgspec
import numpy as np

from fsw.estimation.history import Issued
from fsw.flight import Flight
from fsw.state import FlightState
from interfaces.files.writing import whole_file
from interfaces.kernels.records import Integers, dtype_of, raw
from interfaces.orbit.relative import orbit_of
from interfaces.protocol.messages import Ack, Telecommand
from interfaces.reference import Reference
from interfaces.scenario import FlightSetup


class DamagedError(Exception):
    """A checkpoint that cannot be trusted; the text says why."""


class Checkpoint(msgspec.Struct):
    fingerprint: int
    tick: int
    state: bytes
    """Mode, isolations, filter, guidance and parameters."""
    in_flight: bytes
    """The commands that may still take effect, or that a late fix must be carried across."""
    reference: bytes
    acks: list[Ack] = []
    scheduled: list[Telecommand] = []
    started_unix_s: float = 0.0


def capture(flight: Flight) -> Checkpoint:
    flight.fetch_memory()
    waiting_s = flight.delay_s + flight.config.command_life_s
    needed_s = max(waiting_s, flight.setup.sensors.nav_latency_s)
    slots = _last_slots(flight, flight.tick, int(needed_s / flight.period_s) + 3)
    state, in_flight = raw(flight.states).tobytes(), _slot_bytes(flight)[slots].tobytes()
    return Checkpoint(_fingerprint(flight.setup), flight.tick, state, in_flight, flight.knot_bytes)


def restore(flight: Flight, checkpoint: Checkpoint) -> None:
    raw(flight.states).view(np.uint8)[:] = np.frombuffer(checkpoint.state, np.uint8)
    in_flight = np.frombuffer(checkpoint.in_flight, np.uint8).reshape(-1, dtype_of(Issued).itemsize)
    in_flight = in_flight[: len(flight.issued)]  # a replay's history may be shorter
    _slot_bytes(flight)[_last_slots(flight, checkpoint.tick, len(in_flight))] = in_flight
    if checkpoint.reference:
        flight.set_reference(
            Reference.from_bytes(checkpoint.reference, orbit_of(flight.setup.orbit))
        )
    flight.resume()


def encode(checkpoint: Checkpoint) -> bytes:
    body = msgspec.msgpack.encode(checkpoint)
    return zlib.crc32(body).to_bytes(4, "little") + body


def decode(data: bytes, setup: FlightSetup) -> Checkpoint:
    if len(data) < 5 or zlib.crc32(data[4:]) != int.from_bytes(data[:4], "little"):
        raise DamagedError("the checkpoint fails its checksum")
    try:
        checkpoint = msgspec.msgpack.decode(data[4:], type=Checkpoint)
    except msgspec.MsgspecError:
        raise DamagedError("the checkpoint is of another release") from None
    if checkpoint.fingerprint != _fingerprint(setup):
        raise DamagedError("the checkpoint is of another release or set-up")
    return checkpoint


class CheckpointFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None

    def read(self) -> bytes | None:
        """Return what was last saved, or None if nothing was."""
        try:
            return self._path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise DamagedError(f"the checkpoint cannot be read: {error.strerror}") from None

    def set_aside(self) -> Path | None:
        """Keep a file that is no checkpoint of this flight, as NAME.refused-1 or the next free."""
        names = (self._path.with_name(f"{self._path.name}.refused-{n}") for n in itertools.count(1))
        with contextlib.suppress(OSError):
            if self._path.is_file():
                return self._path.rename(next(name for name in names if not name.exists()))
        return None

    @property
    def is_busy(self) -> bool:
        return self._writing is not None and not self._writing.done()

    def save(self, checkpoint: Checkpoint) -> str | None:
        """Start writing, when not busy. Returns why the write before this one failed, if it did."""
        error = self._writing and self._writing.exception()
        self._writing = self._writer.submit(self._write, checkpoint)
        return (getattr(error, "strerror", None) or str(error)) if error else None

    def discard(self) -> None:
        """Remove the checkpoint of a flight that has ended."""
        self._writer.shutdown()
        if self._path.is_file():
            self._path.unlink()

    def _write(self, checkpoint: Checkpoint) -> None:
        with whole_file(self._path, is_durable=True) as file:
            file.write(encode(checkpoint))


@cache
def _fingerprint(setup: FlightSetup) -> int:
    return zlib.crc32(f"{dtype_of(FlightState)}{dtype_of(Issued)}{setup}".encode())


def _slot_bytes(flight: Flight) -> np.typing.NDArray[np.uint8]:
    return raw(flight.issued).view(np.uint8).reshape(len(flight.issued), -1)


def _last_slots(flight: Flight, tick: int, count: int) -> Integers:
    return (tick - np.arange(min(count, len(flight.issued)))) % len(flight.issued)
