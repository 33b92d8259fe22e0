"""What the page may ask for, and how each becomes a message on the operator link."""

import tempfile
from pathlib import Path
from typing import Annotated, NamedTuple

import msgspec
from msgspec import Meta, Struct

from ground.operator import parse_command, parse_waypoints
from ground.planning.from_file import read_reference
from interfaces.errors import InputError
from interfaces.protocol.codec import REQUEST, Request, encode
from interfaces.protocol.commands import HAZARDOUS, describe_action
from interfaces.protocol.messages import Route, Steer, Telecommand, Upload
from interfaces.scenario import Fault, Scenario, WheelFault


class Wording(NamedTuple):
    text: str
    """The order as the log shows it."""
    hazard: str = ""
    """What it will do, if it must be confirmed first."""


class _Order(Struct, tag_field="order", kw_only=True, forbid_unknown_fields=True):
    """`wording` and `message` raise ValueError or InputError for what the operator got wrong."""

    confirmed: bool = False

    def check_time(self, now_s: float) -> None:
        """Raise ValueError if the order is for a mission time that has passed."""


class CommandOrder(_Order, tag="command"):
    text: Annotated[str, Meta(max_length=200)]
    at_s: Annotated[float, Meta(ge=0, le=1e9)] | None = None

    def wording(self) -> Wording:
        message = self._parsed("")
        if isinstance(message, Route):
            return _route_wording(message.waypoints_m)
        action, text = message.action, describe_action(message.action)
        hazard = (action.__doc__ or text) if action.__struct_config__.tag in HAZARDOUS else ""
        when = "" if self.at_s is None else f" at {self.at_s:,.10g} s"
        return Wording(text + when, hazard.replace("`", ""))

    def check_time(self, now_s: float) -> None:
        if self.at_s is not None and self.at_s < now_s:
            raise ValueError(
                f"{self.at_s:,.10g} s has passed; the mission time is {now_s:,.1f} s. "
                "Leave 'At' empty to run it now"
            )

    def message(self, id_: str, scenario: Scenario) -> Request:
        return self._parsed(id_)

    def _parsed(self, id_: str) -> Route | Telecommand:
        words = self.text.split()
        if words and words[0].lower() == "upload":
            raise ValueError("choose the file under 'New route'")
        return parse_command(words, id_, self.at_s)


class RouteOrder(_Order, tag="route"):
    waypoints: Annotated[str, Meta(max_length=20_000)]
    transfer_s: Annotated[float, Meta(gt=0, le=1e9)] | None = None

    def wording(self) -> Wording:
        return _route_wording(parse_waypoints(self.waypoints.splitlines(), "line"))

    def message(self, id_: str, scenario: Scenario) -> Request:
        return Route(id_, parse_waypoints(self.waypoints.splitlines(), "line"), self.transfer_s)


def _route_wording(waypoints_m: list[tuple[float, float, float]]) -> Wording:
    points = [f"({x:g}, {y:g}, {z:g})" for x, y, z in waypoints_m]
    listed = " → ".join(points if len(points) <= 8 else [*points[:6], "…", points[-1]])
    text = f"route {listed or 'through the waypoints still ahead'}"
    return Wording(text, "Plan from the present state and replace the active reference.")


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


class WheelFaultOrder(_Order, tag="wheel_fault"):
    fault: WheelFault

    def wording(self) -> Wording:
        fault = self.fault
        return Wording(f"simulator: {fault.kind} {fault.amplitude:g} on wheel {fault.wheel}")

    def message(self, id_: str, scenario: Scenario) -> Request:
        return Steer(id_, wheel_fault=self.fault)


class SpeedOrder(_Order, tag="speed"):
    speed: float

    def wording(self) -> Wording:
        return Wording(f"simulator: speed {self.speed:g}×")

    def message(self, id_: str, scenario: Scenario) -> Request:
        return Steer(id_, speed=self.speed)


Order = CommandOrder | RouteOrder | UploadOrder | FaultOrder | WheelFaultOrder | SpeedOrder

decode_order = msgspec.json.Decoder(Order).decode


def checked_message(order: Order, id_: str, scenario: Scenario) -> Request:
    """Return the order's message, once it has passed the checks its receiver would make."""
    return REQUEST.decode(encode(order.message(id_, scenario)))
