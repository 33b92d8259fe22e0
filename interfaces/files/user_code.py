"""Users' own code, named as "file.py:name" or "package.module:name".

Only `load` runs any of it, and only commands that fly may call `load`.
"""

import hashlib
import importlib
import re
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from interfaces.errors import InputError

_FORM = re.compile(r"(.+\.py|[^\W\d][\w.]*):([^\W\d]\w*)")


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
    try:
        module = _import_file(Path(source)) if file_of(name) else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"{source}: cannot be imported: {describe(error, source)}") from None
    if not hasattr(module, attribute):
        raise InputError(f"{source}: has nothing named {attribute!r}")
    return getattr(module, attribute)


def describe(error: BaseException, file: str) -> str:
    """Spell an error in one line, with the last line of `file` that it passed through."""
    lines = [at.lineno for at in traceback.extract_tb(error.__traceback__) if at.filename == file]
    place = f"line {lines[-1]}: " if lines else ""
    return " ".join(f"{place}{type(error).__name__}: {error}".split())


def _import_file(path: Path) -> ModuleType:
    """Run a file once per content, leaving no bytecode beside it."""
    content = path.read_bytes()
    name = f"standoff_user_{hashlib.sha256(bytes(path) + content).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(content, str(path), "exec"), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
