"""Turns a ground command into an order for the compiled code, and its status into words."""

from fsw.flight import Flight
from fsw.orders import OrderKind
from fsw.orders.status import TEXTS, Status
from interfaces.errors import InputError
from interfaces.protocol import commands as c
from interfaces.protocol.dictionary import EventCode
from interfaces.reference import Reference


def execute(flight: Flight, action: c.Action, upload: Reference | None = None) -> str | None:
    """Carry out a command, log the outcome as an event, and return the reason if it is rejected."""
    reason = _carry_out(flight, action, upload)
    if reason:
        reject(flight, action, reason)
    else:
        flight.report(EventCode.COMMAND_ACCEPTED, c.describe_action(action))
    return reason


def load_plan(flight: Flight, reference: Reference, name: str) -> c.LoadReference:
    """Load the route of a scenario before the first cycle. Raises InputError."""
    load = c.LoadReference(reference.checksum, 0.0)
    if reason := execute(flight, load, reference):
        raise InputError(f"{name}: the flight software refuses the plan: {reason}")
    return load


def reject(flight: Flight, action: c.Action, reason: str) -> None:
    flight.report(EventCode.COMMAND_REJECTED, f"{c.describe_action(action)}: {reason}")


def _carry_out(flight: Flight, action: c.Action, upload: Reference | None) -> str | None:
    if not isinstance(action, c.LoadReference):
        status = flight.obey(
            OrderKind[str(action.__struct_config__.tag).upper()], *_operands(action)
        )
    elif upload is None:
        return "no complete upload has that checksum"
    else:
        start_s = flight.next_time_s if action.start_s is None else action.start_s
        late_s = 0.0 if action.planned_s is None else start_s - action.planned_s
        status = flight.load(upload, start_s, late_s)
    if status == Status.OK:
        return None
    reason = TEXTS[status] % flight.figures[: TEXTS[status].count("%")]
    if isinstance(action, c.SetParameter):
        return reason.replace("the parameter", action.parameter)
    return reason


def _operands(action: c.Action) -> tuple[int, float]:
    match action:
        case c.Isolate(number) | c.Restore(number) | c.Close(number) | c.Open(number):
            return number, 0.0
        case c.WheelOff(number) | c.WheelOn(number):
            return number, 0.0
        case c.SetParameter(name, value):
            return [*c.PARAMETERS, name].index(name), value
    return 0, 0.0
