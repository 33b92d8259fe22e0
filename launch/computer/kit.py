"""All that `standoff build` writes: the library, its header, a table, an example, and the sizes."""

import contextlib
import json
import re
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from fsw import library
from fsw.commanding import load_plan
from fsw.flight import Flight
from fsw.library import memory, table
from interfaces.errors import InputError
from interfaces.files.writing import whole_file
from interfaces.kernels.cache import source_digest
from interfaces.limits import MAX_DELAY_S
from interfaces.reference import Reference
from interfaces.scenario import Scenario, flight_setup
from launch.computer.archive import ObjectFile
from launch.computer.header import header
from launch.computer.linking import object_file
from launch.computer.targets import Target

FORMAT = 1
"""Of `build.json`."""
_SPARE_DELAY_S = 1.0
_ROGUES = ("stuck", "lipschitz", "bang_bang")
_MAKE_VARIABLES = {
    "host": "",
    "cortex-m7": """CC = arm-none-eabi-gcc
FLOAT_ABI = {float_abi}
PROCESSOR = -mcpu=cortex-m7 -mfpu=fpv5-d16 -mfloat-abi=$(FLOAT_ABI)
START = mps2_start.c
LDFLAGS = --specs=rdimon.specs -Wl,--section-start=.vectors=0,-z,noexecstack
EMULATOR = qemu-system-arm -M mps2-an500 -display none -semihosting -kernel""",
    "aarch64": "CC = aarch64-linux-gnu-gcc\nLDFLAGS = -static\nEMULATOR = qemu-aarch64",
}
_ANY_OTHER = "# Give your cross compiler as CC, and its flags for the processor as PROCESSOR."


def longest_delay_s(scenario: Scenario, asked_s: float | None = None) -> float:
    """Return the delay to size the history for: as asked, or else twice the scenario's and more."""
    setup = flight_setup(scenario)
    delay_s = max(scenario.plant.delay_s + scenario.links.command.jitter_s, setup.assumed_delay_s)
    least_s = min(max(delay_s, setup.sensors.nav_latency_s + scenario.period_s), MAX_DELAY_S)
    if asked_s is None:
        return min(2.0 * least_s + _SPARE_DELAY_S, MAX_DELAY_S)
    if not least_s - 1e-9 <= asked_s <= MAX_DELAY_S:
        raise InputError(
            f"--max-delay {asked_s:g}: the history must cover the delays of {scenario.name}; "
            f"give from {least_s:g} to {MAX_DELAY_S:g} s"
        )
    return asked_s


def symbol_name(scenario: Scenario, asked: str | None = None) -> str:
    """Return the word that sets this vehicle's symbols apart: as asked, or else from its name."""
    if asked is None:
        return "_".join(re.findall(r"[a-z0-9]+", scenario.name.lower())) or "vehicle"
    if not re.fullmatch(r"[a-z0-9_]+", asked):
        raise InputError(f"--name {asked}: use only small letters, digits and underscores")
    return asked


def c_source(name: str) -> bytes:
    return resources.files(__package__).joinpath("c", name).read_bytes()


def make_kit(
    scenario: Scenario,
    reference: Reference,
    target: Target,
    max_delay_s: float,
    name: str | None = None,
) -> tuple[dict[str, bytes], dict[str, Any]]:
    """Return the files by name, and what `build.json` says. Raises InputError."""
    name = symbol_name(scenario, name)
    code = ObjectFile(object_file(target, scenario.flight.law))
    data = table.make_table(flight_setup(scenario), reference, max_delay_s)
    bare = table.make_table(flight_setup(scenario), None, max_delay_s)
    # The library takes a table's route on trust, so it is checked here.
    load_plan(Flight(flight_setup(scenario), 1), reference, scenario.name)
    memory_bytes = memory.bytes_for(int(table.head_of(data).slots), len(reference.knots))
    facts = {
        "format": FORMAT,
        "scenario": scenario.name,
        "name": name,
        "target": target.name,
        "triple": target.triple,
        "cpu": ",".join(filter(None, [target.cpu or "generic", target.features])),
        "law": scenario.flight.law.rpartition(":")[2],
        "code_bytes": code.code_bytes,
        "memory_bytes": memory_bytes,
        "table_bytes": len(data),
        "table_version": table.VERSION,
        "max_delay_s": max_delay_s,
        "needs": code.needs,
        "mathematics_needed": code.mathematics_needed,
        "source_digest": source_digest(library.__file__),
    }
    files = {
        "libstandoff.a": code.as_archive(),
        "standoff.h": header(name, memory_bytes).encode(),
        "standoff_table.bin": data,
        "standoff_table.c": _table_source(name, "table", data).encode(),
        "standoff_bare_table.bin": bare,
        "standoff_bare_table.c": _table_source(name, "bare_table", bare).encode(),
        "standoff_route.bin": reference.to_bytes(),
        "example.c": c_source("example.c"),
        "Makefile": _makefile(scenario, target, code).encode(),
        "build.json": (json.dumps(facts, indent=2) + "\n").encode(),
    }
    if target.name == "cortex-m7":
        files["mps2_start.c"] = c_source("mps2_start.c")
    return files, facts


def write_files(files: dict[str, bytes], directory: Path) -> None:
    """Write all of them or none, so that a second try finds the folder as the first did."""
    with contextlib.ExitStack() as undo:
        for name, content in files.items():
            undo.callback((directory / name).unlink, missing_ok=True)
            with whole_file(directory / name) as file:
                file.write(content)
        undo.pop_all()


def _table_source(name: str, kind: str, data: bytes) -> str:
    symbol = f"standoff_{name}_{kind}"
    words = [f"0x{word:016x}u," for word in np.frombuffer(data, "<u8").tolist()]
    lines = ["    " + " ".join(words[at : at + 4]) for at in range(0, len(words), 4)]
    return "\n".join(
        [
            f"/* standoff_{kind}.bin, to be linked in. `standoff build` wrote this file. */",
            '#include "standoff.h"\n',
            f"STANDOFF_ALIGNED const uint64_t {symbol}[] = {{",
            *lines,
            "};",
            f"const uint32_t {symbol}_bytes = sizeof {symbol};\n",
        ]
    )


def _makefile(scenario: Scenario, target: Target, code: ObjectFile) -> str:
    """The example's thruster is the first that fires unasked in the scenario, if any does."""
    tools = _MAKE_VARIABLES.get(target.name, _ANY_OTHER).format(float_abi=code.float_abi)
    rogues = [
        (f.thruster, f.amplitude) for f in scenario.faults if f.kind in _ROGUES and f.amplitude
    ]
    thruster, throttle = rogues[0] if rogues else (1, 0.5)
    template = Template(c_source("Makefile.in").decode())
    return template.substitute(tools=tools, thruster=thruster, throttle=throttle)
