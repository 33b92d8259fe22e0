"""What the tests of the flight library share."""

import subprocess

import pytest

from ground.planning import plan_mission
from launch.computer import kit
from launch.computer.targets import TOOLS, choose_target, why_not_emulated


def needs(processor):
    cause = why_not_emulated(processor)
    return pytest.mark.skipif(bool(cause), reason=f"{processor} {cause}")


PROCESSORS = [pytest.param(name, marks=needs(name)) for name in TOOLS]


def built(scenario, target, folder, max_delay_s=None, name=None):
    """Write what `standoff build` does, and return what `build.json` says."""
    longest_s = kit.longest_delay_s(scenario, max_delay_s)
    reference = plan_mission(scenario).reference
    files, facts = kit.make_kit(scenario, reference, choose_target(target), longest_s, name)
    folder.mkdir(exist_ok=True)
    kit.write_files(files, folder)
    return facts


def shell(folder, *command):
    """Run a tool that must succeed without a warning, and return its output."""
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    return done.stdout
