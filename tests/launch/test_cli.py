import re
import tomllib

from interfaces.kernels.cache import SOURCE_ROOT
from launch import cli

NOTING_LAW = """
notes = open("notes.txt", "w")

def feedback(situation, error_m, error_m_s):
    notes.write("asked\\n")
    return 0.0, 0.0, 0.0
"""


def test_the_version_is_the_projects(standoff):
    project = tomllib.loads((SOURCE_ROOT / "pyproject.toml").read_text())["project"]
    assert standoff("--version").stdout == f"standoff {project['version']}\n"


def test_help_lists_every_command_once_by_task_and_starts_with_init(standoff):
    text = standoff("--help").stdout.partition("Show this message and exit.")[2]
    listed = re.findall(r"^  (\w+) ", text, re.MULTILINE)
    assert sorted(listed) == sorted(c.callback.__name__ for c in cli.build().registered_commands)
    assert listed[:2] == ["init", "analyze"]
    assert "Fly it:" in text and "Other:" not in text


def test_a_file_that_users_code_left_open_is_whole_after_the_exit(standoff, tmp_path):
    (tmp_path / "noting.py").write_text(NOTING_LAW)
    keys = "--set=flight.law=noting:feedback", "--set=mission.stop_after_s=1"
    standoff("simulate", "healthy", *keys)
    assert (tmp_path / "notes.txt").read_text().startswith("asked\n")
