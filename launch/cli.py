"""The `standoff` command: gathers the subcommands and turns failures into exit codes."""

import atexit
import gc
import importlib
import os
import pkgutil
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from interfaces.errors import InputError, RigError
from interfaces.files import user_code
from launch import blas, commands

INTERRUPTED = 130
_TASKS = {
    "Describe a vehicle, and learn what it survives": ("init", "analyze", "plan"),
    "Fly it": ("sil", "simulate", "send"),
    "Look at a run": ("report", "export", "replay"),
    "Fly many cases": ("search", "campaign", "table", "pareto"),
    "Use your own plant or bench": ("conform", "emulator", "bridge"),
    "Put it on a flight computer": ("build",),
    "Run the processes apart": ("keys", "fsw", "plant", "ground"),
}
"""In the order in which a newcomer needs them."""


class _ByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        listed = [name for names in _TASKS.values() for name in names]
        others = tuple(name for name in self.commands if name not in listed)
        width = max(map(len, self.commands))
        for task, names in (_TASKS | {"Other": others} if others else _TASKS).items():
            with formatter.section(task):
                summaries = [self.commands[name].get_short_help_str(200) for name in names]
                formatter.write_dl([*zip((n.ljust(width) for n in names), summaries, strict=True)])


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib import metadata

        try:
            print(f"standoff {metadata.version('standoff')}")
        except metadata.PackageNotFoundError:
            print("standoff, not installed")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def build() -> typer.Typer:
    """Assemble the command line from the modules of `launch.commands`."""
    app = typer.Typer(
        cls=_ByTask,
        callback=_options,
        help="Fly an inspection spacecraft through a rogue thruster and actuation delay.\n\n"
        "Start with 'standoff init', or see a flight with 'standoff sil'. Exit codes: 0 pass, "
        "1 a requirement failed, 2 bad input, 3 the rig failed, 130 interrupted.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def _leave_memory_to_the_system() -> None:
    """Spare the third of a second that Python takes to unload numba, object by object.

    Our own files are closed by now, but users' code may count on that clean-up to flush its own.
    """
    if not user_code.loaded:
        gc.freeze()


def main(arguments: list[str] | None = None) -> None:
    """Run the command line and exit."""
    os.environ.update(blas.one_thread())
    if arguments is None:  # otherwise the process belongs to the caller
        atexit.register(_leave_memory_to_the_system)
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
