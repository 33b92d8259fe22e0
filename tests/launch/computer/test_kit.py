"""What `standoff build` writes, tried with real compilers and linkers."""

import json
import shutil

import pytest

from interfaces.scenario_file import load_scenario, shipped_scenarios
from launch.cli import main
from tests.launch.computer.bench import built, needs, shell

REALISTIC = load_scenario("realistic")
STRICT = ("-Wall", "-Wextra", "-pedantic", "-O2", "-c", "example.c", "standoff_table.c")


@pytest.fixture
def run_command(capsys, tmp_path, monkeypatch):
    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(list(map(str, arguments)))
        return ending.value.code, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    return run


def test_build_needs_no_tool_and_realistic_fits_a_cortex_m7(run_command, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    code, output, _ = run_command("build", "realistic", "--target=cortex-m7", "--out=fw", "--json")
    facts = json.loads((tmp_path / "fw/build.json").read_text())
    assert (code, json.loads(output)) == (0, facts | {"directory": "fw"})
    assert facts["code_bytes"] <= 256_000
    assert facts["memory_bytes"] <= 192_000
    assert {name for name in facts["needs"] if name[:2] != "__"} <= {"memcpy", "memset"}


@needs("cortex-m7")
def test_the_example_flies_alike_as_a_hard_float_and_a_soft_float_program(tmp_path):
    facts = built(REALISTIC, "cortex-m7", tmp_path)
    outputs = [
        shell(tmp_path, "make", "-sB", "run", f"FLOAT_ABI={abi}")
        for abi in ("hard", "softfp", "soft")
    ]
    assert "thruster 7 stuck at 20 s and was isolated" in outputs[0]
    assert outputs == [outputs[0]] * 3
    sizes = shell(tmp_path, "arm-none-eabi-size", "libstandoff.a").splitlines()[1].split()
    assert list(map(int, sizes[:3])) == [facts["code_bytes"], 0, 0]  # code, data and zeroed data


@needs("host")
@pytest.mark.parametrize("name", shipped_scenarios())
def test_the_example_flies_every_shipped_vehicle_through_a_fault(name, tmp_path):
    built(load_scenario(name), "host", tmp_path)
    assert "and was isolated" in shell(tmp_path, "make", "-s", "run")


@needs("host")
@pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")
def test_the_header_and_example_compile_without_a_warning_as_c99_and_cpp(tmp_path):
    built(REALISTIC, "host", tmp_path)
    shell(tmp_path, "cc", "-std=c99", *STRICT)
    shell(tmp_path, "c++", "-x", "c++", *STRICT)
    shell(tmp_path, "c++", "-o", "example", "example.o", "standoff_table.o", "libstandoff.a")
    assert "and was isolated" in shell(tmp_path, "./example")


@needs("host")
@pytest.mark.skipif(not shutil.which("valgrind"), reason="needs valgrind")
def test_two_vehicles_and_a_checkpoint_share_a_program_that_is_clean_under_valgrind(tmp_path):
    built(REALISTIC, "host", tmp_path)
    built(load_scenario("inspection"), "host", tmp_path / "other")
    shutil.copy(__file__.replace("test_kit.py", "two_vehicles.c"), tmp_path)
    shell(tmp_path, "cc", "-O1", "-g", "two_vehicles.c", "libstandoff.a")
    tables = "standoff_table.bin", "other/standoff_table.bin"
    said = shell(tmp_path, "valgrind", "-q", "--error-exitcode=9", "./a.out", *tables)
    assert said == "thrust: yes; disturbed: no; copy differs: no\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--target", "cortex-m8"], "--target cortex-m8: no such target; choose host, cortex-m7"),
        (["--target", "arm"], "--target arm: no such target"),
        (["--target", "sparc-unknown-elf"], "only little-endian targets"),
        (["--target", "cortex-m7", "--cpu", "m9"], "--cpu m9: LLVM knows no such processor"),
        (["--max-delay", "0.2"], "--max-delay 0.2: the history must cover the delays of realistic"),
        (["--max-delay", "nan"], "--max-delay nan: the history must cover"),
        (["--set", "flight.law=law.py:feedback"], "law.py: line 1: feedback is plain Python"),
        (["--out", "."], "already holds something"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(run_command, tmp_path, arguments, cause):
    (tmp_path / "law.py").write_text("def feedback(situation, error_m, error_m_s): ...")
    code, _, said = run_command("build", "realistic", *arguments)
    assert (code, cause in said, said.count("\n")) == (2, True, 1), said
    assert not (tmp_path / "runs").exists()


def test_a_missing_emulator_is_exit_3_with_the_packages(run_command, monkeypatch):
    monkeypatch.setenv("PATH", "")
    code, _, said = run_command("sil", "--processor", "cortex-m7")
    assert (code, "apt-get install qemu-system-arm gcc-arm-none-eabi" in said) == (3, True)
    assert run_command("sil", "--processor", "z80")[0] == 2
