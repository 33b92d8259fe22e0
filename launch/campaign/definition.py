"""What a campaign is: a folder from which any case's scenario follows, given only its number."""

import hashlib
import math
import os
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import msgspec

from ground.recording.results import whole_file
from interfaces.errors import InputError
from interfaces.files import user_code
from interfaces.files.text import read_bytes, read_text
from interfaces.limits import MAX_CASES, MAX_TABLE_BYTES
from interfaces.scenario import Scenario
from interfaces.scenario.toml import parse_document
from interfaces.scenario_file import (
    copy_input,
    load_scenario,
    rename_files,
    save_scenario,
    with_values,
)
from launch.campaign.saving import naming
from launch.campaign.variation import Variation, map_texts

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
    paired: bool = False


@dataclass(frozen=True)
class Campaign:
    """A base scenario and what varies. Cases are numbered from 1 to `cases`."""

    directory: Path
    base: Scenario
    variations: Sequence[Variation]
    cases: int
    is_paired: bool = False
    """Each round of the grid shares one seed and one set of draws."""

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
        lot = (case - 1) // self.grid_points + 1 if self.is_paired else case
        values: dict[str, Any] = {"seed": self._draw(lot, "seed")}
        stride = self.grid_points
        for variation in self.variations:
            key, arguments = variation.key, variation.arguments
            if variation.kind == "grid":
                stride //= len(arguments)
                values[key] = arguments[(case - 1) // stride % len(arguments)]
            else:
                values[key] = variation.quantile((self._draw(lot, key) + 0.5) / 2**_DRAW_BITS)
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
            scenario = self.scenario(case)
            # Half a scenario is still a scenario, so the folder appears whole or not at all.
            with naming(folder), tempfile.TemporaryDirectory(dir=self.directory) as scratch:
                draft = save_scenario(scenario, Path(scratch, "case")).parent
                folder.parent.mkdir(exist_ok=True)
                draft.replace(folder)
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
        names = ("scenario.toml", DEFINITION)  # the definition last: it marks the folder complete
        return self._inputs() | {name: (self.directory / name).read_bytes() for name in names}

    @cached_property
    def digest(self) -> str:
        """Identify the base scenario and the files, whatever their line ends."""
        text = read_text(self.directory / "scenario.toml", MAX_TABLE_BYTES)
        inputs = [content.replace(b"\r\n", b"\n") for content in self._inputs().values()]
        parts = msgspec.msgpack.encode([parse_document(text, ""), inputs], order="sorted")
        return hashlib.sha256(parts).hexdigest()[:16]

    def has_same_cases(self, other: "Campaign") -> bool:
        """Say whether each case number means the same flight in both campaigns."""
        # Not the scenario's text: each release writes the keys that it knows.
        mine, theirs = (
            (rename_files(each.base, each._within), each._inputs(), each.variations, each.is_paired)
            for each in (self, other)
        )
        return mine == theirs

    def _inputs(self) -> dict[str, bytes]:
        """Return the folder's files that some case names. Others may lie beside them."""
        names: set[str] = set()

        def note(name: str) -> str:
            names.add(self._within(name))
            return name

        rename_files(self.base, note)
        for variation in self.variations:
            _rename_files(variation.key, variation.arguments, note)
        return {
            name: read_bytes(self.directory / name, MAX_TABLE_BYTES)
            for name in sorted(names)
            if not name.startswith("..")
        }

    def _within(self, name: str) -> str:
        folder = self.directory.resolve()
        return Path(os.path.relpath(folder / name, folder)).as_posix()

    def _draw(self, lot: int, key: str) -> int:
        """Hash instead of stepping a generator, so that no draw depends on any other."""
        digest = hashlib.sha256(f"{self.base.seed}/{lot}/{key}".encode()).digest()
        return int.from_bytes(digest[: _DRAW_BITS // 8])


def create_campaign(
    directory: Path,
    base: Scenario,
    variations: Sequence[Variation],
    cases: int | None,
    is_paired: bool = False,
) -> Campaign:
    """Write a campaign, with copies of every file that it names, into an empty folder."""
    keys = [variation.key for variation in variations]
    for key in keys:
        if keys.count(key) > 1:
            raise InputError(f"--vary {key}: is given twice")
    if is_paired and "seed" in keys:
        raise InputError("--paired chooses the seeds, so it does not go with --vary seed")
    with naming(directory / "scenario.toml"):
        save_scenario(base, directory)

    def copy(name: str) -> str:
        original = Path(os.path.expanduser(name))  # noqa: PTH111 - Path.expanduser can raise
        read_bytes(original, MAX_TABLE_BYTES)
        with naming(directory / "inputs" / original.name):
            return copy_input(original, directory)

    kept = [Variation(v.key, v.kind, _rename_files(v.key, v.arguments, copy)) for v in variations]
    if cases is None:
        cases = -(-DEFAULT_CASES // _grid_points(kept)) * _grid_points(kept)
    _write(Campaign(directory, base, kept, cases, is_paired))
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
    base = load_scenario(directory / "scenario.toml")
    return Campaign(directory, base, saved.vary, saved.cases, saved.paired)


def unpack_campaign(files: dict[str, bytes], directory: Path) -> Campaign:
    """Write what `Campaign.files` returned into another folder, perhaps on another host."""
    for name, content in files.items():
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        with whole_file(directory / name) as file:
            file.write(content)
    return open_campaign(directory)


def _grid_points(variations: Sequence[Variation]) -> int:
    return math.prod(len(each.arguments) for each in variations if each.kind == "grid")


def _write(campaign: Campaign) -> None:
    saved = _Saved(FORMAT, campaign.cases, list(campaign.variations), campaign.is_paired)
    with whole_file(campaign.directory / DEFINITION) as file:
        file.write(msgspec.json.format(msgspec.json.encode(saved)) + b"\n")


def _rename_files(key: str, value: Any, rename: Callable[[str], str]) -> Any:
    """Apply `rename` to every path within a key's value."""

    def change(name: str, text: str) -> str:
        if name in ("law", "kind", "model"):
            return user_code.with_file(text, rename)
        return rename(text) if name in ("file", "reference") else text

    return map_texts(key, value, change)
