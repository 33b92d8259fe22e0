"""What `standoff build` writes, tried with real compilers and linkers."""

import json
import platform
import re
import resource
import shutil

import llvmlite.binding as llvm
import pytest

from fsw.orders.status import TEXTS, Status
from interfaces.scenario_file import load_scenario, shipped_scenarios
from launch.cli import main
from launch.computer import kit, linking
from launch.computer.targets import choose_target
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
    assert facts["code_bytes"] <= 384_000
    assert facts["memory_bytes"] <= 256_000
    assert {name for name in facts["needs"] if name[:2] != "__"} <= {"memcpy", "memset"}


def test_a_cortex_m7_calls_only_helpers_that_hard_and_soft_float_runtimes_share(tmp_path):
    helpers = set(built(REALISTIC, "cortex-m7", tmp_path)["needs"]) - {"memcpy", "memset"}
    assert {"__aeabi_l2d", "__aeabi_d2lz"} <= helpers
    assert all(name.startswith("__aeabi_") for name in helpers)


@pytest.mark.parametrize(
    ("given", "full"),
    [
        ("thumbv7em-none-eabihf", "thumbv7em-unknown-none-eabihf"),
        ("thumbv7em-unknown-elf", "thumbv7em-unknown-none-gnueabi"),
        ("armv7-linux-gnueabihf", "armv7-unknown-linux-gnueabihf"),
        ("riscv32-unknown-elf", "riscv32-unknown-elf"),
    ],
)
def test_an_arm_triple_is_completed_so_that_llvm_sees_its_abi(given, full):
    assert choose_target(given).triple == full


@pytest.mark.skipif(not shutil.which("riscv64-unknown-elf-ld"), reason="needs RISC-V's binutils")
def test_rv64_code_links_where_boards_have_their_memory(tmp_path):
    """A stand-in with a table of constants, since the whole library takes long to compile."""
    stand_in = llvm.parse_assembly("""
        @table = internal constant [3 x i64] [i64 3, i64 1, i64 4]
        define ptr @standoff_step(i64 %at) {
          %place = getelementptr i64, ptr @table, i64 %at
          ret ptr %place
        }""")
    code = linking.compiled_for(choose_target("riscv64-unknown-elf"), stand_in)
    (tmp_path / "library.o").write_bytes(code)
    shell(tmp_path, "riscv64-unknown-elf-ld", "-Ttext=0x80000000", "-estandoff_step", "library.o")
    assert "0x0000000080000000" in shell(tmp_path, "riscv64-unknown-elf-objdump", "-f", "a.out")


@needs("host")
def test_the_manuals_loop_flies_on_after_a_wild_tick(tmp_path):
    built(load_scenario("docking"), "host", tmp_path)
    source = __file__.replace("test_kit.py", "wild_tick.c")
    shell(tmp_path, "cc", "-I.", source, "standoff_table.c", "libstandoff.a")
    assert shell(tmp_path, "./a.out") == f"100: {TEXTS[Status.TICK_DOUBTED]}\nflown: 1999\n"


@needs("host")
@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs a compiler for 32-bit x86")
def test_the_header_aligns_everything_where_a_double_needs_only_4_bytes(tmp_path):
    built(REALISTIC, "host", tmp_path)
    structs = re.findall(r"^} (standoff_\w+);", (tmp_path / "standoff.h").read_text(), re.MULTILINE)
    checks = [f'_Static_assert(_Alignof({name}) == 8, "");' for name in structs]
    memory = "struct own { char byte; STANDOFF_ALIGNED uint64_t memory[1]; };"
    checks += [memory, '_Static_assert(sizeof(struct own) == 16, "");']
    (tmp_path / "check.c").write_text("\n".join(['#include "standoff_table.c"', *checks]))
    assert len(structs) >= 9
    shell(tmp_path, "cc", "-m32", "-ffreestanding", "-fsyntax-only", "check.c")


@needs("host")
def test_the_tables_and_headers_of_several_vehicles_go_into_one_program(tmp_path):
    facts = [
        built(REALISTIC, "host", tmp_path / "a"),
        built(load_scenario("inspection"), "host", tmp_path / "b"),
        built(REALISTIC, "host", tmp_path / "c", max_delay_s=9, name="spare"),
    ]
    (tmp_path / "main.c").write_text("""
        #include <stdio.h>
        #include "a/standoff.h"
        #include "b/standoff.h"
        #include "c/standoff.h"
        static void show(const void *table, uint32_t bytes, long memory_bytes) {
            standoff_vehicle vehicle;
            int status = standoff_describe(table, bytes, &vehicle);
            printf("%d %ld %ld ", status, memory_bytes, (long)vehicle.memory_bytes);
        }
        int main(void) {
            show(standoff_table, standoff_table_bytes, STANDOFF_MEMORY_BYTES);
            show(standoff_inspection_table, standoff_inspection_table_bytes,
                 STANDOFF_INSPECTION_MEMORY_BYTES);
            show(standoff_spare_table, standoff_spare_table_bytes, STANDOFF_SPARE_MEMORY_BYTES);
            return !standoff_is_invalid(STANDOFF_NO_SUCH_LATCH) ||
                   standoff_is_invalid(STANDOFF_NOT_HOLDING);
        }""")
    tables = sorted(tmp_path.glob("*/*_table.c"))
    shell(tmp_path, "cc", "-Wall", "main.c", *tables, "a/libstandoff.a")
    sizes = [each["memory_bytes"] for each in facts]
    assert shell(tmp_path, "./a.out") == "".join(f"0 {size} {size} " for size in sizes)


def test_a_build_that_fills_the_disk_leaves_nothing_and_can_be_tried_again(run_command, tmp_path):
    assert run_command("build", "realistic", "--out=first")[0] == 0
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        code, _, said = run_command("build", "realistic", "--out=fw")
        with pytest.raises(OSError, match="second"):
            kit.write_files({"first": b"fits", "second": bytes(200_000)}, tmp_path / "fw")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (code, said) == (2, "standoff: fw/libstandoff.a: File too large\n")
    assert run_command("build", "realistic", "--out=fw")[0] == 0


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
        (["--name", "my sat"], "--name my sat: use only small letters"),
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
