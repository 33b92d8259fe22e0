"""CURVE keys and the rule that nothing beyond loopback is spoken in the clear.

A key directory holds `ROLE.key_secret` for the roles run on that host, and `allowed/ROLE.key`
with the public key of every peer that may connect.
"""

import contextlib
import ipaddress
import shutil
import time
from pathlib import Path
from urllib.parse import urlsplit

import zmq

from interfaces.errors import InputError
from interfaces.transport import ipc
from interfaces.transport.refusals import Refusals

ROLES = ("fsw", "plant", "ground", "operator")

_REREAD_WALL_S = 1.0
_REMEMBERED_PEERS = 1024


def make_keys(directory: Path) -> None:
    """Write a key pair for each role, and allow them all."""
    import zmq.auth

    if directory.exists() and (not directory.is_dir() or any(directory.iterdir())):
        raise InputError(f"{directory}: is not an empty directory; keys are never overwritten")
    directory.mkdir(parents=True, exist_ok=True)
    directory.chmod(0o700)
    (directory / "allowed").mkdir()
    for role in ROLES:
        public, secret = zmq.auth.create_certificates(directory, role)
        Path(secret).chmod(0o600)
        shutil.move(public, directory / "allowed")


def check_address(address: str, keys: str | None) -> None:
    """Refuse an address that is malformed, or that leaves this machine without keys."""
    if address.startswith("ipc://"):
        ipc.check_path(address)
        return
    try:
        parts = urlsplit(address)
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not address.startswith("tcp://") or host is None or port is None:
        raise InputError(f"{address}: an address is ipc://PATH or tcp://HOST:PORT")
    if keys is None and not _is_loopback(host):
        raise InputError(
            f"{address}: an address beyond loopback needs CURVE keys; "
            "make them with 'standoff keys DIR' and pass --keys DIR"
        )


def secure_caller(end: zmq.Socket[bytes], keys: Path, role: str) -> None:
    """Encrypt a socket that connects. `role` is "owner>listener"."""
    owner, _, listener = role.partition(">")
    _give_own_key(end, keys, owner)
    end.curve_serverkey = _load(keys / "allowed" / f"{listener}.key")[0]


class Gate:
    """Encrypts a listening socket, and admits the keys that are in `allowed/` at the time."""

    def __init__(self, end: zmq.Socket[bytes], keys: Path, role: str, refusals: Refusals) -> None:
        from zmq.auth.thread import ThreadAuthenticator

        _give_own_key(end, keys, role)
        self._folder, self._refusals = keys / "allowed", refusals
        self._allowed: frozenset[bytes] = frozenset()
        self._read_at = (-1, 0)
        self._keys: dict[bytes, bytes] = {}
        """Of the peers that have spoken."""
        if not self._allowed_now():
            raise InputError(f"{self._folder}: holds no public key, so no peer could connect")
        self._authenticator = ThreadAuthenticator(end.context)
        self._authenticator.start()
        self._authenticator.configure_curve_callback("*", self)
        end.curve_server = True

    def callback(self, domain: str, key: bytes) -> bool:
        """Judge a handshake. The authenticator calls this, on its own thread."""
        if key not in (allowed := self._read_keys()):
            self._refusals.turn_away(f"its key {key.decode()} is not in {self._folder}")
        return key in allowed

    def meet(self, peer: bytes, message: zmq.Frame) -> None:
        self._keys.pop(peer, None)
        self._keys[peer] = str(message.get("User-Id")).encode()
        if len(self._keys) > _REMEMBERED_PEERS:
            del self._keys[next(iter(self._keys))]

    def admits(self, peer: bytes) -> bool:
        return self._keys.get(peer) in self._allowed_now()

    def close(self) -> None:
        self._authenticator.stop()

    def _allowed_now(self) -> frozenset[bytes]:
        """Read the keys when a file comes or goes, and now and then for one that is rewritten."""
        try:
            now = self._folder.stat().st_mtime_ns, int(time.monotonic() / _REREAD_WALL_S)
        except OSError:
            return frozenset()
        if now != self._read_at:
            self._read_at, self._allowed = now, self._read_keys()
        return self._allowed

    def _read_keys(self) -> frozenset[bytes]:
        keys = set()
        for path in self._folder.glob("*.key"):
            with contextlib.suppress(InputError):  # it admits nobody
                keys.add(_load(path)[0])
        return frozenset(keys)


def _give_own_key(end: zmq.Socket[bytes], keys: Path, owner: str) -> None:
    public, secret = _load(keys / f"{owner}.key_secret")
    if secret is None:
        raise InputError(f"{keys / owner}.key_secret: holds no secret key")
    end.curve_publickey, end.curve_secretkey = public, secret


def _load(path: Path) -> tuple[bytes, bytes | None]:
    import zmq.auth

    try:
        return zmq.auth.load_certificate(path)
    except (OSError, ValueError):
        raise InputError(f"{path}: is missing or not a key made by 'standoff keys'") from None


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
