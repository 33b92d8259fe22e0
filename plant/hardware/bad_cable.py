"""Faults of the line itself, which the emulator injects to try a bridge against them."""

import random
from dataclasses import dataclass

from interfaces.errors import InputError
from interfaces.limits import MAX_DURATION_S
from plant.hardware.transports import Transport


@dataclass(frozen=True)
class CableFaults:
    """The first three are probabilities per frame, in each direction."""

    drop: float = 0.0
    corrupt: float = 0.0
    split: float = 0.0
    """Serial only: the frame's tail is held back, and arrives joined to the next frame."""
    unplug_at_s: float | None = None
    """Mission time."""
    unplug_for_s: float = 2.0

    def __post_init__(self) -> None:
        if not all(0 <= share <= 1 for share in (self.drop, self.corrupt, self.split)):
            raise InputError("the share of frames dropped, corrupted or split is from 0 to 1")
        if not all(0 <= s <= MAX_DURATION_S for s in (self.unplug_at_s or 0, self.unplug_for_s)):
            raise InputError(f"the times of an unplugging are from 0 to {MAX_DURATION_S:.0f} s")


class BadCable:
    """A transport that damages what passes through it."""

    def __init__(self, sound: Transport, faults: CableFaults, draws: random.Random) -> None:
        self.is_stream = sound.is_stream
        self._sound, self._faults, self._draws = sound, faults, draws
        self._held_in = self._held_out = b""

    def read(self) -> bytes:
        if not (chunk := self._sound.read()):
            return b""
        passed, self._held_in = self._damage(self._held_in, chunk)
        return passed

    def write(self, data: bytes) -> None:
        passed, self._held_out = self._damage(self._held_out, data)
        if passed:
            self._sound.write(passed)

    def fileno(self) -> int | None:
        return self._sound.fileno()

    def close(self) -> None:
        self._sound.close()

    def _damage(self, held: bytes, data: bytes) -> tuple[bytes, bytes]:
        """Return the bytes that pass now, and those held back."""
        faults, draws = self._faults, self._draws
        if draws.random() < faults.drop:
            return held, b""
        damaged = bytearray(data)
        if draws.random() < faults.corrupt:
            damaged[draws.randrange(len(data))] ^= 1 << draws.randrange(8)
        is_split = self.is_stream and draws.random() < faults.split
        cut = draws.randrange(len(data)) if is_split else len(data)
        return held + damaged[:cut], bytes(damaged[cut:])
