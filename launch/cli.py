"""The `standoff` command: gathers the subcommands and turns failures into exit codes."""

import importlib
import os
import pkgutil
import sys

import typer

from interfaces.errors import InputError, RigError
from launch import commands

INTERRUPTED = 130


def build() -> typer.Typer:
    """Assemble the command line from the modules of `launch.commands`."""
    app = typer.Typer(
        help="Fly an inspection spacecraft through a rogue thruster and actuation delay.\n\n"
        "Start with 'standoff sil'. Exit codes: 0 pass, 1 a requirement failed, 2 bad input, "
        "3 the rig failed, 130 interrupted.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run the command line and exit."""
    # The matrices are tiny, and BLAS threads would compete with the other processes.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    try:
        build()(arguments, prog_name="standoff")
    except (InputError, RigError) as error:
        print(f"standoff: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"standoff: {place}{error.strerror or error}", file=sys.stderr)
        sys.exit(InputError.exit_code if error.filename else RigError.exit_code)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
