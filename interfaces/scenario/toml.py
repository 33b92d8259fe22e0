"""TOML as scenarios use it: parsing with useful messages, and finding the line of a key."""

import re
import tomllib
from collections import Counter
from typing import Any

from interfaces.errors import InputError
from interfaces.scenario.keys import Key, parse_key

_HINTS = (
    (r"[“”‘’]", 'use straight quotes (")'),
    (r'"[^"]*\\', "in a path, write / for \\"),
    (r"=\s*[-+]?\d+,\d", "write a decimal point, not a comma"),
    (r"[=\[,]\s*[-+]?\.\d|\d\.(?!\d)", "put a digit on both sides of a decimal point"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true or false in lower case"),
    (r"=\s*[-+]?[\d.]+\s*[A-Za-z%]", "write the number alone; the key's name gives its unit"),
    (r"=\s*[A-Za-z]", "put text in quotes"),
    (r"^\s*[^\[=\s][^=]*$", "write key = value, and start a comment with #"),
)


def parse_document(text: str, label: str) -> dict[str, Any]:
    """Parse TOML, or refuse it with the line and, where it can be guessed, the remedy."""
    text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)  # the fences of an example pasted whole
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).partition(" (at ")
        lines = text.rstrip().split("\n")
        found = re.match(r"line (\d+)", place)
        number = min(int(found[1]), len(lines)) if found else len(lines)
        line = lines[number - 1].strip()
        if re.search("overwrite|twice", cause):
            cause = "this is given twice"
        else:
            code = line.partition("#")[0]
            cause = next((hint for form, hint in _HINTS if re.search(form, code)), cause.lower())
        raise InputError(f"{label}: line {number}: cannot read {line[:60]!r}: {cause}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{label}: a value is nested too deeply or is too long") from None


def parse_value(text: str) -> object:
    """Read a TOML value, in which bare words stand for strings."""
    bare_word = (
        r"""("[^"]*"|'[^']*')|"""
        r"(?<=[=\[,])\s*(?!(?:true|false)\b)([A-Za-z_./~][\w./-]*)(?=\s*[,\]}])"
    )
    quoted = re.sub(bare_word, lambda found: found[1] or f'"{found[2]}"', text)
    for attempt in (text, quoted) if "\n" not in text and "#" not in text else ():
        try:
            return tomllib.loads(f"value = {attempt}")["value"]
        except (RecursionError, ValueError):
            continue
    return text


def line_of(text: str, key: Key) -> int | None:
    """Return the line that sets a key, or else the nearest table or list that holds it."""
    table: Key = ()
    repeats: Counter[Key] = Counter()
    best: tuple[int, int | None] = (0, None)
    for number, line in enumerate(text.split("\n"), 1):
        if found := re.match(r"\s*(\[\[?)\s*([A-Za-z][\w. -]*)\]", line):
            here = table = parse_key(found[2])
            if found[1] == "[[":
                here = table = (*table, repeats[table])
                repeats[table[:-1]] += 1
        elif found := re.match(r"\s*([\w. \"'-]+)=", line):
            here = (*table, *parse_key(re.sub("[\"']", "", found[1])))
        else:
            continue
        shared = min(len(here), len(key))
        if here[:shared] == key[:shared] and shared > best[0]:
            best = (shared, number)
    return best[1]
