"""`standoff send`: command a running mission."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from interfaces.errors import InputError
from launch import options

if TYPE_CHECKING:
    from interfaces.protocol.codec import Request

_COMMANDS = (
    "noop, hold, resume, retreat, abort, isolate N, restore N, close N, open N, wheel_off N, "
    "wheel_on N, set NAME VALUE, upload FILE.csv, or replan [X,Y,Z ...]."
)


def register(app: typer.Typer) -> None:
    app.command(context_settings={"ignore_unknown_options": True})(send)  # "-80,0,0" is a waypoint


def send(
    run: options.RunArgument,
    words: Annotated[list[str], typer.Argument(metavar="COMMAND ...", help=_COMMANDS)],
    at_s: Annotated[
        float | None,
        typer.Option("--at", metavar="S", help="Mission time to run at, or of an upload's start."),
    ] = None,
    transfer_s: Annotated[
        float | None, typer.Option("--transfer", metavar="S", help="Time for each leg of a replan.")
    ] = None,
    command_id: Annotated[
        str | None, typer.Option("--id", help="Repeats with the same id take effect once.")
    ] = None,
    operator_link: options.OperatorLink = None,
    keys: options.KeysOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Command a running mission. Exits 0 if it accepts, 1 if it rejects."""
    import msgspec

    from ground import operator
    from interfaces.protocol.codec import REQUEST, encode
    from launch.output import print_json

    try:
        request = _request(run, words, command_id or operator.new_id(), at_s, transfer_s)
        REQUEST.decode(encode(request))
    except ValueError as error:
        raise InputError(f"{' '.join(words)}: {error}") from None
    if operator_link:
        addresses = options.chosen_addresses(keys, operator=operator_link)
    else:
        addresses = operator.addresses_of(run)
        if keys:
            addresses = msgspec.structs.replace(addresses, keys=str(keys))
    ack = operator.request(addresses, request)
    if as_json:
        print_json({"id": ack.id, "status": ack.status, "reason": ack.reason, "tick": ack.tick})
    else:
        print(f"{ack.status}: {ack.reason}" if ack.reason else ack.status)
    raise typer.Exit(ack.status == "rejected")


def _request(
    run: Path, words: list[str], command_id: str, at_s: float | None, transfer_s: float | None
) -> "Request":
    from ground.operator import parse_command
    from interfaces.protocol.messages import Upload

    if words[0].lower() != "upload":
        return parse_command(words, command_id, at_s, transfer_s)
    if len(words) != 2:
        raise ValueError("the form is 'upload FILE.csv'")
    return Upload(command_id, _knots(run, Path(words[1])), at_s)


def _knots(run: Path, path: Path) -> bytes:
    """Read a reference file. Whether it is safe to fly is for the flight software to say."""
    from ground.planning.from_file import read_reference
    from interfaces.scenario_file import load_scenario

    return read_reference(load_scenario(run), path)[1].to_bytes()
