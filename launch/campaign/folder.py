"""The folder that a campaign or a search is kept in: a base scenario, its files, a definition."""

import hashlib
import json
import os
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

import msgspec

from interfaces.errors import InputError
from interfaces.files.text import read_bytes, read_text
from interfaces.files.writing import whole_file
from interfaces.limits import MAX_TABLE_BYTES
from interfaces.scenario import Scenario
from interfaces.scenario.toml import parse_document
from interfaces.scenario_file import rename_files, save_scenario
from launch import output
from launch.campaign.saving import naming

FORMAT = 1


class Definition(msgspec.Struct):
    format: int


Saved = TypeVar("Saved", bound=Definition)


@dataclass(frozen=True)
class Folder(ABC):
    """Cases that are variants of one scenario, numbered from 1 to `cases`."""

    command: ClassVar[str]
    """The subcommand that flies them. It also names the file of the definition."""

    directory: Path
    base: Scenario
    cases: int

    @classmethod
    @abstractmethod
    def open(cls, directory: Path) -> Self:
        """Read a folder. Raises InputError."""

    @abstractmethod
    def definition(self) -> Definition:
        """Return what is saved beside the scenario."""

    @abstractmethod
    def known_values(self, case: int) -> dict[str, Any] | None:
        """Return the keys that a case sets, or None if they depend on earlier results."""

    @classmethod
    def definition_file(cls, directory: Path) -> Path:
        return directory / f"{cls.command}.json"

    @classmethod
    def read_definition(cls, directory: Path, kind: type[Saved]) -> Saved:
        path = cls.definition_file(directory)
        text = read_text(path, MAX_TABLE_BYTES)
        try:
            if (version := msgspec.json.decode(text, type=Definition).format) != FORMAT:
                raise InputError(f"{path}: this release reads format {FORMAT}, not {version}")
            return msgspec.json.decode(text, type=kind)
        except msgspec.DecodeError as error:
            raise InputError(f"{path}: damaged: {error}") from None

    def write_definition(self) -> None:
        with whole_file(self.definition_file(self.directory)) as file:
            file.write(msgspec.json.format(msgspec.json.encode(self.definition())) + b"\n")

    def extended(self, cases: int) -> Self:
        """Save and return this with more cases; the earlier ones stay as they are."""
        if cases < self.cases:
            raise InputError(f"{self.directory}: has {self.cases:,} cases; --cases can only add")
        longer = replace(self, cases=cases)
        longer.write_definition()
        return longer

    def case_folder(self, case: int) -> Path:
        return self.directory / "cases" / str(case)

    def write_case(self, case: int, scenario: Callable[[], Scenario]) -> Path:
        """Write a case as a scenario of its own, for `standoff sil`, and return its folder."""
        if not 1 <= case <= self.cases:
            raise InputError(f"there is no case {case}; the {self.command} has 1 to {self.cases:,}")
        folder = self.case_folder(case)
        if not (folder / "scenario.toml").exists():
            flown = scenario()
            # Half a scenario is still a scenario, so the folder appears whole or not at all.
            with naming(folder), tempfile.TemporaryDirectory(dir=self.directory) as scratch:
                draft = save_scenario(flown, Path(scratch, "case")).parent
                folder.parent.mkdir(exist_ok=True)
                draft.replace(folder)
        return folder

    def files(self) -> dict[str, bytes]:
        """Return everything that defines the cases, by its path within the folder."""
        # The definition comes last, as it marks the folder complete.
        paths = (self.directory / "scenario.toml", self.definition_file(self.directory))
        return self._inputs() | {path.name: path.read_bytes() for path in paths}

    @classmethod
    def unpack(cls, files: dict[str, bytes], directory: Path) -> Self:
        """Write what `files` returned into another folder, perhaps on another host."""
        for name, content in files.items():
            (directory / name).parent.mkdir(parents=True, exist_ok=True)
            with whole_file(directory / name) as file:
                file.write(content)
        return cls.open(directory)

    def begun_in(self, out: Path | None) -> Self | None:
        """Return what `out` holds, if it is these very cases. Raises InputError for others."""
        if out is None or not self.definition_file(out).exists():
            return None
        if not (begun := self.open(out)).has_same_cases(self):
            raise InputError(f"{out}: holds a different {self.command}; choose another --out")
        return begun

    def copy_to(self, out: Path | None) -> Self:
        """Return a copy in `out`, which must be empty, or else in a new folder."""
        name = f"{self.command}-{self.base.name}"
        return self.unpack(self.files(), output.new_directory(out, name))

    def write_summary(self, summary: dict[str, Any]) -> None:
        with whole_file(self.directory / "summary.json") as file:
            file.write(f"{json.dumps(summary, indent=2, allow_nan=False)}\n".encode())

    @cached_property
    def digest(self) -> str:
        """Identify the base scenario and the files, whatever their line ends."""
        text = read_text(self.directory / "scenario.toml", MAX_TABLE_BYTES)
        inputs = [content.replace(b"\r\n", b"\n") for content in self._inputs().values()]
        parts = msgspec.msgpack.encode([parse_document(text, ""), inputs], order="sorted")
        return hashlib.sha256(parts).hexdigest()[:16]

    def has_same_cases(self, other: Self) -> bool:
        """Say whether each case number means the same flight in both folders."""
        # Not the scenario's text: each release writes the keys that it knows.
        mine, theirs = (
            (
                rename_files(each.base, each._within),
                each._inputs(),
                msgspec.structs.asdict(each.definition()) | {"cases": None},
            )
            for each in (self, other)
        )
        return mine == theirs

    def _visit_files(self, visit: Callable[[str], str]) -> None:
        """Call `visit` with the path of every file that some case names."""
        rename_files(self.base, visit)

    def _inputs(self) -> dict[str, bytes]:
        """Return the folder's files that some case names. Others may lie beside them."""
        names: set[str] = set()

        def note(name: str) -> str:
            names.add(self._within(name))
            return name

        self._visit_files(note)
        return {
            name: read_bytes(self.directory / name, MAX_TABLE_BYTES)
            for name in sorted(names)
            if not name.startswith("..")
        }

    def _within(self, name: str) -> str:
        folder = self.directory.resolve()
        return Path(os.path.relpath(folder / name, folder)).as_posix()
