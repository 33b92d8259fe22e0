"""What programs can see of a release, as a flat table. `python tests/surface.py` prints it.

Run it with a release on PYTHONPATH to freeze that release. A list is something whose positions
count, and which may only grow at its end. Anything else must stay as it is.
"""

import contextlib
import csv
import enum
import inspect
import io
import json
import sys
import tempfile
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import msgspec
import typer

from ground.console import Console
from ground.recording import load_run, read_packets
from interfaces.protocol import codec, dictionary, frames, messages
from interfaces.scenario import Scenario
from interfaces.scenario_file import load_scenario
from interfaces.transport.links import Link, private_addresses
from launch import cli
from plant.hardware.emulator import emulated_device

PUBLIC = (
    *("interfaces.scenario_file", "interfaces.errors", "launch.simulation", "launch.replay"),
    *("ground.planning", "ground.recording", "ground.theory", "ground.analysis", "ground.operator"),
    *("fsw.laws", "fsw.allocator", "ground.scoring", "ground.report", "ground.console"),
)
SHORT = ("--set", "mission.stop_after_s=20", "--set", "faults.0.onset_s=5")
COMMANDS = {
    "simulate": ("servicer", *SHORT, "--out", "run"),
    "replay": ("run", "--csv", "replay.csv"),
    "report": ("run",),
    "plan": ("servicer", "--out", "plan"),
    "analyze": ("servicer", *SHORT),
    "campaign": (*SHORT, "--cases", "2", "--vary", "plant.delay_s=1,2", "--out", "campaign"),
    "table": SHORT[:2],
    "pareto": (*SHORT[:2], "--delays", "2"),
}
TABLES = ("export.csv", "replay.csv", "plan/reference.csv", "campaign/results.csv")


def flags():
    for name, command in typer.main.get_command(cli.build()).commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        yield f"standoff {name}", [each.name for each in arguments]
        yield f"standoff {name} needs", str([each.name for each in command.params if each.required])
        for option in (each for each in command.params if each not in arguments):
            for spelling in (*option.opts, *option.secondary_opts):
                yield f"standoff {name} {spelling}", f"default {option.default}"


def structs(kind, seen):
    """Yield the fields of every struct within a type, with their defaults."""
    if isinstance(kind, msgspec.inspect.StructType) and kind.cls not in seen:
        seen.add(kind.cls)
        name = f"{kind.cls.__module__}.{kind.cls.__name__}"
        by_position = inspect.signature(kind.cls).parameters.values()
        yield f"{name} by position", [p.name for p in by_position if p.kind != p.KEYWORD_ONLY]
        yield f"{name} needs", f"{kind.tag} {[f.name for f in kind.fields if f.required]}"
        for field in kind.fields:
            yield f"{name}.{field.name}", f"default {field.default}"
            yield from structs(field.type, seen)
    for part in ("types", "item_types", "item_type"):
        inner = getattr(kind, part, ())
        for each in inner if isinstance(inner, tuple) else [inner]:
            yield from structs(each, seen)


def protocol():
    seen = set()
    links = "FromPlant ToPlant Upward Downward FromSimulator ToSimulator Request Reply"
    for kind in (Scenario, *(getattr(codec, link) for link in links.split())):
        yield from structs(msgspec.inspect.type_info(kind), seen)
    yield "protocol version", messages.PROTOCOL
    for module in (dictionary, frames):
        for kind in vars(module).values():
            if isinstance(kind, enum.EnumType):
                yield from ((f"{kind.__name__}.{each.name}", each.value) for each in kind)
    for channels in ("FLIGHT_CHANNELS", "TRUTH_CHANNELS"):
        places = dictionary.layout(getattr(dictionary, channels), 16)[0]
        yield channels, [f"{name} at {place}" for name, place in places.items()]


def python_names():
    for module in map(import_module, PUBLIC):
        for name in module.__all__:
            value, label = getattr(module, name), f"{module.__name__}:{name}"
            yield label, "exists"
            with contextlib.suppress(TypeError, ValueError):
                given = inspect.signature(value).parameters.values()
                yield f"{label} takes", [p.name for p in given if p.kind != p.KEYWORD_ONLY]
                yield from ((f"{label} takes {p.name}", "exists") for p in given)
                required = [p.name for p in given if p.default is p.empty]
                yield f"{label} needs", str(required)


def keys(label, value):
    """Yield the path of every key in a JSON document."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{label}.{key}", "exists"
            yield from keys(f"{label}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from keys(f"{label}[]", inner)


def standoff(*arguments):
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.suppress(SystemExit):
        cli.main(list(arguments))
    return output.getvalue()


def outputs():
    for name, arguments in COMMANDS.items():
        yield from keys(f"{name} --json", json.loads(standoff(name, *arguments, "--json")))
    yield "requirements", [row["name"] for row in json_of("run/summary.json")["requirements"]]
    yield from keys("campaign.json", json_of("campaign/campaign.json"))
    yield from keys("results.jsonl", json_of("campaign/results.jsonl", lines=1))
    standoff("export", "run", "--csv", "export.csv")
    for path in TABLES:
        lines = [line for line in Path(path).read_text().splitlines() if line[0] != "#"]
        yield path, next(csv.reader(lines))


def with_peers():
    """The commands that need someone to talk to: an operator's link, and a device."""
    at = private_addresses(Path.cwd())
    ground = Link(at.operator, codec.REQUEST, listen=True, role="ground")
    with contextlib.closing(ground), ThreadPoolExecutor(1) as thread:
        thread.submit(lambda: ground.send(messages.Ack(ground.receive(60).id, "accepted")))
        sent = standoff("send", "run", "hold", "--operator-link", at.operator, "--json")
    yield from keys("send --json", json.loads(sent))
    with emulated_device(load_scenario("healthy"), "pty", 20) as port:
        checked = standoff("conform", "healthy", "--port", port, "--json")
    yield from keys("conform --json", json.loads(checked))


def json_of(path, lines=None):
    return json.loads("".join(Path(path).read_text().splitlines()[:lines]))


def console():
    run = load_run("run")
    served = Console(run.scenario, private_addresses(Path.cwd()))
    with contextlib.closing(served):
        served.show_reference(next(iter(run.references.values())))
        for packet in read_packets("run"):
            served.observe(packet)
        root, _, token = served.url.partition("?token=")
        for path in ("", "assets/console.js", "setup", "state", "order"):
            ask = urllib.request.Request(f"{root}{path}?token={token}")
            ask.add_header("Authorization", f"Bearer {token}")
            ask.data = b"{}" if path == "order" else None
            try:
                answer = urllib.request.urlopen(ask)
            except urllib.error.HTTPError as error:
                answer = error
            with answer:
                yield f"console {ask.get_method()} /{path}", answer.status
                if path in ("setup", "state"):
                    yield from keys(f"console /{path}", json.load(answer))


def surface():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return dict([*flags(), *protocol(), *python_names(), *outputs(), *console(), *with_peers()])


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in surface().items())
    sys.stdout.write("{\n" + ",\n".join(lines) + "\n}\n")
