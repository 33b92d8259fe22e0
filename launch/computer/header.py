"""Writes `standoff.h` from the declarations that the flight code itself is compiled from."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from enum import IntEnum
from importlib import resources
from string import Template
from typing import Any

import numpy as np

from fsw.library import EXPORTED
from fsw.library.memory import Memory
from fsw.library.records import Event, Knot, Route, Telemetry, Vehicle
from fsw.library.table import TableHead
from fsw.orders import Order, OrderKind
from fsw.orders.status import TEXTS, Answer, Status
from interfaces.counts import MOST
from interfaces.kernels.parts import Part
from interfaces.kernels.records import Record, dtype_of
from interfaces.limits import MAX_THRUSTERS
from interfaces.protocol import dictionary as d
from interfaces.protocol import reasons as r
from interfaces.protocol.channels import FLIGHT_CHANNELS
from interfaces.protocol.commands import ACTIONS, PARAMETERS
from interfaces.protocol.exchange import SAMPLE_CHANNELS, CommandRecord, SampleRecord
from interfaces.protocol.notes import field_notes
from launch.computer.linking import c_name

_STRUCTS = (SampleRecord, CommandRecord, Order, Knot, Route, Answer, Event, Vehicle, Telemetry)
_OPAQUE = (Memory, TableHead)
_C_TYPES = {np.dtype(np.float64): "double", np.dtype(np.int64): "int64_t"}
_WIDTH = 100
_INVALID = (
    Status.NO_SUCH_ORDER,
    Status.NO_SUCH_THRUSTER,
    Status.NO_SUCH_LATCH,
    Status.NO_SUCH_WHEEL,
    Status.NO_SUCH_PARAMETER,
    Status.OUT_OF_RANGE,
    Status.BAD_KNOT_COUNT,
    Status.KNOT_NOT_FINITE,
    Status.BAD_KNOT_TIMES,
)
"""Refusals that do not depend on the state of the flight."""

_Field = tuple[str, str, tuple[int, ...], str]
"""Its type, name, shape and meaning."""


def header(name: str, memory_bytes: int) -> str:
    """Return the header for a vehicle whose symbols hold `name`."""
    template = Template(resources.files(__package__).joinpath("c/standoff.h.in").read_text("utf-8"))
    return template.substitute(
        name=name,
        NAME=name.upper(),
        memory_bytes=memory_bytes,
        max_thrusters=MAX_THRUSTERS,
        max_wheels=MOST.wheels,
        enums="\n\n".join(_enums()),
        structs="\n\n".join(map(_struct, _STRUCTS)),
        functions="\n\n".join(_prototype(part, written) for part, written in EXPORTED.items()),
        invalid_cases="\n".join(f"    case STANDOFF_{status.name}:" for status in _INVALID),
        status_texts=_cases({f"STANDOFF_{s.name}": text for s, text in TEXTS.items()}),
        event_names=_cases({f"STANDOFF_EVENT_{c.name}": c.name.lower() for c in d.EventCode}),
    )


def _enums() -> Iterator[str]:
    events = {code: re.sub(r":[^ }]*}", "}", each.template) for code, each in d.EVENTS.items()}
    events |= {
        d.EventCode.DATA_SHEET_WRONG: "the data sheet looks wrong, by mismatch {value}",
        d.EventCode.SENSOR_FAILED: "sensor {value} now has standing {amount}",
        d.EventCode.SENSOR_RESTORED: "sensor {value} agrees again, and is in use",
        d.EventCode.LATCH_OPENED: "latch valve {value} opened, for reason {amount}",
        d.EventCode.WHEEL_ISOLATED: "wheel {value} has health {amount}, and is switched off",
        d.EventCode.WHEEL_CLASSIFIED: "wheel {value} now has health {amount}",
        d.EventCode.LAW_FAILED: "the control law failed, and the built-in law is in use",
    }
    orders = {kind: ACTIONS[kind.name.lower()].__doc__ or "" for kind in OrderKind}
    parameters = IntEnum("Parameter", [name.upper() for name in PARAMETERS], start=0)  # type: ignore[misc]
    meanings = {each: PARAMETERS[each.name.lower()].meaning for each in parameters}
    yield _enum("What every function returns. standoff_status_text() explains each.", "", Status)
    yield _enum("The kind of an order.", "ORDER_", OrderKind, orders)
    yield _enum(
        "The number of a parameter, in an order to set it.", "PARAMETER_", parameters, meanings
    )
    yield _enum(
        "The code of an event. Some are raised only by the rig.", "EVENT_", d.EventCode, events
    )
    yield _enum("The mode.", "MODE_", d.Mode, d.MODE_MEANINGS)
    yield _enum("A thruster's health.", "HEALTH_", d.Health)
    yield _enum("A wheel's health.", "WHEEL_", d.WheelHealth, d.WHEEL_HEALTH_MEANINGS)
    yield _enum("Why a retreat started.", "RETREAT_", d.RetreatCause)
    yield _enum(
        "Whether flight will go on to contact.",
        "WILLINGNESS_",
        d.Willingness,
        d.WILLINGNESS_MEANINGS,
    )
    yield _enum("Why a latch valve was opened.", "OPENING_", d.Opening, d.OPENING_REASONS)
    yield _enum("A sensor.", "SENSOR_", d.Sensor)
    yield _enum("A sensor's standing.", "STANDING_", d.SensorStanding, d.STANDING_MEANINGS)
    yield _enum("What is wrong in the data sheet.", "MISMATCH_", d.Mismatch)
    reasons = {code: re.sub(r":[^ }]*}", "}", text) for code, text in r.REASON_TEXTS.items()}
    yield _enum("Why a standing changed.", "REASON_", r.Reason, reasons)
    yield _enum("The verdict on a reading.", "READING_", r.ReadingVerdict, r.VERDICT_MEANINGS)
    yield _enum("The decision on the motion.", "DIAGNOSIS_", r.Diagnosis, r.DIAGNOSIS_MEANINGS)
    yield _enum("A stage that restarted.", "STAGE_", d.Stage)


def _enum(
    title: str, prefix: str, kind: type[IntEnum], meanings: dict[Any, str] | None = None
) -> str:
    members = [
        _line(
            f"STANDOFF_{prefix}{each.name} = {each.value}{',' if at < len(kind) else ''}",
            (meanings or {}).get(each, ""),
        )
        for at, each in enumerate(kind, 1)
    ]
    return "\n".join([_comment(title), "enum {", *members, "};"])


def _struct(record: type[Record]) -> str:
    lines: list[str] = []
    for kind, name, shape, meaning in _fields(record):
        sizes = "".join(f"[{'STANDOFF_MAX_THRUSTERS' if n == MAX_THRUSTERS else n}]" for n in shape)
        alignment = "" if lines else "STANDOFF_ALIGNED "
        lines.append(_line(f"{alignment}{kind} {name}{sizes};", meaning))
    name, size = _struct_name(record), dtype_of(record).itemsize
    check = f"typedef char {name}_has_its_size[sizeof({name}) == {size} ? 1 : -1];"
    return "\n".join(
        [_comment(inspect.getdoc(record) or ""), "typedef struct {", *lines, f"}} {name};", check]
    )


def _fields(record: type[Record]) -> Iterator[_Field]:
    if record is Telemetry:
        for name, width, meaning in FLIGHT_CHANNELS:
            yield "double", name, () if width == 1 else (MOST.width(width),), meaning
        return
    meanings = field_notes(record)
    if record is SampleRecord:
        meanings = {name: channel.meaning for name, channel in SAMPLE_CHANNELS.items()}
    dtype = dtype_of(record)
    for name in dtype.names or ():
        yield _C_TYPES[dtype[name].base], name, dtype[name].shape, meanings.get(name, "")


def _struct_name(record: type[Record]) -> str:
    return f"standoff_{record.__name__.removesuffix('Record').lower()}"


def _prototype(part: Part, written: tuple[str, ...]) -> str:
    arguments = []
    for name, hint in list(part.function.__annotations__.items())[:-1]:
        if hint is int:
            arguments.append(f"uint32_t {name}")
        else:
            kind = "void" if hint in _OPAQUE else _struct_name(hint)
            arguments.append(f"{'' if name in written else 'const '}{kind} *{name}")
    start = f"int32_t {c_name(part)}("
    line = f"{start}{', '.join(arguments)});"
    if len(line) > _WIDTH:
        line = start + f",\n{' ' * len(start)}".join(arguments) + ");"
    return f"{_comment(inspect.getdoc(part.function) or '')}\n{line}"


def _cases(texts: dict[str, str]) -> str:
    return "\n".join(f'    case {name}: return "{_ascii(text)}";' for name, text in texts.items())


def _line(code: str, meaning: str) -> str:
    """Put a meaning after the code if there is room, and else above it."""
    line = f"    {code} /* {_ascii(meaning)} */" if meaning else f"    {code}"
    return line if len(line) <= _WIDTH else f"{_comment(meaning, '    ')}\n    {code}"


def _comment(text: str, indent: str = "") -> str:
    margin = f"{indent}   "
    paragraphs = [
        textwrap.fill(paragraph, _WIDTH - 3, initial_indent=margin, subsequent_indent=margin)
        for paragraph in _ascii(text).split("\n\n")
    ]
    return f"{indent}/* " + "\n\n".join(paragraphs).lstrip() + " */"


def _ascii(text: str) -> str:
    return text.replace("²", "^2").replace("·", " ")
