"""`standoff init`: write a commented scenario to start from."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(init)


def init(
    file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("scenario.toml"),
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="NAME", help="Copy this shipped scenario instead."),
    ] = None,
) -> None:
    """Write a scenario with every key explained, or a copy of a shipped one."""
    from interfaces.errors import InputError
    from interfaces.scenario.manual import starting_file
    from interfaces.scenario_file import shipped_file

    content = starting_file().encode() if start is None else shipped_file(start).read_bytes()
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        with file.open("xb") as target:
            target.write(content)
    except FileExistsError:
        raise InputError(f"{file}: already exists; name another file") from None
    print(f"Wrote {file}. Fly it with: standoff sil {shlex.quote(str(file))}")
