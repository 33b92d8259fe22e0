"""The operator's end of the operator link: how `standoff send` and the console reach a mission."""

import re
import time
import uuid
from pathlib import Path

import msgspec

from interfaces.errors import InputError, RigError
from interfaces.limits import MAX_DURATION_S, MAX_RANGE_M, MAX_WAYPOINTS
from interfaces.protocol.codec import REPLY, MalformedError, Request, VersionError
from interfaces.protocol.commands import parse_action
from interfaces.protocol.messages import Ack, Refusal, Route, Telecommand
from interfaces.transport.links import Addresses, Link

__all__ = ["addresses_of", "new_id", "request"]

LINKS_FILE = "links.json"
_RETRY_WALL_S = 0.5
_CONNECT_WALL_S = 5.0


def new_id() -> str:
    return uuid.uuid4().hex


def parse_command(
    words: list[str], id_: str, at_s: float | None = None, transfer_s: float | None = None
) -> Route | Telecommand:
    """Read what an operator typed: a flight command, or 'replan X,Y,Z ...'. Raises ValueError."""
    for what, time_s in (("the time to run at", at_s), ("the transfer time", transfer_s)):
        if time_s is not None and not 0 <= time_s <= MAX_DURATION_S:
            raise ValueError(f"{what} must lie between 0 and {MAX_DURATION_S:,.0f} s")
    if not words or words[0].lower() != "replan":
        try:
            return Telecommand(id_, parse_action(words), at_s)
        except ValueError as error:  # a load is ground's own last step of these two
            raise ValueError(str(error).replace(", load", ", upload, replan")) from None
    if at_s is not None or not all(re.fullmatch(r"[^,]+,[^,]+,[^,]+", word) for word in words[1:]):
        raise ValueError("the form is 'replan X,Y,Z X,Y,Z ...', in metres, with no time to run at")
    return Route(id_, parse_waypoints(words[1:], "waypoint"), transfer_s)


def parse_waypoints(texts: list[str], place: str) -> list[tuple[float, float, float]]:
    """Read a point from each text that is not blank. A ValueError counts the texts as `place`."""
    waypoints_m = []
    for number, text in enumerate(texts, 1):
        if not (words := re.findall(r"[^\s,;()\[\]]+", text.replace("−", "-"))):
            continue
        try:
            x, y, z = map(float, words)
        except ValueError:
            raise ValueError(f"{place} {number}: write x, y, z in metres") from None
        if not all(abs(value) <= MAX_RANGE_M for value in (x, y, z)):
            raise ValueError(f"{place} {number}: keep within {MAX_RANGE_M:,.0f} m of the target")
        waypoints_m.append((x, y, z))
    if len(waypoints_m) > MAX_WAYPOINTS:
        raise ValueError(f"a route has at most {MAX_WAYPOINTS} waypoints")
    return waypoints_m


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

    Raises RigError if ground, or the process behind it, does not answer, or not intelligibly.
    """
    address = addresses.operator
    link = Link(address, REPLY, listen=False, role="operator>ground", keys=addresses.keys)
    started_s = connected_s = time.monotonic()
    try:
        while time.monotonic() < started_s + timeout_s:
            is_sent = link.send(message)
            if is_sent:
                connected_s = time.monotonic()
            elif link.handshakes.refusal:
                raise RigError(link.handshakes.refusal)
            elif time.monotonic() > connected_s + _CONNECT_WALL_S:
                break
            reply = link.receive(_RETRY_WALL_S if is_sent else 0.01)
            if isinstance(reply, Refusal):
                raise RigError(reply.reason)
            if reply is not None and reply.id == message.id:
                return reply
    except VersionError as error:
        raise RigError(f"ground process at {address}: {error}") from None
    except MalformedError as error:
        raise RigError(f"ground process at {address}: unreadable reply: {error}") from None
    finally:
        link.close()
    raise RigError(f"no answer from the ground process at {address}")
