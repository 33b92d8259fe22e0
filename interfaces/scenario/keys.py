"""Scenario keys: spelling them, setting them, and checking their values against the schema."""

import difflib
import json
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, get_args

import msgspec
from msgspec import inspect as schema

from interfaces.files.user_code import is_code
from interfaces.scenario import FaultKind, Law, PlantModel, Scenario

Key = tuple[str | int, ...]

_NUMBER = re.compile(r"[-+]?([0-9]{1,30}(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_BUILT_IN: dict[str | int, Sequence[str]] = {
    "law": get_args(Law),
    "model": get_args(PlantModel),
    "kind": get_args(FaultKind),
}
"""The keys that name either something built in or users' code."""
_PAIRS: dict[str | int, str] = {
    "closing_m_s": "[slowest, fastest]",
    "range_m": "[nearest, farthest]",
}
_ROOT = schema.type_info(Scenario)


class KeyProblem(Exception):
    """Something is wrong at one key. Whoever knows where the key came from adds the place."""

    def __init__(self, key: Key, cause: str) -> None:
        super().__init__(f"{spell(key)}: {cause}" if key else cause)
        self.key = key
        self.is_from_change = False


def spell(key: Key) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key)[1:121]


def parse_key(text: str) -> Key:
    """Split 'faults[0].kind' or 'faults.0.kind' into its parts."""
    parts = [part.strip() for part in re.sub(r"\[(\d+)\]", r".\1", text).split(".")]
    return tuple(int(p) if re.fullmatch(r"[0-9]{1,9}", p) else plain_name(p) for p in parts)


def plain_name(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().lower().replace("-", "_")


def all_keys() -> list[str]:
    """Return every table and key of the schema, dotted."""
    return list(_paths(_ROOT))


def conform(document: Mapping[str, Any]) -> dict[str, Any]:
    """Check a document against the schema, and return it with names and values in plain form."""
    return dict(_conform(document, _ROOT, ()))


def assign(document: dict[str, Any], key: Key, value: object) -> None:
    """Set a key in a complete document. An index may append; a list without one means each item."""
    _assign(document, _ROOT, key, (), value)


def conform_value(key: Key, value: object) -> Any:
    """Return a value in plain form, or raise KeyProblem if the key can never take it."""
    return _conform(value, _kind_of(key), key)


def number_limits(key: Key) -> tuple[float, float] | None:
    """Return the least and greatest value of a key that takes any real number, else None."""
    kind = _kind_of(key)
    kind = kind.types[0] if isinstance(kind, schema.UnionType) else kind
    if not isinstance(kind, schema.FloatType):
        return None
    least = kind.ge if kind.gt is None else math.nextafter(kind.gt, math.inf)
    return -math.inf if least is None else least, math.inf if kind.le is None else kind.le


def _when_set(kind: Any) -> Any:
    """Look through a type that may also be None."""
    if not (isinstance(kind, schema.UnionType) and kind.includes_none):
        return kind
    return kind.types[0] if len(kind.types) == 2 else schema.UnionType(kind.types[:-1])


def _as_list(kind: Any) -> Any:
    """Look through a type that may also be None, or a single number."""
    kind = _when_set(kind)
    return kind.types[1] if isinstance(kind, schema.UnionType) else kind


def _kind_of(key: Key) -> Any:
    kind: Any = _ROOT
    for depth, part in enumerate(key):
        kind = _as_list(kind)
        if isinstance(kind, schema.VarTupleType | schema.TupleType):
            kind = kind.item_type if isinstance(kind, schema.VarTupleType) else kind.item_types[0]
            if isinstance(part, int):
                continue
        if not isinstance(kind, schema.StructType):
            raise KeyProblem(key[:depth], f"has no {part!r} inside")
        kind = _field(kind, str(part), key[:depth]).type
    return kind


def _assign(node: Any, kind: Any, rest: Key, at: Key, value: object) -> None:
    part, rest, kind = rest[0], rest[1:], _when_set(kind)
    if isinstance(kind, schema.StructType):
        inner = _field(kind, str(part), at).type
    elif not isinstance(kind, schema.VarTupleType | schema.TupleType):
        raise KeyProblem(at, f"is a single value, with no {part!r} inside")
    elif isinstance(part, str):
        if not node:
            raise KeyProblem(at, f"there are none; add one with {spell((*at, 0, part))}")
        for index in range(len(node)):
            _assign(node, kind, (index, part, *rest), at, value)
        return
    else:
        can_grow = isinstance(kind, schema.VarTupleType)
        if part >= len(node) + (1 if can_grow else 0):
            raise KeyProblem((*at, part), f"the list has {len(node)}, counted from 0")
        inner = kind.item_type if isinstance(kind, schema.VarTupleType) else kind.item_types[part]
        if part == len(node):
            node.append(_empty(inner))
    if rest:
        if isinstance(part, str) and node.get(part) is None:
            node[part] = _empty(inner)
        if isinstance(inner, schema.UnionType) and isinstance(node[part], list):
            inner = _as_list(inner)
        _assign(node[part], inner, rest, (*at, part), value)
    else:
        node[part] = _conform(value, inner, (*at, part))


def _empty(kind: Any) -> Any:
    return {} if isinstance(_when_set(kind), schema.StructType) else []


def _conform(value: Any, kind: Any, at: Key) -> Any:
    if isinstance(value, msgspec.Struct):
        value = msgspec.structs.asdict(value)
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(kind, schema.UnionType) and not kind.includes_none:  # a number or a row
        return _conform(value, kind.types[isinstance(value, list | tuple)], at)
    if isinstance(kind, schema.UnionType):
        is_unset = value is None or (isinstance(value, str) and value.lower() in ("", "none"))
        return None if is_unset else _conform(value, _when_set(kind), at)
    if isinstance(kind, schema.StructType):
        return _conform_table(value, kind, at)
    if isinstance(kind, schema.VarTupleType | schema.TupleType):
        return _conform_list(value, kind, at)
    if isinstance(kind, schema.FloatType | schema.IntType):
        return _conform_number(value, kind, at)
    if isinstance(kind, schema.LiteralType):
        return _conform_choice(value, [str(choice) for choice in kind.values], at)
    if at[-1] in _BUILT_IN and not is_code(str(value)):
        return _conform_choice(value, _BUILT_IN[at[-1]], at)
    if isinstance(kind, schema.BoolType):
        if str(value).lower() not in ("true", "false"):
            raise KeyProblem(at, f"must be true or false, not {_show(value)}")
        return str(value).lower() == "true"
    return _conform_text(value, kind, at)


def _conform_choice(value: Any, choices: Sequence[str], at: Key) -> str:
    if not isinstance(value, str) or plain_name(value) not in choices:
        near = difflib.get_close_matches(plain_name(str(value)), choices, n=1)
        hint = f"; did you mean '{near[0]}'?" if near else ""
        raise KeyProblem(at, f"must be one of {', '.join(choices)}, not {_show(value)}{hint}")
    return plain_name(value)


def _conform_table(value: Any, kind: schema.StructType, at: Key) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise KeyProblem(at, f"must be a table of keys, not {_show(value)}")
    table: dict[str, Any] = {}
    for name, item in value.items():
        field = _field(kind, plain_name(name), at)
        if field.name in table:
            raise KeyProblem((*at, field.name), "is given twice")
        table[field.name] = _conform(item, field.type, (*at, field.name))
    for field in kind.fields:
        if field.required and field.name not in table:
            raise KeyProblem(at, f"needs {field.name}")
    return table


def _conform_list(value: Any, kind: schema.VarTupleType | schema.TupleType, at: Key) -> list[Any]:
    if isinstance(kind, schema.TupleType):
        if not isinstance(value, list | tuple) or len(value) != len(kind.item_types):
            form = "[x, y, z]" if len(kind.item_types) == 3 else "[start, end]"
            form = _PAIRS.get(at[-1], form)
            raise KeyProblem(at, f"must be {form}, not {_show(value)}")
        kinds = kind.item_types
    else:
        if isinstance(value, Mapping) and isinstance(kind.item_type, schema.StructType):
            value = [value]  # [faults] written for [[faults]]
        if not isinstance(value, list | tuple):
            raise KeyProblem(at, f"must be a list in square brackets, not {_show(value)}")
        least, most = kind.min_length or 0, kind.max_length or len(value)
        if not least <= len(value) <= most:
            raise KeyProblem(at, f"must have {least} to {most} entries, not {len(value)}")
        kinds = (kind.item_type,) * len(value)
    return [_conform(item, kinds[index], (*at, index)) for index, item in enumerate(value)]


def _conform_number(value: Any, kind: schema.FloatType | schema.IntType, at: Key) -> float:
    if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
        value = int(value) if value.strip().isdigit() else float(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or value != value:
        raise KeyProblem(at, f"must be a number, not {_show(value)}")
    for bound, is_broken, words in (
        (kind.ge, kind.ge is not None and value < kind.ge, "at least"),
        (kind.gt, kind.gt is not None and value <= kind.gt, "more than"),
        (kind.le, kind.le is not None and value > kind.le, "at most"),
    ):
        if is_broken:
            raise KeyProblem(at, f"must be {words} {bound:.10g}, not {_show(value)}")
    if isinstance(kind, schema.FloatType):
        return float(value)
    if isinstance(value, float) and not value.is_integer():
        raise KeyProblem(at, f"must be a whole number, not {_show(value)}")
    return int(value)


def _conform_text(value: Any, kind: schema.StrType, at: Key) -> str:
    if isinstance(value, bool | Mapping | list | tuple) or value is None:
        raise KeyProblem(at, f"must be text in quotes, not {_show(value)}")
    text = str(value)
    if len(text) > (kind.max_length or 4096):
        raise KeyProblem(at, f"must be at most {kind.max_length or 4096} characters long")
    if re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", text):
        raise KeyProblem(at, f"{_show(text)} holds a control character; in a path, write / for \\")
    return text


def _field(kind: schema.StructType, name: str, at: Key) -> schema.Field:
    """Look a name up in a table, or suggest the nearest: in that table first, then anywhere."""
    fields = {field.name: field for field in kind.fields}
    if name in fields:
        return fields[name]
    homes = {path.rpartition(".")[2]: path for path in reversed(all_keys())}
    near = (
        [homes[name]]
        if name in homes
        else [known for known in fields if name and known.startswith(f"{name}_")]
        or difflib.get_close_matches(name, fields, n=1)
        or [homes[known] for known in difflib.get_close_matches(name, homes, n=1)]
    )
    hint = f"did you mean '{near[0]}'?" if near else f"choose from {', '.join(fields)}"
    raise KeyProblem((*at, name), f"unknown key; {hint}")


def _paths(kind: Any) -> Iterator[str]:
    for field in getattr(getattr(kind, "item_type", kind), "fields", ()):
        yield field.name
        yield from (f"{field.name}.{path}" for path in _paths(_when_set(field.type)))


def _show(value: object) -> str:
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= 60 else f"{text[:57]}..."
