"""What a campaign is: a folder from which any case's scenario follows, given only its number."""

import hashlib
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from interfaces.errors import InputError
from interfaces.files import user_code
from interfaces.files.text import read_bytes
from interfaces.limits import MAX_CASES, MAX_TABLE_BYTES
from interfaces.scenario import Scenario
from interfaces.scenario_file import (
    copy_input,
    load_scenario,
    save_scenario,
    with_values,
)
from launch.campaign.folder import FORMAT, Definition, Folder
from launch.campaign.saving import naming
from launch.campaign.variation import Variation, map_texts

DEFAULT_CASES = 100

_DRAW_BITS = 48
"""Few enough that a spreadsheet keeps every digit of a seed."""


class _Saved(Definition):
    cases: int
    vary: list[Variation]
    paired: bool = False


@dataclass(frozen=True)
class Campaign(Folder):
    """A base scenario and what varies."""

    command = "campaign"

    variations: Sequence[Variation]
    is_paired: bool = False
    """Each round of the grid shares one seed and one set of draws."""

    def __post_init__(self) -> None:
        if not self.grid_points <= self.cases <= MAX_CASES:
            raise InputError(
                f"cannot fly {self.cases:,} cases: the least is one for each point of the grid "
                f"({self.grid_points:,}), and the limit is {MAX_CASES:,}"
            )

    @classmethod
    def open(cls, directory: Path) -> Self:
        saved = cls.read_definition(directory, _Saved)
        base = load_scenario(directory / "scenario.toml")
        return cls(directory, base, saved.cases, saved.vary, saved.paired)

    def definition(self) -> Definition:
        return _Saved(FORMAT, self.cases, list(self.variations), self.is_paired)

    def known_values(self, case: int) -> dict[str, Any]:
        return self.values(case)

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
        return self.write_case(case, lambda: self.scenario(case))

    def _visit_files(self, visit: Callable[[str], str]) -> None:
        super()._visit_files(visit)
        for variation in self.variations:
            _rename_files(variation.key, variation.arguments, visit)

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
    Campaign(directory, base, cases, kept, is_paired).write_definition()
    return Campaign.open(directory)


def _grid_points(variations: Sequence[Variation]) -> int:
    return math.prod(len(each.arguments) for each in variations if each.kind == "grid")


def _rename_files(key: str, value: Any, rename: Callable[[str], str]) -> Any:
    """Apply `rename` to every path within a key's value."""

    def change(name: str, text: str) -> str:
        if name in ("law", "kind", "model"):
            return user_code.with_file(text, rename)
        return rename(text) if name in ("file", "reference", "tle", "ephemeris") else text

    return map_texts(key, value, change)
