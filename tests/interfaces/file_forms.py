"""The ways in which people save a file, each as a function from its clean text to bytes."""

import re


def _rows(change):
    def form(text):
        return "\n".join(change(text.splitlines())).encode() + b"\n"

    return form


def _cells(change, separator=","):
    return _rows(lambda rows: [separator.join(change(row.split(","))) for row in rows])


def _commas(cells):
    return [cell.replace(".", ",") for cell in cells]


TEXT_FORMS = {
    "clean": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: f"# Essai à 3°/s\n{text}".encode("cp1252"),
    "Windows-1251": lambda text: f"# Проверка\n{text}".encode("cp1251"),
    "Shift JIS": lambda text: f"# 試験データ\n{text}".encode("shift_jis"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "DOS end mark": lambda text: text.encode() + b"\x1a",
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "indented": _rows(lambda rows: [f" \t{row}  ".replace("\t", " ") for row in rows]),
    "pasted with its fences": lambda text: f"```text\n{text}```\n".encode(),
    "upper case": lambda text: text.upper().encode(),
    "typographic minus": lambda text: re.sub(r"-(?=\d)", "−", text).encode(),
}

TABLE_FORMS = TEXT_FORMS | {
    "tabs": _cells(list, "\t"),
    "semicolons": _cells(list, ";"),
    "semicolons and decimal commas": _cells(_commas, ";"),
    "tabs and decimal commas": _cells(_commas, "\t"),
    "quoted decimal commas": _cells(lambda cells: [f'"{cell}"' for cell in _commas(cells)]),
    "aligned with spaces": _cells(list, "    "),
    "spaces around cells": _cells(list, " , "),
    "other column order": _cells(reversed),
    "trailing separator": _cells(lambda cells: [*cells, ""]),
    "a column of notes": _cells(lambda cells: ['"note, free"', *cells]),
    "title": _rows(lambda rows: ["Bench run 7, time and throttle", "", "2026-03-01;;", *rows]),
    "separator hint": lambda text: ("sep=;\n" + text.replace(",", ";")).encode(),
    "commented header": lambda text: f"# {text}".encode(),
    "comment among the rows": _rows(lambda rows: [*rows[:2], "# valve cycled", *rows[2:]]),
    "rows of separators": _rows(lambda rows: [*rows[:2], ",,", *rows[2:], ",,"]),
}
