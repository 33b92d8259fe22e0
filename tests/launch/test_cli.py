import re
import tomllib

from interfaces.kernels.cache import SOURCE_ROOT
from launch import cli


def test_the_version_is_the_projects(standoff):
    project = tomllib.loads((SOURCE_ROOT / "pyproject.toml").read_text())["project"]
    assert standoff("--version").stdout == f"standoff {project['version']}\n"


def test_help_lists_every_command_once_by_task_and_starts_with_init(standoff):
    text = standoff("--help").stdout.partition("Show this message and exit.")[2]
    listed = re.findall(r"^  (\w+) ", text, re.MULTILINE)
    assert sorted(listed) == sorted(c.callback.__name__ for c in cli.build().registered_commands)
    assert listed[:2] == ["init", "analyze"]
    assert "Fly it:" in text and "Other:" not in text
