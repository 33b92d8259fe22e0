"""The per-user cache of compiled code and plans. Each entry is one file, sealed with its hash.

A wheel may carry entries of its own, laid out in the same way, which are only ever read.
"""

import contextlib
import getpass
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

from interfaces.files.locks import Lock, lock
from interfaces.files.writing import whole_file

SOURCE_ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("interfaces", "fsw", "plant", "ground", "launch")
CARRIED = Path(__file__).resolve().with_name("carried")
_KEPT_ENTRIES = 64
_SEAL_BYTES = 32
_OUR_IMPORT = re.compile(
    rf"^from ((?:{'|'.join(PACKAGES)})[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE
)


def source_digest(module_file: str | Path, leaving_out: Path | None = None) -> str:
    """Hash a module together with every module of ours that it imports, at any depth.

    Only imports written `from package import name` are followed.
    """
    texts: dict[Path, str] = {}
    pending = [Path(module_file).resolve()]
    while pending:
        path = pending.pop()
        if path in texts or path == leaving_out or not path.is_file():
            continue
        texts[path] = path.read_text(encoding="utf-8")
        for module, names in _OUR_IMPORT.findall(texts[path]):
            base = SOURCE_ROOT.joinpath(*module.split("."))
            for stem in (base, *(base / name for name in re.findall(r"\w+", names))):
                pending += [stem.with_suffix(".py"), stem / "__init__.py"]
    return hashlib.sha256("\0".join(sorted(texts.values())).encode()).hexdigest()[:20]


def recall(kind: str, key: str) -> bytes | None:
    """Return what was remembered under a key; None if it is missing, or damaged in any way."""
    if (content := _unsealed(CARRIED / kind / key)) is not None:
        return content
    path = _root() / kind / key
    with contextlib.suppress(OSError):
        os.utime(path)
    return _unsealed(path)


def remember(kind: str, key: str, content: bytes) -> None:
    """Keep an entry, and drop the least recently used of its kind."""
    path = _root() / kind / key
    with contextlib.suppress(OSError):  # a full disk only costs the next run its head start
        _make_way(path)
        with whole_file(path) as file:
            file.write(_seal(key, content) + content)
        for stale in sorted(path.parent.iterdir(), key=os.path.getmtime)[:-_KEPT_ENTRIES]:
            stale.unlink()


@contextlib.contextmanager
def turn(on_wait: Callable[[], None]) -> Iterator[None]:
    """Wait until no other process that shares the cache has its turn."""
    with contextlib.ExitStack() as held:
        if held.enter_context(lock(_root())) == Lock.TAKEN:
            on_wait()
            held.enter_context(lock(_root(), wait=True))
        yield


def carry(folder: Path, kind: str, key: str, content: bytes) -> None:
    """Write an entry into what will be a wheel's `CARRIED`."""
    (folder / kind).mkdir(parents=True, exist_ok=True)
    (folder / kind / key).write_bytes(_seal(key, content) + content)


def _unsealed(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    seal, content = stored[:_SEAL_BYTES], stored[_SEAL_BYTES:]
    return content if seal == _seal(path.name, content) else None


def _seal(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def _make_way(path: Path) -> None:
    """Clear a file where a folder belongs, and a folder where the file does."""
    for folder in path.relative_to(_root()).parents:
        if (_root() / folder).is_file():
            (_root() / folder).unlink()
    shutil.rmtree(path, ignore_errors=True)
    path.parent.mkdir(parents=True, exist_ok=True)


@cache
def _root() -> Path:
    """Find a writable place that belongs to this user; the installation may be read-only."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    for candidate in (
        Path(os.environ.get("STANDOFF_CACHE") or Path(user_cache, "standoff")),
        Path(tempfile.gettempdir(), f"standoff-cache-{user}"),
    ):
        try:
            candidate.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            continue
        # Cached machine code gets executed, so never take it from another user's directory.
        is_ours = not hasattr(os, "getuid") or candidate.stat().st_uid == os.getuid()
        if is_ours and os.access(candidate, os.W_OK):
            return candidate
    return Path(tempfile.mkdtemp(prefix="standoff-cache-"))
