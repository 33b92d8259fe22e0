"""Builds a wheel that carries the compiled parts and the shipped plans, for this platform.

It is the plain wheel with `cache.CARRIED` filled in. A part's key holds the minor version of Python
and the versions of numba and llvmlite, so the wheel's tag and requirements name the same.
"""

import argparse
import importlib
import os
import pkgutil
import re
import subprocess
import sys
import sysconfig
import tempfile
from importlib.metadata import version
from pathlib import Path

import fsw
from interfaces.files.writing import whole_file
from interfaces.kernels import building, cache, parts

_PINNED = ("numba", "llvmlite")
_PLAN_ALL = """
from ground.planning import plan_mission
from interfaces.scenario_file import load_scenario, shipped_scenarios
for name in shipped_scenarios():
    plan_mission(load_scenario(name))
"""


def build_wheel(destination: Path) -> Path:
    """Leave the wheel in a folder, and return its path."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        # By way of a source archive, so that nothing stale in build/ gets in.
        _python("-m", "build", "--outdir", scratch / "plain", cache.SOURCE_ROOT)
        _python("-m", "wheel", "unpack", "--dest", scratch / "tree", *scratch.glob("plain/*.whl"))
        (tree,) = scratch.glob("tree/*")
        carried = tree / cache.CARRIED.relative_to(cache.SOURCE_ROOT)
        for entry in building.entries(every_part()):
            cache.carry(carried, *entry)
        _carry_plans(tree, carried, scratch / "cache")
        _declare_platform(*tree.glob("*.dist-info"))
        _python("-m", "wheel", "pack", "--dest-dir", scratch, tree)
        (wheel,) = scratch.glob("*.whl")
        destination.mkdir(parents=True, exist_ok=True)
        with whole_file(destination / wheel.name) as file:
            file.write(wheel.read_bytes())
    return destination / wheel.name


def every_part() -> list[parts.Part]:
    """Return the parts of a simulation, and all the others of flight, such as the library's."""
    importlib.import_module("launch.simulation")
    for module in pkgutil.walk_packages(fsw.__path__, "fsw."):
        importlib.import_module(module.name)
    return list(parts.declared.values())


def _carry_plans(tree: Path, carried: Path, empty_cache: Path) -> None:
    """Plan afresh with the wheel's own code, since a cached plan may be another solver's."""
    settings = {"PYTHONPATH": str(tree), "STANDOFF_CACHE": str(empty_cache)}
    _python("-B", "-c", _PLAN_ALL, **settings)
    (empty_cache / "routes").rename(carried / "routes")


def _declare_platform(information: Path) -> None:
    python = f"cp{sysconfig.get_config_var('py_version_nodot')}"
    platform = re.sub(r"[-.]", "_", sysconfig.get_platform())
    _set_line(information / "WHEEL", "Root-Is-Purelib: ", "false")
    _set_line(information / "WHEEL", "Tag: ", f"{python}-none-{platform}")
    for package in _PINNED:
        _set_line(information / "METADATA", f"Requires-Dist: {package}", f"=={version(package)}")


def _set_line(path: Path, start: str, rest: str) -> None:
    text, count = re.subn(rf"(?m)^{start}.*", start + rest, path.read_text(encoding="utf-8"))
    if count != 1:
        sys.exit(f"{path.name}: {count} lines begin with {start!r}, where one should")
    path.write_text(text, encoding="utf-8")


def _python(*arguments: str | Path, **settings: str) -> None:
    """Run a tool, and show what it says only if it fails."""
    command = [sys.executable, "-P", *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("dist"))
    print(build_wheel(parser.parse_args().folder))
