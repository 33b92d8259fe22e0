"""The manual stays true. `make check-docs` also runs its examples, which takes minutes."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main

from interfaces.kernels.cache import SOURCE_ROOT
from interfaces.protocol.manual import manual
from launch.cli import build

DOCS = SOURCE_ROOT / "docs"
each_page = pytest.mark.parametrize(
    "page", [SOURCE_ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda page: page.name
)


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def test_the_interface_document_is_what_the_declarations_give():
    assert text_of(DOCS / "interface.md") == manual(), "run 'make docs'"


def test_each_requirement_names_a_test_or_benchmark_that_exists():
    rows = [line for line in text_of(DOCS / "requirements.md").splitlines() if line[:3] == "| R"]
    assert len(rows) > 40
    for row in rows:
        checks = re.findall(r"`((?:tests|benchmarks|\.ci)/[^`:]+)(?:::(\w+))?`", row)
        assert checks, row
        for path, name in checks:
            assert re.search(rf"\b{name}\b", text_of(SOURCE_ROOT / path)), (path, name)


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


@each_page
def test_every_command_shown_parses(page):
    commands = typer.main.get_command(build()).commands
    for _, block in blocks(page):
        for line in re.findall(r"^standoff (\w.*)", block.replace("\\\n", " "), re.MULTILINE):
            name, *words = shlex.split(line.rstrip("& "), comments=True)
            assert commands[name].make_context(name, words).params is not None


@pytest.mark.skipif("RUN_DOCS" not in os.environ, reason="slow: run 'make check-docs'")
@each_page
def test_every_example_runs_as_written(page, tmp_path):
    (tmp_path / "docs").symlink_to(DOCS)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for language, block in blocks(page):
        is_set_up = re.search(r"^(make|pip|python3? -m venv) ", block, re.MULTILINE)
        if language in ("sh", "python") and not is_set_up:
            # A console run lasts twenty minutes, to be watched.
            script = block.replace("--console", "--console --set mission.stop_after_s=100")
            command = ["bash", "-ec", script] if language == "sh" else [sys.executable, "-c", block]
            done = subprocess.run(
                command, cwd=tmp_path, env=os.environ | {"PATH": path}, timeout=900
            )
            assert done.returncode == 0, block
