"""Compiles the monitor for an emulated processor, against the library as `build` writes it."""

import subprocess
from pathlib import Path

from interfaces.errors import RigError
from launch.computer.archive import ObjectFile
from launch.computer.header import header
from launch.computer.kit import c_source, write_files
from launch.computer.linking import object_file
from launch.computer.processor import Processor
from launch.computer.targets import TOOLS, choose_processor


def make_processor(name: str, law: str, longest_delay_s: float, folder: Path) -> Processor:
    """Leave the program in `folder`, and say how to run it. Raises InputError or RigError."""
    library = ObjectFile(object_file(choose_processor(name), law))
    tools = TOOLS[name]
    sources = ["monitor.c", "board.h", *(word for word in tools.board if word.endswith(".c"))]
    files = {source: c_source(source) for source in sources}
    files |= {"libstandoff.a": library.as_archive(), "standoff.h": header("monitor", 0).encode()}
    write_files(files, folder)
    compiler = [word.format(float_abi=library.float_abi) for word in tools.compiler]
    command = [*compiler, "-O2", "-o", "monitor", "monitor.c", "libstandoff.a", *tools.board]
    made = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if made.returncode:
        causes = [line for line in made.stderr.splitlines() if "error" in line or "cannot" in line]
        raise RigError(
            f"--processor {name}: {command[0]} failed: {(causes or [made.stderr.strip()])[0]}; "
            f"on Debian or Ubuntu it needs {tools.packages}"
        )
    return Processor(name, (*tools.emulator, str(folder.resolve() / "monitor")), longest_delay_s)
