"""What the page may ask for, and how each becomes a message on the operator link."""

import re
import tempfile
from pathlib import Path
from typing import Annotated, NamedTuple

import msgspec
from msgspec import Meta, Struct

from ground.planning.from_file import read_reference
from interfaces.errors import InputError
from interfaces.limits import MAX_RANGE_M, MAX_WAYPOINTS
from interfaces.protocol.codec import REQUEST, Request, encode
from interfaces.protocol.commands import ACTIONS, HAZARDOUS, Action, describe_action, parse_action
from interfaces.protocol.messages import Route, Steer, Telecommand, Upload
from interfaces.scenario import Fault, Scenario


class Wording(NamedTuple):
    text: str
    """The order as the log shows it."""
    hazard: str = ""
    """What it will do, if it must be confirmed first."""


class _Order(Struct, tag_field="order", kw_only=True, forbid_unknown_fields=True):
    """`wording` and `message` raise ValueError or InputError for what the operator got wrong."""

    confirmed: bool = False


class CommandOrder(_Order, tag="command"):
    text: Annotated[str, Meta(max_length=200)]
    at_s: Annotated[float, Meta(ge=0, le=1e9)] | None = None

    def wording(self) -> Wording:
        if route := self._as_route():
            return route.wording()
        text = describe_action(self._action())
        name = text.split()[0]
        hazard = (ACTIONS[name].__doc__ or name).replace("`", "") if name in HAZARDOUS else ""
        return Wording(text if self.at_s is None else f"{text} at {self.at_s:g} s", hazard)

    def message(self, id_: str, scenario: Scenario) -> Request:
        if route := self._as_route():
            return route.message(id_, scenario)
        return Telecommand(id_, self._action(), self.at_s)

    def _as_route(self) -> "RouteOrder | None":
        """Read 'replan X,Y,Z ...', as `standoff send` spells a new route."""
        verb, *points = self.text.split() or [""]
        if verb.lower() != "replan":
            return None
        if self.at_s is not None or any(point.count(",") != 2 for point in points):
            raise ValueError("the form is 'replan X,Y,Z X,Y,Z ...', in metres, without a time")
        return RouteOrder("\n".join(points))

    def _action(self) -> Action:
        words = self.text.split()
        if words and words[0].lower() == "upload":
            raise ValueError("choose the file under 'New route'")
        return parse_action(words)


class RouteOrder(_Order, tag="route"):
    waypoints: Annotated[str, Meta(max_length=20_000)]
    transfer_s: Annotated[float, Meta(gt=0, le=1e9)] | None = None

    def wording(self) -> Wording:
        points = [f"({x:g}, {y:g}, {z:g})" for x, y, z in self._waypoints_m()]
        listed = " → ".join(points if len(points) <= 8 else [*points[:6], "…", points[-1]])
        text = f"route {listed or 'through the waypoints still ahead'}"
        return Wording(text, "Plan from the present state and replace the active reference.")

    def message(self, id_: str, scenario: Scenario) -> Request:
        return Route(id_, self._waypoints_m(), self.transfer_s)

    def _waypoints_m(self) -> list[tuple[float, float, float]]:
        waypoints_m = []
        for number, line in enumerate(self.waypoints.replace("−", "-").splitlines(), 1):
            if not (words := re.findall(r"[^\s,;()\[\]]+", line)):
                continue
            try:
                x, y, z = map(float, words)
            except ValueError:
                raise ValueError(f"line {number}: write x, y, z in metres") from None
            if not all(abs(value) <= MAX_RANGE_M for value in (x, y, z)):
                raise ValueError(f"line {number}: keep within {MAX_RANGE_M:,.0f} m of the target")
            waypoints_m.append((x, y, z))
        if len(waypoints_m) > MAX_WAYPOINTS:
            raise ValueError(f"a route has at most {MAX_WAYPOINTS} waypoints")
        return waypoints_m


class UploadOrder(_Order, tag="upload"):
    name: Annotated[str, Meta(max_length=255)]
    content: bytes
    start_s: Annotated[float, Meta(ge=0, le=1e9)] | None = None

    def wording(self) -> Wording:
        return Wording(f"upload {self.name}", "Replace the active reference with this file's.")

    def message(self, id_: str, scenario: Scenario) -> Request:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "reference.csv")
            path.write_bytes(self.content)
            try:
                _, reference = read_reference(scenario, path)
            except InputError as error:
                raise InputError(str(error).replace(str(path), self.name)) from None
        return Upload(id_, reference.to_bytes(), self.start_s)


class FaultOrder(_Order, tag="fault"):
    fault: Fault

    def wording(self) -> Wording:
        fault = self.fault
        return Wording(f"simulator: {fault.kind} {fault.amplitude:g} on thruster {fault.thruster}")

    def message(self, id_: str, scenario: Scenario) -> Request:
        return Steer(id_, fault=msgspec.structs.replace(self.fault, file=None))


class SpeedOrder(_Order, tag="speed"):
    speed: float

    def wording(self) -> Wording:
        return Wording(f"simulator: speed {self.speed:g}×")

    def message(self, id_: str, scenario: Scenario) -> Request:
        return Steer(id_, speed=self.speed)


Order = CommandOrder | RouteOrder | UploadOrder | FaultOrder | SpeedOrder

decode_order = msgspec.json.Decoder(Order).decode


def checked_message(order: Order, id_: str, scenario: Scenario) -> Request:
    """Return the order's message, once it has passed the checks its receiver would make."""
    return REQUEST.decode(encode(order.message(id_, scenario)))
