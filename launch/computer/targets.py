"""The processors that a library can be built for, and the tools that emulate three of them."""

import re
import shutil
import subprocess
import sys
from typing import NamedTuple

import llvmlite.binding as llvm

from interfaces.errors import InputError, RigError


class Target(NamedTuple):
    name: str
    triple: str
    cpu: str = ""
    features: str = ""

    @property
    def code_model(self) -> str:
        """RV64's default reaches only the lowest 2 GiB, and most boards have memory above that."""
        return "medium" if self.triple.startswith("riscv64") else "default"


class Tools(NamedTuple):
    compiler: tuple[str, ...]
    """With the flags for the processor."""
    board: tuple[str, ...]
    """The files of `c/` that the monitor needs, and the flags to link it."""
    emulator: tuple[str, ...]
    packages: str
    """Debian's."""


_HOST = llvm.get_process_triple()
TARGETS = {
    # The first x86-64 processors could not round without the mathematics library.
    "host": Target("host", _HOST, "x86-64-v2" if _HOST.startswith("x86_64") else ""),
    # Under "gnueabi" LLVM calls plain memcpy and memset, which every C library has.
    "cortex-m7": Target("cortex-m7", "thumbv7em-unknown-none-gnueabi", "cortex-m7"),
    "aarch64": Target("aarch64", "aarch64-unknown-linux-gnu"),
}

_QEMU = (
    *("-display", "none", "-serial", "none", "-monitor", "none", "-semihosting"),
    *("-icount", "shift=6,sleep=off"),  # 64 ns an instruction, by which the boards count them
)
TOOLS = {
    "host": Tools(("cc",), ("host.c", "-Wl,-z,now", "-lm"), (), "gcc libc6-dev"),
    "cortex-m7": Tools(
        ("arm-none-eabi-gcc", "-mcpu=cortex-m7", "-mfpu=fpv5-d16", "-mfloat-abi={float_abi}"),
        ("mps2.c", "mps2_start.c", "--specs=rdimon.specs", "-Wl,--section-start=.vectors=0", "-lm"),
        ("qemu-system-arm", "-M", "mps2-an500", *_QEMU, "-kernel"),
        "qemu-system-arm gcc-arm-none-eabi libnewlib-arm-none-eabi",
    ),
    "aarch64": Tools(
        ("aarch64-linux-gnu-gcc",),
        ("virt.c", "-static", "-nostartfiles", "-Wl,-Ttext-segment=0x40200000", "-lm"),
        (
            "qemu-system-aarch64",
            "-M",
            "virt",
            "-cpu",
            "cortex-a53",
            "-nic",
            "none",
            *_QEMU,
            "-kernel",
        ),
        "qemu-system-arm gcc-aarch64-linux-gnu libc6-dev-arm64-cross",
    ),
}

_PROBE = """
import sys, llvmlite.binding as llvm
llvm.initialize_all_targets(), llvm.initialize_all_asmprinters()
machine = llvm.Target.from_triple(sys.argv[1]).create_target_machine(*sys.argv[2:])
sys.stdout.buffer.write(machine.emit_object(llvm.parse_assembly("define void @f() { ret void }")))
"""
_LITTLE_ENDIAN_ELF = (b"\x7fELF\x01\x01", b"\x7fELF\x02\x01")


def choose_target(name: str, cpu: str | None = None) -> Target:
    """Take one of `TARGETS` or an LLVM triple, and a processor with any ",+feature" after it."""
    cpu_name, _, features = (cpu or "").partition(",")
    target = TARGETS.get(name, Target(name, _in_full(name)))
    target = target._replace(cpu=cpu_name or target.cpu, features=features)
    if name in TARGETS and not cpu and sys.platform == "linux":
        return target
    # LLVM only warns of a processor that it does not know, or aborts, so it is asked apart.
    probe = subprocess.run([sys.executable, "-P", "-c", _PROBE, *target[1:]], capture_output=True)
    if name not in TARGETS and ("-" not in name or b"Traceback" in probe.stderr):
        choices = f"choose {', '.join(TARGETS)}, or an LLVM triple such as riscv64-unknown-elf"
        raise InputError(f"--target {name}: no such target; {choices}")
    if cpu and (probe.stderr or probe.returncode):
        raise InputError(
            f"--cpu {cpu}: LLVM knows no such processor or feature for {target.triple}"
        )
    if not probe.stdout.startswith(_LITTLE_ENDIAN_ELF):
        raise InputError(f"--target {name}: only little-endian targets with ELF files are built")
    return target


def _in_full(triple: str) -> str:
    """Give a 32-bit ARM triple all four parts, since LLVM reads the ABI only from the fourth.

    Without it LLVM calls helpers such as `__floatdidf`, which take a double in other registers in a
    hard-float runtime than in a soft-float one. Those of ARM's own ABI are the same in both.
    """
    if not re.match(r"(arm|thumb)(?!64)\w*-", triple):
        return triple
    parts = llvm.get_triple_parts(triple)
    if parts.ObjectFormat != "ELF":
        return triple
    system = "none" if parts.OS == "unknown" else parts.OS
    abi = "gnueabi" if parts.Env == "unknown" else parts.Env
    return f"{triple.partition('-')[0]}-{parts.Vendor}-{system}-{abi}"


def choose_processor(name: str) -> Target:
    """Take a target that can be emulated. Raises RigError if the tools for that are missing."""
    if name not in TOOLS:
        raise InputError(f"--processor {name}: choose {', '.join(TOOLS)}")
    if cause := why_not_emulated(name):
        raise RigError(f"--processor {name}: {cause}")
    return choose_target(name)


def why_not_emulated(name: str) -> str | None:
    tools = TOOLS[name]
    missing = [tool for tool in (tools.compiler[0], *tools.emulator[:1]) if not shutil.which(tool)]
    advice = f"on Debian or Ubuntu, apt-get install {tools.packages}"
    return f"needs {' and '.join(missing)}; {advice}" if missing else None
