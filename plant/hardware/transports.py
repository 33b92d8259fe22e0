"""What carries the bytes: a serial port, a pseudo-terminal or a UDP socket.

Each opens when it is made, or raises RigError naming the cause.
"""

import errno
import os
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

import serial

from interfaces.errors import RigError
from interfaces.protocol import frames
from plant.hardware.ports import SerialAddress, UdpAddress

_READ_BYTES = 4096
_WRITE_TIMEOUT_WALL_S = 0.05
_BUSY = "the port is busy: another program has it open"
_OPEN_FAILURES: dict[int | None, str] = {
    errno.ENOENT: "no such port; is the device plugged in?",
    errno.EACCES: "permission denied; on Linux, serial ports belong to the group dialout or uucp",
    errno.EBUSY: _BUSY,
    errno.EWOULDBLOCK: _BUSY,
}


class Transport(Protocol):
    """Any method but `close` raises OSError once the other end is gone."""

    is_stream: bool

    def read(self) -> bytes:
        """Return what has arrived, or nothing, without waiting."""

    def write(self, data: bytes) -> None:
        """Raises TimeoutError if the line does not take the bytes."""

    def fileno(self) -> int | None:
        """Return a descriptor to wait on, where the system has one."""

    def close(self) -> None: ...


class SerialPort:
    """The bridge's end of a serial line: 8 data bits, no parity, 1 stop bit, no flow control."""

    is_stream = True

    def __init__(self, address: SerialAddress, baud: int) -> None:
        try:
            self._port = serial.Serial(
                address.path, baud, timeout=0, write_timeout=_WRITE_TIMEOUT_WALL_S, exclusive=True
            )
        except Exception as error:  # pyserial lets termios.error and OverflowError through
            fallback = f"cannot be used as a serial port at {baud} baud: {error}"
            cause = _OPEN_FAILURES.get(getattr(error, "errno", None), fallback)
            raise RigError(f"{address}: {cause}") from None

    def read(self) -> bytes:
        return self._port.read(_READ_BYTES)

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except serial.SerialTimeoutException:
            with suppress(Exception):  # if the port has gone, the next read says so
                self._port.reset_output_buffer()  # what is past recall expires at the device
            raise TimeoutError from None

    def fileno(self) -> int | None:
        return self._port.fileno() if os.name == "posix" else None

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()


class PseudoTerminal:
    """The device's end of a serial line. The other end appears at `link`, a symbolic link."""

    is_stream = True

    def __init__(self, link: Path) -> None:
        if os.name != "posix":
            raise RigError("this system has no pseudo-terminals; run the emulator on udp:HOST:PORT")
        import tty

        # Holding the far end open as well keeps the line up while no bridge is attached.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self._link = link
        try:
            link.symlink_to(os.ttyname(self._far))
        except OSError as error:
            self._hang_up()
            raise RigError(f"{link}: cannot put the port there: {error.strerror}") from None

    def read(self) -> bytes:
        try:
            return os.read(self._near, _READ_BYTES)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> None:
        try:
            os.write(self._near, data)
        except BlockingIOError:
            raise TimeoutError from None

    def fileno(self) -> int:
        return self._near

    def close(self) -> None:
        self._link.unlink(missing_ok=True)
        self._hang_up()

    def _hang_up(self) -> None:
        os.close(self._near)
        os.close(self._far)


class UdpSocket:
    """The bridge's socket hears only its device. A device's answers the last intact frame."""

    is_stream = False

    def __init__(self, address: UdpAddress, *, listen: bool) -> None:
        self._listens = listen
        self._peer: Any = None
        try:
            found = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError):
            raise RigError(f"{address}: no such host") from None
        family, kind, _, _, place = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        self._socket = socket.socket(family, kind)
        self._socket.setblocking(False)
        try:
            (self._socket.bind if listen else self._socket.connect)(place)
        except OSError as error:
            self._socket.close()
            cause = _BUSY if error.errno == errno.EADDRINUSE else error.strerror
            raise RigError(f"{address}: {cause}") from None

    def read(self) -> bytes:
        try:
            data, sender = self._socket.recvfrom(_READ_BYTES)
        except BlockingIOError:
            return b""
        if self._listens and frames.is_intact(data):
            self._peer = sender
        return data

    def write(self, data: bytes) -> None:
        try:
            if not self._listens:
                self._socket.send(data)
            elif self._peer is not None:
                self._socket.sendto(data, self._peer)
        except BlockingIOError:
            raise TimeoutError from None

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()


def connect(address: SerialAddress | UdpAddress, baud: int) -> Transport:
    """Open the bridge's end of the line to a device."""
    if isinstance(address, SerialAddress):
        return SerialPort(address, baud)
    return UdpSocket(address, listen=False)
