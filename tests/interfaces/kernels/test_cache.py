import os
import shutil
import subprocess
import sys

from interfaces.kernels.cache import SOURCE_ROOT

CALLER = """
from fsw import inner
from interfaces.kernels.compiled import announce_compilation, entry

@entry
def answer():
    return inner.value()

announce_compilation(lambda: print("compiled", end=" "))
print(answer())
"""
PACKAGE = "from fsw.inner.callee import value\n"
CALLEE = "from interfaces.kernels.compiled import kernel\n@kernel\ndef value():\n    return {}\n"


def test_an_edit_to_a_callee_in_another_file_takes_effect(tmp_path):
    shutil.copytree(SOURCE_ROOT / "interfaces", tmp_path / "interfaces")
    (tmp_path / "fsw/inner").mkdir(parents=True)
    for name, text in {"__init__": "", "caller": CALLER, "inner/__init__": PACKAGE}.items():
        (tmp_path / f"fsw/{name}.py").write_text(text)
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "STANDOFF_CACHE": str(tmp_path / "c")}

    def run(value):
        (tmp_path / "fsw/inner/callee.py").write_text(CALLEE.format(value))
        command = [sys.executable, "-m", "fsw.caller"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    assert [run(1), run(1), run(22)] == ["compiled 1", "1", "compiled 22"]
