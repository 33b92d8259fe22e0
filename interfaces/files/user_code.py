"""Users' own code, named as "file.py:name" or "package.module:name".

Only `load` runs any of it, and only commands that fly may call `load`.
"""

import hashlib
import importlib
import os
import re
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from interfaces.errors import InputError

_FORM = re.compile(r"(.+\.py|[^\W\d][\w.]*):([^\W\d]\w*)")

_printing = threading.RLock()
"""Two threads that each put back the output they found could leave the wrong one."""
_modules: dict[str, tuple[bytes, ModuleType]] = {}
"""By file: what it held when it was last run, and what that made."""
loaded: set[str] = set()
"""Every reference that this process has tried to load."""


def is_code(name: str) -> bool:
    """Tell a reference to code from the name of something built in."""
    return _FORM.fullmatch(name) is not None


def file_of(name: str) -> str | None:
    """Return the file that a reference names; None for a module or a built-in name."""
    source = name.rpartition(":")[0]
    return source if is_code(name) and source.endswith(".py") else None


def with_file(name: str, rename: Callable[[str], str]) -> str:
    """Return the reference with `rename` applied to its file, if it has one."""
    file = file_of(name)
    return name if file is None else f"{rename(file)}{name[len(file) :]}"


def load(name: str) -> Any:
    """Import what a reference names. Raises InputError with the file, the line and the cause."""
    source, _, attribute = name.rpartition(":")
    loaded.add(name)
    try:
        with printing_aside():
            module = _import_file(source) if file_of(name) else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"{source}: cannot be imported: {describe(error, source)}") from None
    if not hasattr(module, attribute):
        raise InputError(f"{source}: has nothing named {attribute!r}")
    return getattr(module, attribute)


def forget(name: str) -> None:
    """Make the next `load` from the same file run it afresh."""
    _modules.pop(file_of(name) or "", None)


@contextmanager
def printing_aside() -> Iterator[None]:
    """Send what users' code prints to standard error: standard output is for results."""
    with _printing, redirect_stdout(sys.stderr):
        yield


def describe(error: BaseException, file: str) -> str:
    """Spell an error in one line, with the last line of `file` that it passed through."""
    lines = [at.lineno for at in traceback.extract_tb(error.__traceback__) if at.filename == file]
    place = f"line {lines[-1]}: " if lines else ""
    if isinstance(error, SyntaxError) and error.filename == file:
        return f"line {error.lineno}: {type(error).__name__}: {error.msg}"
    try:
        text = str(error)
    except Exception:
        text = ""
    return " ".join(f"{place}{type(error).__name__}: {text}".split()).removesuffix(":")


def _import_file(file: str) -> ModuleType:
    """Run a file once per content, leaving no bytecode beside it."""
    content = Path(file).read_bytes()
    if file not in _modules or _modules[file][0] != content:
        name = f"standoff_user_{hashlib.sha256(os.fsencode(file)).hexdigest()[:16]}"
        module = sys.modules[name] = ModuleType(name)  # where dataclasses and pickle look for it
        module.__file__ = file
        exec(compile(content, file, "exec"), module.__dict__)
        _modules[file] = content, module
    return _modules[file][1]
