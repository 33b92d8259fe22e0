"""Loading, changing and saving scenarios."""

import difflib
import itertools
import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeGuard

import msgspec
import tomli_w

from interfaces.errors import InputError
from interfaces.files.text import read_text
from interfaces.files.thrusters import read_thrusters
from interfaces.files.user_code import with_file
from interfaces.limits import MAX_SCENARIO_BYTES
from interfaces.scenario import FORMAT, DefaultPlant, Scenario
from interfaces.scenario.checks import check_consistency, check_files
from interfaces.scenario.keys import Key, KeyProblem, assign, conform, parse_key, plain_name
from interfaces.scenario.orbit_files import DECIDING_KEYS, require_elements, with_elements
from interfaces.scenario.toml import line_of, parse_document, parse_value

__all__ = [
    "load_scenario",
    "parse_scenario",
    "save_scenario",
    "scenario_text",
    "shipped_scenarios",
    "with_values",
]

SHIPPED = Path(__file__).with_name("scenario") / "shipped"
_THRUSTERS, _POSITIONS = ("vehicle", "thrusters_n"), ("vehicle", "thruster_positions_m")


def shipped_scenarios() -> list[str]:
    """Return the names that `load_scenario` knows."""
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def shipped_file(name: str) -> Path:
    """Return where a shipped scenario is kept. Raises InputError."""
    if name not in shipped_scenarios():
        raise InputError(f"{name}: no such shipped scenario; {_hint(name)}")
    return SHIPPED / f"{name}.toml"


def load_scenario(source: str | Path, overrides: Sequence[str] = ()) -> Scenario:
    """Read a shipped scenario or a TOML file, apply "table.key=value" overrides, and check it.

    The files it names come back as absolute paths, and the orbit with its elements filled in.
    Raises InputError.
    """
    path = _locate(source)
    text = read_text(path, MAX_SCENARIO_BYTES)
    changes = [_parse_override(override) for override in overrides]
    changed: list[tuple[Key, object]] = []
    try:
        name = "".join(filter(str.isprintable, path.stem))[:200]
        document = {"name": name} | _read(text, str(source), path.parent)
        scenario = rename_files(_convert(document), lambda name: _absolute(name, path.parent))
        scenario = with_elements(scenario, document.get("orbit", {}))
        changed = changes
        return _change(scenario, changes)
    except KeyProblem as problem:
        if problem.is_from_change or any(_overlap(key, problem.key) for key, _ in changed):
            raise InputError(f"{source} with --set: {problem}") from None
        raise _refusal(problem, text, str(source)) from None


def with_values(scenario: Scenario, values: Mapping[str, object]) -> Scenario:
    """Return a checked copy with keys changed, as in {"plant.delay_s": 2}. Raises InputError."""
    try:
        return _change(scenario, [(parse_key(key), value) for key, value in values.items()])
    except KeyProblem as problem:
        raise InputError(f"{scenario.name}: {problem}") from None


def with_overrides(scenario: Scenario, overrides: Sequence[str]) -> Scenario:
    """Like `with_values`, for "table.key=value" texts."""
    try:
        return _change(scenario, [_parse_override(override) for override in overrides])
    except KeyProblem as problem:
        raise InputError(f"{scenario.name} with --set: {problem}") from None


def parse_scenario(text: str) -> Scenario:
    """Read a scenario from text. The files it names are neither opened nor made absolute."""
    try:
        document = _read(text, "scenario")
        scenario = _convert(document)
        require_elements(scenario, document.get("orbit", {}))
        check_consistency(scenario)
    except KeyProblem as problem:
        raise _refusal(problem, text, "scenario") from None
    return scenario


def scenario_text(scenario: Scenario) -> str:
    """Write every key that has a value, so that the text outlives a change of defaults."""
    document = _document(scenario)
    text = tomli_w.dumps({name: value for name, value in document.items() if value != []})
    return re.sub(  # keep a vector on one line
        r"\[\n((?: +[-+\d.e]+,\n)+) *\]$|\[\n((?: +[-+\d.e]+,\n)+) *\](?=,$)",
        lambda found: f"[{' '.join((found[1] or found[2]).split()).rstrip(',')}]",
        text,
        flags=re.MULTILINE,
    )


def save_scenario(scenario: Scenario, directory: str | Path) -> Path:
    """Write scenario.toml and copies of the files it names, so that the folder can be moved."""
    directory = Path(directory)
    directory.mkdir(parents=True, exist_ok=True)
    path = directory / "scenario.toml"
    if path.exists():
        raise InputError(f"{path}: already exists")
    portable = rename_files(scenario, lambda name: copy_input(Path(name), directory))
    path.write_text(scenario_text(portable), encoding="utf-8")
    return path


def copy_input(original: Path, directory: Path) -> str:
    """Keep a copy of a file that a scenario names, and return its path within `directory`."""
    # In a folder of their own, the copies cannot collide with a run's results.
    target, content = directory / "inputs" / original.name, original.read_bytes()
    target.parent.mkdir(exist_ok=True)
    numbers = itertools.count(2)
    while target.exists() and target.read_bytes() != content:
        target = target.with_stem(f"{original.stem}-{next(numbers)}")
    target.write_bytes(content)
    return target.relative_to(directory).as_posix()


def rename_files(scenario: Scenario, rename: Callable[[str], str]) -> Scenario:
    """Return a copy with `rename` applied to the path of every file that the scenario names."""
    replace, mission, orbit = msgspec.structs.replace, scenario.mission, scenario.orbit
    return replace(
        scenario,
        orbit=replace(
            orbit,
            tle=orbit.tle and rename(orbit.tle),
            ephemeris=orbit.ephemeris and rename(orbit.ephemeris),
        ),
        faults=tuple(
            replace(f, file=f.file and rename(f.file), kind=with_file(f.kind, rename))
            for f in scenario.faults
        ),
        flight=replace(scenario.flight, law=with_file(scenario.flight.law, rename)),
        plant=replace(scenario.plant, model=with_file(scenario.plant.model, rename)),
        mission=replace(mission, reference=mission.reference and rename(mission.reference)),
    )


def _locate(source: str | Path) -> Path:
    if isinstance(source, str) and source in shipped_scenarios():
        return shipped_file(source)
    path = Path(source)
    if os.path.isfile(path / "scenario.toml"):  # noqa: PTH113 - Path.is_file can raise
        return path / "scenario.toml"
    if not os.path.lexists(path) and re.fullmatch(r"[\w-]*", str(source)):
        raise InputError(f"{source}: no such file or shipped scenario; {_hint(str(source))}")
    return path


def _hint(name: str) -> str:
    near = difflib.get_close_matches(name.lower(), names := shipped_scenarios(), n=1)
    return f"did you mean '{near[0]}'?" if near else f"choose from {', '.join(names)}"


def _read(text: str, label: str, folder: Path | None = None) -> dict[str, Any]:
    """Parse and check a document. A table of thrusters is read only if it has a folder to be in."""
    document = parse_document(text, label)
    _check_format(document.get("format", FORMAT))  # first, as a later format has unknown keys
    vehicle = next(
        (table for name, table in document.items() if plain_name(name) == "vehicle"), None
    )
    if folder is not None and isinstance(vehicle, dict):
        names = {plain_name(name): name for name in vehicle}
        if _is_file_name(file := vehicle.get(names.get(_THRUSTERS[1]))):
            keys = _thruster_keys(file, folder, names)
            if _POSITIONS[1] in names and _POSITIONS in keys:
                raise KeyProblem(_POSITIONS, f"is given in {file} too; keep one")
            vehicle |= {names.get(key[1], key[1]): rows for key, rows in keys.items()}
    return conform(document)


def _is_file_name(value: object) -> TypeGuard[str | Path]:
    return isinstance(value, Path) or (
        isinstance(value, str) and value.isprintable() and "[" not in value[:1]
    )


def _thruster_keys(
    file: str | Path, folder: Path, known: Collection[str] = ()
) -> Mapping[tuple[str, str], object]:
    """Return the keys that a table of thrusters stands for. The scenario keeps only its numbers."""
    try:
        forces_n, positions_m, figures = read_thrusters(Path(_absolute(str(file), folder)), known)
    except InputError as error:
        raise KeyProblem(_THRUSTERS, str(error)) from None
    keys = {_THRUSTERS: forces_n} | {("vehicle", name): each for name, each in figures.items()}
    return keys | ({} if positions_m is None else {_POSITIONS: positions_m})


def _check_format(version: object) -> None:
    if version not in (FORMAT, str(FORMAT)):
        raise KeyProblem(("format",), f"this release reads format {FORMAT}, not {version!r}")


def _convert(document: dict[str, Any]) -> Scenario:
    return msgspec.convert(document, Scenario)


def _document(scenario: Scenario) -> dict[str, Any]:
    """Return the scenario as nested dictionaries and lists, without its unset keys."""

    def is_set(value: object) -> bool:
        return value is not None and not isinstance(value, DefaultPlant)

    def plain(value: Any) -> Any:
        if isinstance(value, msgspec.Struct):
            items = msgspec.structs.asdict(value).items()
            return {name: plain(item) for name, item in items if is_set(item)}
        return [plain(item) for item in value] if isinstance(value, tuple | list) else value

    return dict(plain(scenario))


def _change(scenario: Scenario, changes: Sequence[tuple[Key, object]]) -> Scenario:
    document = _document(scenario)
    try:
        for key, value in changes:
            if key == _THRUSTERS and _is_file_name(value):
                for part, rows in _thruster_keys(value, Path()).items():
                    assign(document, part, rows)
            else:
                assign(document, key, value)
        scenario = rename_files(_convert(conform(document)), lambda name: _absolute(name, Path()))
        keys = [key for key, _ in changes]
        if any(_overlap(key, deciding) for key in keys for deciding in DECIDING_KEYS):
            stated = [name for name in document["orbit"] if {("orbit",), ("orbit", name)} & {*keys}]
            scenario = with_elements(scenario, stated)
    except KeyProblem as problem:
        problem.is_from_change = True
        raise
    _check_format(scenario.format)
    check_consistency(scenario)
    check_files(scenario)
    return scenario


def _parse_override(override: str) -> tuple[Key, object]:
    key, equals, value = override.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {override}: write it as table.key=value, like plant.delay_s=2")
    return parse_key(key), parse_value(value.strip())


def _absolute(name: str, folder: Path) -> str:
    """Resolve a path, reading backslashes as folders if that is the only way to find it."""
    path = folder / os.path.expanduser(name)  # noqa: PTH111 - Path.expanduser can raise
    if not os.path.lexists(path):
        path = folder / str(path.absolute()).replace("\\", "/")
    return os.path.realpath(path)


def _overlap(first: Key, second: Key) -> bool:
    names = [[part for part in key if isinstance(part, str)] for key in (first, second)]
    return all(a == b for a, b in zip(*names, strict=False))


def _refusal(problem: KeyProblem, text: str, label: str) -> InputError:
    line = line_of(text, problem.key)
    return InputError(f"{label}: line {line}: {problem}" if line else f"{label}: {problem}")
