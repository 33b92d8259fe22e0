"""CURVE keys and the rule that nothing beyond loopback is spoken in the clear.

A key directory holds `ROLE.key_secret` for the roles run on that host, and `allowed/ROLE.key`
with the public key of every peer that may connect.
"""

import ipaddress
import shutil
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import zmq

from interfaces.errors import InputError

ROLES = ("fsw", "plant", "ground", "operator")

_authenticators: dict[object, Any] = {}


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


def secure(end: zmq.Socket[bytes], keys: Path, role: str, *, listen: bool) -> None:
    """Encrypt a socket. `role` is its owner, or "owner>listener" for one that connects."""
    from zmq.auth.thread import ThreadAuthenticator

    owner, _, listener = role.partition(">")
    public, secret = _load(keys / f"{owner}.key_secret")
    if secret is None:
        raise InputError(f"{keys / owner}.key_secret: holds no secret key")
    end.curve_publickey, end.curve_secretkey = public, secret
    if not listen:
        end.curve_serverkey = _load(keys / "allowed" / f"{listener}.key")[0]
        return
    if not any((keys / "allowed").glob("*.key")):
        raise InputError(f"{keys / 'allowed'}: holds no public key, so no peer could connect")
    authenticator = ThreadAuthenticator(end.context)
    authenticator.start()
    authenticator.configure_curve(location=str(keys / "allowed"))
    _authenticators[end.context] = authenticator
    end.curve_server = True


def release(context: object) -> None:
    """Stop the authenticator of a context, if it has one."""
    if authenticator := _authenticators.pop(context, None):
        authenticator.stop()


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
