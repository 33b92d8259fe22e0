"""The operator's end of the operator link: how `standoff send` and the console reach a mission."""

import time
import uuid
from pathlib import Path

import msgspec

from interfaces.errors import InputError, RigError
from interfaces.protocol.codec import REPLY, Request, VersionError
from interfaces.protocol.messages import Ack, Refusal
from interfaces.transport.links import Addresses, Link

__all__ = ["addresses_of", "new_id", "request"]

LINKS_FILE = "links.json"
_RETRY_WALL_S = 0.5
_CONNECT_WALL_S = 5.0


def new_id() -> str:
    return uuid.uuid4().hex


def addresses_of(run: Path) -> Addresses:
    """Return the addresses of the mission that is being recorded in this directory."""
    try:
        return msgspec.json.decode((run / LINKS_FILE).read_bytes(), type=Addresses)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{run}: no mission is running here") from None
    except msgspec.DecodeError as error:
        raise InputError(f"{run / LINKS_FILE}: {error}") from None


def request(addresses: Addresses, message: Request, timeout_s: float = 120.0) -> Ack:
    """Send a request until it is acknowledged. Its id makes the repeats harmless.

    Raises RigError if ground, or the process behind it, does not answer.
    """
    address = addresses.operator
    link = Link(address, REPLY, listen=False, role="operator>ground", keys=addresses.keys)
    started_s = connected_s = time.monotonic()
    try:
        while time.monotonic() < started_s + timeout_s:
            is_sent = link.send(message)
            if is_sent:
                connected_s = time.monotonic()
            elif time.monotonic() > connected_s + _CONNECT_WALL_S:
                break
            reply = link.receive(_RETRY_WALL_S if is_sent else 0.01)
            if isinstance(reply, Refusal):
                raise RigError(reply.reason)
            if reply is not None and reply.id == message.id:
                return reply
    except VersionError as error:
        raise RigError(f"ground process at {address}: {error}") from None
    finally:
        link.close()
    hint = "; is this key among those it allows?" if addresses.keys else ""
    raise RigError(f"no answer from the ground process at {address}{hint}")
