"""Assembles uplinked references beside the active one, which they never touch."""

import zlib
from concurrent.futures import Future, ThreadPoolExecutor

from interfaces.orbit.relative import Orbit
from interfaces.protocol.messages import Chunk
from interfaces.reference import Reference

_KEPT_UPLOADS = 4


class Uploads:
    def __init__(self, orbit: Orbit) -> None:
        self._orbit = orbit
        self._checker = ThreadPoolExecutor(1)
        self._pieces: dict[tuple[int, int], dict[int, bytes]] = {}
        self._checks: dict[int, Future[Reference]] = {}

    def add(self, chunk: Chunk) -> bool:
        """Keep a chunk if it is intact. The last one starts the checks, on another thread."""
        if chunk.index >= chunk.count or zlib.crc32(chunk.data) != chunk.data_checksum:
            return False
        pieces = self._pieces.setdefault((chunk.checksum, chunk.count), {})
        is_news = pieces.get(chunk.index) != chunk.data
        pieces[chunk.index] = chunk.data
        if is_news and len(pieces) == chunk.count:
            self._checks[chunk.checksum] = self._checker.submit(
                self._check, dict(pieces), chunk.checksum
            )
        if len(self._pieces) > _KEPT_UPLOADS:
            oldest = next(iter(self._pieces))
            del self._pieces[oldest]
            self._checks.pop(oldest[0], None)
        return True

    def is_checking(self, checksum: int) -> bool:
        return checksum in self._checks and not self._checks[checksum].done()

    def checked(self, checksum: int) -> Reference | None:
        """Return the upload, or None if it is incomplete. Raises ValueError if it is bad."""
        return self._checks[checksum].result() if checksum in self._checks else None

    def _check(self, pieces: dict[int, bytes], checksum: int) -> Reference:
        data = b"".join(pieces[index] for index in range(len(pieces)))
        if zlib.crc32(data) != checksum:
            raise ValueError("the upload fails its checksum")
        return Reference.from_bytes(data, self._orbit)
