"""What the manual promises to programs, as a flat table. `python tests/surface.py` prints it.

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
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import msgspec
import typer

from interfaces.counts import Counts
from interfaces.protocol import channels, codec, dictionary, frames, messages
from interfaces.scenario import Scenario
from interfaces.scenario_file import load_scenario
from interfaces.transport.links import Link, private_addresses
from launch import cli
from plant.hardware.emulator import emulated_device

MODULES = (
    *("interfaces.scenario_file", "interfaces.errors", "interfaces.kernels.elementary"),
    *("ground.planning", "ground.recording", "ground.theory", "ground.analysis"),
)
"""The manual promises all that these export."""
NAMES = {
    "launch.simulation": "simulate",
    "launch.replay": "replay",
    "ground.operator": "request",
    "fsw.laws": "Situation",
    "plant.simulator": "Simulator",
    "interfaces.reference": "propagate",
    "interfaces.scenario": "Vehicle",
    "interfaces.compiled": "kernel",
    "interfaces.vectors": "vector quaternion row store append add subtract scale add_scaled dot "
    "cross norm unit reject",
}
"""The other names that it shows."""
ONLY_RETURNED = ("ground.planning:PassiveSafety",)
"""Programs read these and never make them, so they may gain fields that have no default."""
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


def fields(label, kind):
    """Yield every key within a type, with its default. A message is known by its tag."""
    if isinstance(kind, msgspec.inspect.StructType):
        label = f"{label} {kind.tag}" if kind.tag else label
        yield f"{label} needs", str(sorted(f.name for f in kind.fields if f.required))
        for field in kind.fields:
            yield f"{label}.{field.name}", f"default {field.default}"
            yield from fields(f"{label}.{field.name}", field.type)
    for part in ("types", "item_types", "item_type"):
        inner = getattr(kind, part, ())
        for each in inner if isinstance(inner, tuple) else [inner]:
            yield from fields(label, each)


def protocol():
    """Scenarios, and what users' plants, devices and operators say and hear."""
    yield from fields("scenario", msgspec.inspect.type_info(Scenario))
    spoken = codec.FromPlant | codec.ToPlant | messages.TrueState | codec.Request | codec.Reply
    yield from fields("message", msgspec.inspect.type_info(spoken))
    for module in (dictionary, channels, frames):
        for kind in vars(module).values():
            if isinstance(kind, enum.EnumType):
                yield from ((f"{kind.__name__}.{each.name}", each.value) for each in kind)
    for listed in ("FLIGHT_CHANNELS", "TRUTH_CHANNELS"):
        places = channels.layout(getattr(channels, listed), Counts(16, 0))[0]
        yield listed, [f"{name} at {place}" for name, place in places.items()]


def python_names():
    exported = {module: " ".join(import_module(module).__all__) for module in MODULES}
    for module, names in (exported | NAMES).items():
        for name in names.split():
            value, label = getattr(import_module(module), name), f"{module}:{name}"
            yield label, "exists"
            with contextlib.suppress(TypeError, ValueError):
                given = inspect.signature(value).parameters.values()
                yield f"{label} takes", [p.name for p in given if p.kind != p.KEYWORD_ONLY]
                yield from ((f"{label} takes {p.name}", "exists") for p in given)
                required = [p.name for p in given if p.default is p.empty]
                if label not in ONLY_RETURNED:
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


def surface():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return dict([*flags(), *protocol(), *python_names(), *outputs(), *with_peers()])


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in surface().items())
    sys.stdout.write("{\n" + ",\n".join(lines) + "\n}\n")
