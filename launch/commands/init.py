"""`standoff init`: write a commented scenario to start from."""

import shlex
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(init)


def init(
    file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("scenario.toml"),
) -> None:
    """Write a scenario with every key explained."""
    from interfaces.errors import InputError

    template = resources.files("interfaces.scenario").joinpath("template.toml").read_bytes()
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        with file.open("xb") as target:
            target.write(template)
    except FileExistsError:
        raise InputError(f"{file}: already exists; name another file") from None
    print(f"Wrote {file}. Fly it with: standoff sil {shlex.quote(str(file))}")
