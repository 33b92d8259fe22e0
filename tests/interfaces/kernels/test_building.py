"""The compiler and its cache, on a small program of two parts beside a copy of `interfaces`."""

import os
import re
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from interfaces.kernels import building
from interfaces.kernels.cache import SOURCE_ROOT
from interfaces.kernels.processor import Processor, baseline_for

FILES = {
    "__init__": "",
    "tuning": "GAIN = 10\nUNUSED = 0\n",
    "helper": """
from fsw import tuning
from interfaces.compiled import kernel

@kernel
def scaled(value):
    return value * tuning.GAIN
""",
    "stage": """
import fsw.helper
from interfaces.kernels.parts import part
from interfaces.kernels.records import Record

class State(Record):
    total: int

@part
def update(state: State, value: int) -> tuple[int, float]:
    state.total += fsw.helper.scaled(value)
    return state.total, 0.5
""",
    "top": """
from fsw import stage
from interfaces.kernels.loading import c_entry
from interfaces.kernels.records import Records

@c_entry
def step(states: Records[stage.State], value: int) -> int:
    return stage.update(states[0], value)[0] + (1, 2)[value - 3]
""",
}
MAIN = """
from fsw import stage, top
from interfaces.kernels.records import allocate
{}
print(top.step(allocate(stage.State), {}))
"""


class Program:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"

    def edit(self, name, old, new):
        path = self.folder / f"fsw/{name}.py"
        path.write_text(path.read_text().replace(old, new))

    def start(self, value=3, first=""):
        return subprocess.Popen(
            [sys.executable, "-B", "-c", MAIN.format(first, value)],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(self.folder), "STANDOFF_CACHE": str(self.cache)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def run(self, process=None):
        """Return the answer, and how many parts had to be compiled."""
        output, errors = (process or self.start()).communicate(timeout=200)
        assert output, errors
        return int(output), sum(map(int, re.findall(r"compiling (\d+) of", errors)))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    program = Program(tmp_path_factory.mktemp("program"))
    shutil.copytree(SOURCE_ROOT / "interfaces", program.folder / "interfaces")
    (program.folder / "fsw").mkdir()
    for name, text in FILES.items():
        (program.folder / f"fsw/{name}.py").write_text(text)
    together = [program.start(), program.start()]
    assert sorted(map(program.run, together)) == [(31, 0), (31, 2)]  # each part just once
    return program


@pytest.fixture
def program(built, tmp_path):
    """A copy in another folder, which the cache must serve as well."""
    return Program(shutil.copytree(built.folder, tmp_path / "copy"))


def test_an_edit_compiles_only_the_parts_whose_code_it_changes(program):
    program.edit("helper", "@kernel", "# a comment, and new line numbers\n@kernel")
    program.edit("tuning", "UNUSED = 0", "UNUSED = 1")
    assert program.run() == (31, 0)
    program.edit("tuning", "GAIN = 10", "GAIN = 20")
    assert program.run() == (61, 1)
    program.edit("helper", "value *", "value +")
    assert program.run() == (24, 1)
    program.edit("stage", "    total: int", "    spare: float\n    total: int")
    assert program.run() == (24, 2)


def carry(program):
    """Move the cache into the installation, as a wheel has it."""
    return program.cache.rename(program.folder / "interfaces/kernels/carried")


def test_carried_parts_serve_until_they_are_edited_or_damaged(program, monkeypatch):
    carried = carry(program)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert program.run() == (31, 0)
    program.edit("tuning", "GAIN = 10", "GAIN = 20")
    assert program.run() == (61, 1)
    (entry,) = carried.glob("parts/fsw.top.step/*")
    entry.write_bytes(entry.read_bytes()[:-1])
    assert program.run() == (61, 1)
    assert len(list(carried.glob("parts/*/*"))) == 2


def test_carried_parts_do_not_serve_another_processor(program, monkeypatch):
    carry(program)
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert program.run() == (31, 2)


def test_a_processor_gets_the_baseline_only_if_it_has_all_of_it():
    features = "+avx,+avx2,+bmi,+bmi2,+cx16,+f16c,+fma,+lzcnt,+movbe,+popcnt,+sahf,+sse3,+sse4.1"
    new = Processor("x86_64-unknown-linux-gnu", "znver4", f"{features},+sse4.2,+ssse3,+xsave,+sha")
    old = new._replace(features=new.features.replace("+avx2", "-avx2"))
    assert baseline_for(new) == (new.triple, "x86-64-v3", "")
    assert baseline_for(old) == old


@pytest.mark.parametrize(("cores", "free_gb", "count"), [(16, 64, 16), (16, 1, 2), (128, 512, 80)])
def test_there_is_a_compiler_for_each_core_that_memory_allows(monkeypatch, cores, free_gb, count):
    monkeypatch.setattr("loky.cpu_count", lambda: cores)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=free_gb * 1e9))
    assert building._compiler_count(80) == count


def _swap(first, second):
    contents = first.read_bytes(), second.read_bytes()
    second.write_bytes(contents[0])
    first.write_bytes(contents[1])


def _empty_and_cut(first, second):
    first.write_bytes(b"")
    second.write_bytes(second.read_bytes()[:200])


def _flip_and_extend(first, second):
    content = bytearray(first.read_bytes())
    content[len(content) // 2] ^= 1
    first.write_bytes(content)
    second.write_bytes(second.read_bytes() + b"\0")


def _confuse_files_with_folders(first, second):
    first.unlink()
    (first / "inner").mkdir(parents=True)
    shutil.rmtree(second.parent)
    second.parent.write_text("")


@pytest.mark.parametrize(
    "damage", [_empty_and_cut, _flip_and_extend, _swap, _confuse_files_with_folders]
)
def test_a_damaged_entry_is_made_again(program, damage):
    damage(*program.cache.glob("parts/*/*"))
    assert [program.run(), program.run()] == [(31, 2), (31, 0)]


def test_a_cache_that_can_hold_nothing_costs_only_time(program):
    shutil.rmtree(program.cache)
    full = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (64, 64))"
    assert program.run(program.start(first=full)) == (31, 2)
    assert list(program.cache.glob("parts/*/*")) == []


def test_code_that_does_not_compile_is_named_with_its_line(program):
    program.edit("helper", "value * tuning.GAIN", "value.missing")
    errors = program.start().communicate(timeout=200)[1]
    assert 'helper.py", line 7' in errors
    assert "RigError: fsw.stage.update could not be compiled" in errors


def test_code_is_not_flown_if_the_source_differs_from_what_was_imported(program):
    errors = program.start(first="import fsw; fsw.tuning.GAIN = 5").communicate(timeout=200)[1]
    assert "fsw.stage.update has changed since this process began" in errors


def test_an_exception_in_compiled_code_reaches_python(program):
    errors = program.start(value=7).communicate(timeout=200)[1]
    assert "RigError: the compiled code of fsw.top.step raised an exception" in errors


def test_simulate_compiles_every_part_that_a_sil_will_need():
    def declared(imports):
        program = f"import {imports}, interfaces.kernels.parts as p; print(*p.declared)"
        return set(subprocess.check_output([sys.executable, "-c", program]).split())

    for_sil = declared("fsw.runtime.executive, plant.process, plant.hardware.emulator")
    assert {b"fsw.cycle.step", b"plant.faults.trace"} < for_sil < declared("launch.simulation")
