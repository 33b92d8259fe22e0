"""The paths of ipc addresses. Before it binds one, ZeroMQ deletes whatever is there."""

import contextlib
import errno
import hashlib
import os
import socket
import sys
from collections.abc import Iterator
from pathlib import Path

import zmq

from interfaces.errors import InputError


def check_path(address: str) -> None:
    """Refuse an address that names anything but a socket, or a place for one."""
    path = _path_of(address)
    if path and os.path.lexists(path) and not path.is_socket():
        raise InputError(f"{address}: {path} exists and is not a socket; choose another path")


@contextlib.contextmanager
def claim(address: str) -> Iterator[None]:
    """Bind within this. A socket that a dead process left gives way; a live one is in use."""
    if (path := _path_of(address)) is None:
        yield
        return
    with _turn_at(path), socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        if path.is_socket() and probe.connect_ex(str(path)) != errno.ECONNREFUSED:
            raise zmq.ZMQError(errno.EADDRINUSE)
        yield


@contextlib.contextmanager
def _turn_at(path: Path) -> Iterator[None]:
    """Keep two that start together from both finding the path free.

    Linux gives an abstract name to one socket at a time, and leaves no file of it behind.
    """
    with socket.socket(socket.AF_UNIX) as token:
        if sys.platform == "linux":
            try:
                token.bind(f"\0standoff-{hashlib.sha256(bytes(path.resolve())).hexdigest()}")
            except OSError:
                raise zmq.ZMQError(errno.EADDRINUSE) from None
        yield


def _path_of(address: str) -> Path | None:
    scheme, _, name = address.partition("://")
    return Path(name) if scheme == "ipc" and name else None
