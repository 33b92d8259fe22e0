"""Writes docs/reference/interface.md from the declarations, for `make docs`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, get_args

import msgspec.inspect as mi

from interfaces.counts import PER_THRUSTER, PER_WHEEL
from interfaces.protocol import channels, codec, commands, dictionary, messages, reasons
from interfaces.protocol.basics import PROTOCOL, REQUIRED
from interfaces.protocol.notes import field_notes

_LINKS = (
    ("plant → flight", codec.FromPlant, codec.FROM_PLANT),
    ("flight → plant", codec.ToPlant, codec.TO_PLANT),
    ("ground → flight", codec.Upward, codec.UPWARD),
    ("flight → ground", codec.Downward, codec.DOWNWARD),
    ("plant → ground", codec.FromSimulator, codec.FROM_SIMULATOR),
    ("ground → plant", codec.ToSimulator, codec.TO_SIMULATOR),
    ("operator → ground", codec.Request, codec.REQUEST),
    ("ground → operator", codec.Reply, codec.REPLY),
)
_PLAIN_TYPES = {
    mi.IntType: "int",
    mi.FloatType: "float",
    mi.BoolType: "bool",
    mi.StrType: "string",
    mi.BytesType: "bytes",
    mi.NoneType: "nil",
    mi.DictType: "map",
}


def manual() -> str:
    """Return the interface document as Markdown."""
    sections = [
        "# Interface",
        "Generated from `interfaces/` by `make docs`. Change the declarations, not this page.",
        *_commands(),
        *_modes_and_events(),
        *_reasons(),
        "## Channels",
        "A telemetry row holds these numbers for one tick, in this order. "
        "N is the number of thrusters.",
        _channels(channels.FLIGHT_CHANNELS),
        "A truth row, from a simulator:",
        _channels(channels.TRUTH_CHANNELS),
        *_messages(),
    ]
    return "\n\n".join(sections) + "\n"


def _commands() -> list[str]:
    forms = [
        (
            f"`{' '.join([name, *map(str.upper, kind.__struct_fields__)])}`",
            "yes" if name in commands.HAZARDOUS else "",
            kind.__doc__,
        )
        for name, kind in commands.ACTIONS.items()
    ]
    parameters = [
        (f"`{name}`", f"{low:g} to {high:g}", meaning)
        for name, (low, high, meaning) in commands.PARAMETERS.items()
    ]
    return [
        "## Commands",
        _table(["command", "hazardous", "effect"], forms),
        _table(["parameter", "range", "meaning"], parameters),
    ]


def _modes_and_events() -> list[str]:
    modes = [
        (
            mode.value,
            f"`{mode.name.lower()}`",
            dictionary.MODE_MEANINGS[mode],
            ", ".join(after.name.lower() for after in sorted(dictionary.LEGAL_TRANSITIONS[mode])),
        )
        for mode in dictionary.Mode
    ]
    health = ", ".join(f"{code.value} `{code.name.lower()}`" for code in dictionary.Health)
    events = [
        (f"`{code.name.lower()}`", severity, template)
        for code, (severity, template, _) in dictionary.EVENTS.items()
    ]
    return [
        "## Modes",
        _table(["code", "mode", "meaning", "may change to"], modes),
        f"A thruster's health is one of {health}.",
        "The `wheel_health` channel holds one of these codes for each wheel.",
        _coded(["code", "health", "the wheel"], dictionary.WHEEL_HEALTH_MEANINGS),
        "On the final approach, the `willingness` channel holds one of these codes.",
        _coded(["code", "willingness", "meaning"], dictionary.WILLINGNESS_MEANINGS),
        "## Events",
        _table(["event", "severity", "text"], events),
    ]


def _reasons() -> list[str]:
    return [
        "## Reasons",
        "An event that changes a sensor's or actuator's standing gives one of these as `reason`.",
        _coded(["code", "reason", "text"], reasons.REASON_TEXTS),
        "The `reading_verdict` channel holds one of these codes for each sensor.",
        _coded(["code", "verdict", "meaning"], reasons.VERDICT_MEANINGS),
        "The `diagnosis` channel holds one of these.",
        _coded(["code", "diagnosis", "meaning"], reasons.DIAGNOSIS_MEANINGS),
    ]


def _coded(header: Sequence[str], texts: Mapping[Any, str]) -> str:
    rows = [(code.value, f"`{code.name.lower()}`", text) for code, text in texts.items()]
    return _table(header, rows)


_WIDTHS = {PER_THRUSTER: "one a thruster", PER_WHEEL: "one a wheel"}


def _channels(listed: Iterable[channels.Channel]) -> str:
    rows = [(f"`{name}`", _WIDTHS.get(width, width), meaning) for name, width, meaning in listed]
    return _table(["channel", "numbers", "meaning"], rows)


def _messages() -> list[str]:
    links = [
        (
            decoder.link,
            way,
            ", ".join(f"`{_tag(kind)}`" for kind in get_args(union)),
            decoder.max_bytes,
        )
        for way, union, decoder in _LINKS
    ]
    sections = [
        "## Messages",
        f"This is protocol version {PROTOCOL}. A message is one ZeroMQ frame holding a "
        "msgpack map, sent through a DEALER socket that connects to the listener. Besides its own "
        "fields it has `type`, the version `v`, the sender's sequence number `seq`, and a `tick`. "
        "Numbers must be finite, and unknown keys are ignored. A frame over the limit is refused. "
        f"The checksum of this dictionary, for `ping` and `status`, is {channels.CHECKSUM}.",
        _table(["link", "direction", "types", "limit, bytes"], links),
    ]
    for kind in dict.fromkeys(kind for _, union, _ in _LINKS for kind in get_args(union)):
        sections += [f"### `{_tag(kind)}`", " ".join(kind.__doc__.split())]
        notes, described = field_notes(kind), mi.type_info(kind)
        assert isinstance(described, mi.StructType)
        rows = [
            (f"`{f.name}`", _spell(f.type), "yes" if _is_optional(f) else "", notes.get(f.name, ""))
            for f in described.fields
            if f.name not in messages.Message.__struct_fields__
        ]
        sections += [_table(["field", "type", "optional", "note"], rows)] if rows else []
    return sections


def _is_optional(field: mi.Field) -> bool:
    return not field.required and field.default != REQUIRED


def _tag(kind: Any) -> str:
    return str(kind.__struct_config__.tag)


def _spell(kind: mi.Type) -> str:
    match kind:
        case mi.TupleType(items):
            return f"{len(items)} × {_spell(items[0])}"
        case mi.VarTupleType(item) | mi.ListType(item):
            return f"list of {_spell(item)}"
        case mi.UnionType(options):
            return " or ".join(map(_spell, options))
        case mi.LiteralType(values):
            return " or ".join(f'"{value}"' for value in values)
        case mi.StructType():
            names = [f'name = "{kind.tag}"'] if kind.tag else []
            return f"{{{', '.join(names + [field.name for field in kind.fields])}}}"
    return _PLAIN_TYPES[type(kind)]


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


if __name__ == "__main__":
    print(manual(), end="")
