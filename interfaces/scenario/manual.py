"""Explains the keys from their declarations: in docs/scenario.md, and in the file of `init`."""

import json
import re
import sys
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

from msgspec import NODEFAULT
from msgspec import inspect as schema

from interfaces.protocol.notes import field_notes
from interfaces.scenario import Scenario, Table

_HEAD = "| key | default | meaning |\n|---|---|---|\n"
_WHOLE = r"\.0\b"
"""The end of a whole number, as a float is written."""


class _Entry(NamedTuple):
    key: str
    default: str
    meaning: str


def with_tables(page: str) -> str:
    """Return docs/scenario.md with the table under each of its headings written afresh."""
    for path, entries in _tables().items():
        name = re.escape("links.LINK" if path.startswith("links.") else path)
        heading = rf"`\[+{name}\]+`" if path else "Top level"
        found = re.search(rf"^### {heading}\n(?:[^|#\n].*\n|\n)*((?:\|.*\n)*)", page, re.MULTILINE)
        if found is None:
            raise ValueError(f"docs/scenario.md needs the heading ### `[{path}]`")
        rows = "".join(f"| `{key}` | {default} | {text} |\n" for key, default, text in entries)
        table = _HEAD + rows if found[1] else f"{_HEAD}{rows}\n"
        page = page[: found.start(1)] + table + page[found.end(1) :]
    return page


def starting_file() -> str:
    """Return the template, followed by a comment for each key that it does not show."""
    template = resources.files(__package__).joinpath("template.toml").read_text("utf-8")
    shown = set(re.findall(r"(\w+) = ", template))
    further = [
        f"# {path}.{key} (default: {default}). {meaning}\n"
        for path, entries in _tables().items()
        for key, default, meaning in entries
        if key not in shown
    ]
    return template + ("\n# Further keys\n" + "".join(further) if further else "")


def _tables() -> dict[str, list[_Entry]]:
    """Return the entries of each kind of table, under the first path at which it stands."""
    paths: dict[type, tuple[str, schema.StructType]] = {}
    for path, table in _within("", schema.type_info(Scenario)):
        paths.setdefault(table.cls, (path, table))
    return {path: entries for path, table in paths.values() if (entries := [*_entries(table)])}


def _within(path: str, kind: Any) -> Iterator[tuple[str, schema.StructType]]:
    if isinstance(kind, schema.StructType):
        yield path, kind
        for field in kind.fields:
            yield from _within(f"{path}.{field.name}".lstrip("."), field.type)
    elif isinstance(kind, schema.VarTupleType):
        yield from _within(path, kind.item_type)
    elif isinstance(kind, schema.UnionType):
        for option in kind.types:
            yield from _within(path, option)


def _entries(table: schema.StructType) -> Iterator[_Entry]:
    declarations = [kind for kind in table.cls.__mro__ if issubclass(kind, Table)]
    notes = {key: note for kind in declarations for key, note in field_notes(kind).items()}
    for field in table.fields:
        if field.name in notes:
            meaning, _, in_words = notes[field.name].partition(" Default: ")
            yield _Entry(field.name, in_words.removesuffix(".") or _default(field), meaning)
        elif not any(_within("", field.type)):  # a table is explained under its own heading
            raise ValueError(f"{table.cls.__name__}.{field.name} needs a docstring")


def _default(field: schema.Field) -> str:
    if field.default is NODEFAULT:
        return "required"
    if field.default is None:
        return "none"
    text = json.dumps(field.default, separators=(",", ":"))
    return f"`{re.sub(_WHOLE, '', text)}`"


if __name__ == "__main__":
    document = Path(sys.argv[1])
    document.write_text(with_tables(document.read_text("utf-8")), "utf-8")
