"""Ground commands, declared once. A command's docstring is its entry in the manual."""

import difflib
from itertools import zip_longest
from typing import Annotated, NamedTuple, get_args

import msgspec
from msgspec import Meta, Struct

from interfaces.limits import MAX_DURATION_S, MAX_RANGE_M, MAX_THRUSTERS, MAX_WHEELS

_Thruster = Annotated[int, Meta(ge=1, le=MAX_THRUSTERS)]
_Wheel = Annotated[int, Meta(ge=1, le=MAX_WHEELS)]


class _Action(Struct, frozen=True, tag_field="name"):
    """What a ground command asks for."""


class Noop(_Action, frozen=True, tag="noop"):
    """Do nothing but acknowledge."""


class Hold(_Action, frozen=True, tag="hold"):
    """Slow to a stop on the reference path and stay there."""


class Resume(_Action, frozen=True, tag="resume"):
    """Carry on along the reference after a hold."""


class Retreat(_Action, frozen=True, tag="retreat"):
    """Abandon the route for a drift that stays clear of the keep-out sphere."""


class Abort(_Action, frozen=True, tag="abort"):
    """Give up the approach: back out along the corridor if need be, and then retreat."""


class Isolate(_Action, frozen=True, tag="isolate"):
    """Take a thruster out of the allocation."""

    thruster: _Thruster


class Restore(_Action, frozen=True, tag="restore"):
    """Trust a thruster and its sensor again. If it is still faulty it is isolated anew."""

    thruster: _Thruster


class Close(_Action, frozen=True, tag="close"):
    """Close a latch valve, counted from 1, and fly without its thrusters."""

    latch: _Thruster


class Open(_Action, frozen=True, tag="open"):
    """Open a latch valve. Flight software will not close it again by itself."""

    latch: _Thruster


class WheelOff(_Action, frozen=True, tag="wheel_off"):
    """Switch a wheel off, counted from 1, and fly without it."""

    wheel: _Wheel


class WheelOn(_Action, frozen=True, tag="wheel_on"):
    """Trust a wheel and its tachometer again. If it is still faulty it is isolated anew."""

    wheel: _Wheel


class SetParameter(_Action, frozen=True, tag="set"):
    """Change a flight parameter."""

    parameter: Annotated[str, Meta(max_length=64)]
    value: Annotated[float, Meta(ge=-1e12, le=1e12)]


class LoadReference(_Action, frozen=True, tag="load"):
    """Validate the uploaded reference with this checksum and fly it from mission time `start_s`.

    On an eccentric orbit, `planned_s` is the start for which it was planned, if that was another.
    """

    checksum: Annotated[int, Meta(ge=0, lt=2**32)]
    start_s: Annotated[float, Meta(ge=0, le=MAX_DURATION_S)] | None = None
    planned_s: Annotated[float, Meta(ge=0, le=MAX_DURATION_S)] | None = None


Action = (
    Noop
    | Hold
    | Resume
    | Retreat
    | Isolate
    | Restore
    | Close
    | Open
    | SetParameter
    | LoadReference
    | Abort
    | WheelOff
    | WheelOn
)
ACTIONS: dict[str, type[Action]] = {kind.__struct_config__.tag: kind for kind in get_args(Action)}
HAZARDOUS = frozenset(ACTIONS) - {"noop", "hold", "resume"}


class Parameter(NamedTuple):
    low: float
    high: float
    meaning: str


PARAMETERS = {
    "keep_out_m": Parameter(0, MAX_RANGE_M, "Radius that the guard and reference checks defend."),
    "reserve_kg": Parameter(0, 1e9, "Propellant level at which the vehicle retreats."),
    "position_gain_per_s2": Parameter(0, 1e4, "Stiff position gain; 0 restores the law's own."),
    "velocity_gain_per_s": Parameter(0, 1e3, "Stiff velocity gain; 0 restores the law's own."),
}


def parse_action(words: list[str]) -> Action:
    """Read a command as typed, such as ["isolate", "4"]. Raises ValueError with the cause."""
    typed = words[0].lower().replace("-", "") if words else ""
    name = next((name for name in ACTIONS if name.replace("_", "") == typed), typed)
    if name not in ACTIONS:
        near = difflib.get_close_matches(name, ACTIONS, n=1)
        hint = f"did you mean '{near[0]}'?" if near else f"choose from {', '.join(ACTIONS)}"
        raise ValueError(f"unknown command {name!r}; {hint}")
    fields = ACTIONS[name].__struct_fields__
    values = [part for word in words[1:] for part in word.split("=")]
    usage = " ".join([name, *map(str.upper, fields)])
    if len(values) > len(fields):
        raise ValueError(f"too many arguments; the form is '{usage}'")
    arguments = {}
    for field, text in zip_longest(msgspec.structs.fields(ACTIONS[name]), values):
        if text is None and field.required:
            raise ValueError(f"{field.name.upper()} is missing; the form is '{usage}'")
        try:
            if text is not None:
                arguments[field.name] = msgspec.convert(text, field.type, strict=False)
        except msgspec.ValidationError:
            raise ValueError(f"{_misfit(field.name, text)}; the form is '{usage}'") from None
    return ACTIONS[name](**arguments)


def _misfit(field: str, text: str) -> str:
    """Say why a typed word cannot be this argument."""
    match field:
        case "thruster" | "latch" | "wheel":
            kind = "latch valve" if field == "latch" else field
            if text.lstrip("-").isdecimal():
                return f"there is no {kind} {text}"
            return f"{text!r} is not the number of a {kind}"
        case "parameter":
            return f"no such parameter; there are {', '.join(PARAMETERS)}"
    return f"{text!r} is not a number that {field.upper()} can take"


def describe_action(action: Action) -> str:
    """Spell a command the way it is typed; a load, which nobody types, in words."""
    if isinstance(action, LoadReference):
        start = "" if action.start_s is None else f", starting at {action.start_s:,.1f} s"
        return f"load the uploaded reference{start}"
    values = [str(value) for value in msgspec.structs.astuple(action) if value is not None]
    return " ".join([str(action.__struct_config__.tag), *values])
