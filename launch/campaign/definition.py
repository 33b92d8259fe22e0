"""What a campaign is: a folder from which any case's scenario follows, given only its number."""

import hashlib
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import msgspec

from interfaces.errors import InputError
from interfaces.files.text import read_bytes, read_text
from interfaces.limits import MAX_CASES, MAX_TABLE_BYTES
from interfaces.scenario import Scenario
from interfaces.scenario_file import copy_input, load_scenario, save_scenario, with_values
from launch.campaign.variation import Variation

FORMAT = 1
DEFINITION = "campaign.json"
DEFAULT_CASES = 100

_DRAW_BITS = 48
"""Few enough that a spreadsheet keeps every digit of a seed."""


class _Version(msgspec.Struct):
    format: int


class _Saved(_Version):
    cases: int
    vary: list[Variation]


@dataclass(frozen=True)
class Campaign:
    """A base scenario and what varies. Cases are numbered from 1 to `cases`."""

    directory: Path
    base: Scenario
    variations: Sequence[Variation]
    cases: int

    def __post_init__(self) -> None:
        if not self.grid_points <= self.cases <= MAX_CASES:
            raise InputError(
                f"cannot fly {self.cases:,} cases: the least is one for each point of the grid "
                f"({self.grid_points:,}), and the limit is {MAX_CASES:,}"
            )

    @property
    def grid_points(self) -> int:
        return _grid_points(self.variations)

    def values(self, case: int) -> dict[str, Any]:
        """Return the keys that a case sets. Successive cases walk the grid, last key fastest."""
        values: dict[str, Any] = {"seed": self._draw(case, "seed")}
        stride = self.grid_points
        for variation in self.variations:
            key, arguments = variation.key, variation.arguments
            if variation.kind == "grid":
                stride //= len(arguments)
                values[key] = arguments[(case - 1) // stride % len(arguments)]
            else:
                values[key] = variation.quantile((self._draw(case, key) + 0.5) / 2**_DRAW_BITS)
        return values

    def scenario(self, case: int) -> Scenario:
        """Return what a case flies. Raises InputError if its values contradict each other."""
        values = {
            key: _rename_files(key, value, lambda name: str(self.directory / name))
            for key, value in self.values(case).items()
        }
        return with_values(self.base, values)

    def save_case(self, case: int) -> Path:
        """Write a case as a scenario of its own, for `standoff sil`, and return its folder."""
        if not 1 <= case <= self.cases:
            raise InputError(f"there is no case {case}; the campaign has 1 to {self.cases:,}")
        folder = self.directory / "cases" / str(case)
        if not (folder / "scenario.toml").exists():
            save_scenario(self.scenario(case), folder)
        return folder

    def extended(self, cases: int) -> "Campaign":
        """Save and return this campaign with more cases; the earlier ones stay as they are."""
        if cases < self.cases:
            raise InputError(f"{self.directory}: has {self.cases:,} cases; --cases can only add")
        longer = replace(self, cases=cases)
        _write(longer)
        return longer

    def files(self) -> dict[str, bytes]:
        """Return everything that defines the campaign, by its path within the folder."""
        paths = [self.directory / "scenario.toml", *self.directory.glob("inputs/*")]
        paths.append(self.directory / DEFINITION)  # last, as it marks the folder complete
        return {path.relative_to(self.directory).as_posix(): path.read_bytes() for path in paths}

    def has_same_cases(self, other: "Campaign") -> bool:
        """Say whether each case number means the same flight in both campaigns."""
        mine, theirs = (each.files() | {DEFINITION: b""} for each in (self, other))
        return mine == theirs and self.variations == other.variations

    def _draw(self, case: int, key: str) -> int:
        """Hash instead of stepping a generator, so that no draw depends on any other."""
        digest = hashlib.sha256(f"{self.base.seed}/{case}/{key}".encode()).digest()
        return int.from_bytes(digest[: _DRAW_BITS // 8])


def create_campaign(
    directory: Path, base: Scenario, variations: Sequence[Variation], cases: int | None
) -> Campaign:
    """Write a campaign, with copies of every file that it names, into an empty folder."""
    keys = [variation.key for variation in variations]
    for key in keys:
        if keys.count(key) > 1:
            raise InputError(f"--vary {key}: is given twice")
    save_scenario(base, directory)

    def copy(name: str) -> str:
        original = Path(os.path.expanduser(name))  # noqa: PTH111 - Path.expanduser can raise
        read_bytes(original, MAX_TABLE_BYTES)
        return copy_input(original, directory)

    kept = [Variation(v.key, v.kind, _rename_files(v.key, v.arguments, copy)) for v in variations]
    if cases is None:
        cases = -(-DEFAULT_CASES // _grid_points(kept)) * _grid_points(kept)
    _write(Campaign(directory, base, kept, cases))
    return open_campaign(directory)


def open_campaign(directory: Path) -> Campaign:
    """Read a campaign's folder. Raises InputError."""
    path = directory / DEFINITION
    text = read_text(path, MAX_TABLE_BYTES)
    try:
        if (version := msgspec.json.decode(text, type=_Version).format) != FORMAT:
            raise InputError(f"{path}: this release reads format {FORMAT}, not {version}")
        saved = msgspec.json.decode(text, type=_Saved)
    except msgspec.DecodeError as error:
        raise InputError(f"{path}: damaged: {error}") from None
    return Campaign(directory, load_scenario(directory / "scenario.toml"), saved.vary, saved.cases)


def unpack_campaign(files: dict[str, bytes], directory: Path) -> Campaign:
    """Write what `Campaign.files` returned into another folder, perhaps on another host."""
    for name, content in files.items():
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / name).write_bytes(content)
    return open_campaign(directory)


def _grid_points(variations: Sequence[Variation]) -> int:
    return math.prod(len(each.arguments) for each in variations if each.kind == "grid")


def _write(campaign: Campaign) -> None:
    saved = msgspec.json.encode(_Saved(FORMAT, campaign.cases, list(campaign.variations)))
    partial = campaign.directory / f"{DEFINITION}.partial"
    partial.write_bytes(msgspec.json.format(saved) + b"\n")
    partial.replace(campaign.directory / DEFINITION)


def _rename_files(key: str, value: Any, rename: Callable[[str], str]) -> Any:
    """Apply `rename` to every path within a key's value, however deep."""
    if isinstance(value, dict):
        return {name: _rename_files(name, item, rename) for name, item in value.items()}
    if isinstance(value, list):
        return [_rename_files(key, item, rename) for item in value]
    is_path = isinstance(value, str) and key.rpartition(".")[2] in ("file", "reference")
    return rename(value) if is_path else value
