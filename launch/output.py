"""Where results go: fresh directories, JSON on standard output, progress on standard error."""

import itertools
import json
import re
import shlex
import time
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from interfaces.errors import InputError

# Users' text passes through these, so markup is off: style with rich.text.Text instead.
stdout = Console(markup=False, highlight=False, emoji=False)
stderr = Console(markup=False, highlight=False, emoji=False, stderr=True, soft_wrap=True)


def refuse_unless_empty(out: Path | None) -> None:
    if out is not None and out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out}: already holds something; choose another --out")


def new_directory(out: Path | None, name: str) -> Path:
    """Create `out`, or a dated folder in runs/. Earlier results are never overwritten."""
    if out is not None:
        refuse_unless_empty(out)
        out.mkdir(parents=True, exist_ok=True)
        return out
    stem = f"{time.strftime('%Y%m%d-%H%M%S')}-{re.sub(r'[^A-Za-z0-9_-]+', '_', name)[:40]}"
    for attempt in itertools.count(1):
        directory = Path("runs", stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            directory.mkdir(parents=True)
        except FileExistsError:
            continue
        break
    return directory


def print_json(result: Any) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


def show_case(folder: Path, as_json: bool) -> None:
    """Say where one case of a campaign or a search was written."""
    path = folder / "scenario.toml"
    if as_json:
        print_json({"scenario": str(path)})
    else:
        print(f"Wrote {path}. Fly it with: standoff sil {shlex.quote(str(folder))}")


def progress_bar() -> Progress:
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        console=stderr,
        refresh_per_second=4,
    )
