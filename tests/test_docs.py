"""The manual stays true. `make check-docs` also runs its examples, which takes minutes."""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
import time
import venv
from pathlib import Path

import pytest
import typer.main

from interfaces.kernels.cache import SOURCE_ROOT
from interfaces.protocol.manual import manual
from launch.cli import build

DOCS = SOURCE_ROOT / "docs"
TUTORIAL = DOCS / "tutorial.md"
PAGES = [SOURCE_ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
slow = pytest.mark.skipif("RUN_DOCS" not in os.environ, reason="slow: run 'make check-docs'")


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def test_the_interface_document_is_what_the_declarations_give():
    assert text_of(DOCS / "reference/interface.md") == manual(), "run 'make docs'"


def test_each_requirement_names_a_test_or_benchmark_that_exists():
    rows = [line for line in text_of(DOCS / "requirements.md").splitlines() if line[:3] == "- R"]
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
            name, *words = shlex.split(line.partition("||")[0].rstrip("& "), comments=True)
            assert commands[name].make_context(name, words).params is not None


def test_the_readme_leads_to_every_page():
    for page in DOCS.rglob("*.md"):
        assert f"]({page.relative_to(SOURCE_ROOT)})" in text_of(SOURCE_ROOT / "README.md")


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A new user's environment: the wheel installed outside the checkout, and nothing cached."""
    root = tmp_path_factory.mktemp("installed")
    tool, python = [sys.executable, "-m"], root / "bin" / "python"
    subprocess.run([*tool, "build", "--outdir", root / "dist", SOURCE_ROOT], check=True)
    venv.create(root, symlinks=True)
    (wheel,) = root.glob("dist/*.whl")
    install = ["install", "--no-deps", "--ignore-installed", wheel]
    subprocess.run([*tool, "pip", "--python", python, *install], check=True)
    # The dependencies are borrowed, to save installing them again.
    packages = Path(sysconfig.get_path("purelib", vars={"base": root}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    environment = os.environ | {
        "PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": "",
        "STANDOFF_CACHE": str(root / "cache"),
    }
    assert run("python", "import fsw; print(fsw.__file__)", root, environment).startswith(str(root))
    return environment


def run(language, script, folder, environment):
    command = ["bash", "-ec", script] if language == "sh" else ["python", "-c", script]
    done = subprocess.run(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True, timeout=900
    )
    print(done.stdout)
    assert done.returncode == 0, script
    return done.stdout


def wording(output):
    """Drop what differs between machines: the figures, and the layout of tables."""
    return " ".join(re.sub(r"\d([\d.,]*\d)?(e-\d+)?", "#", output).replace("─", "").split())


@slow
def test_the_tutorial_runs_verbatim_and_prints_what_it_shows(installed, tmp_path):
    started_s, printed = time.monotonic(), ""
    for language, block in blocks(TUTORIAL):
        if language == "text":
            for excerpt in block.split("...\n"):
                assert wording(excerpt) in wording(printed)
        else:
            printed = run(language, block, tmp_path, installed)
    print(f"The tutorial took {time.monotonic() - started_s:.0f} s.")


@slow
@pytest.mark.parametrize("page", [p for p in PAGES if p != TUTORIAL], ids=lambda page: page.name)
def test_every_example_runs_as_written(page, installed, tmp_path):
    (tmp_path / "docs").symlink_to(DOCS)
    for language, block in blocks(page):
        is_set_up = re.search(r"^(make|pip|python3? -m venv) ", block, re.MULTILINE)
        if language in ("sh", "python") and not is_set_up:
            # A console run lasts minutes, to be watched.
            script = block.replace("--console", "--console --set mission.stop_after_s=100")
            run(language, script, tmp_path, installed)
