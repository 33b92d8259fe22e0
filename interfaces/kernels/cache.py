"""The per-user cache of compiled code and plans, keyed on the sources that produced them."""

import getpass
import hashlib
import os
import re
import shutil
import tempfile
from functools import cache
from pathlib import Path

SOURCE_ROOT = Path(__file__).resolve().parents[2]
_KEPT_ENTRIES = 64
_OUR_IMPORT = re.compile(
    r"^from ((?:interfaces|fsw|plant|ground|launch)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE
)


def source_digest(module_file: str | Path) -> str:
    """Hash a module together with every module of ours that it imports, at any depth."""
    texts: dict[Path, str] = {}
    pending = [Path(module_file).resolve()]
    while pending:
        path = pending.pop()
        if path in texts or not path.is_file():
            continue
        texts[path] = path.read_text(encoding="utf-8")
        for module, names in _OUR_IMPORT.findall(texts[path]):
            base = SOURCE_ROOT.joinpath(*module.split("."))
            for stem in (base, *(base / name for name in re.findall(r"\w+", names))):
                pending += [stem.with_suffix(".py"), stem / "__init__.py"]
    return hashlib.sha256("\0".join(sorted(texts.values())).encode()).hexdigest()[:20]


def cache_directory(kind: str, key: str) -> Path:
    """Return the directory for one cache entry, dropping the least recently used of its kind."""
    directory = _root() / kind / key
    is_new = not directory.exists()
    directory.mkdir(parents=True, exist_ok=True)
    os.utime(directory)
    if is_new:
        try:
            by_age = sorted(directory.parent.iterdir(), key=os.path.getmtime)
        except FileNotFoundError:  # another process is pruning
            return directory
        for stale in by_age[:-_KEPT_ENTRIES]:
            shutil.rmtree(stale, ignore_errors=True)
    return directory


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
