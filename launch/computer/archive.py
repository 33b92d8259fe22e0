"""Reads the library's object file, and wraps it as a static library without any tool."""

import io
import struct

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection

_ALWAYS_THERE = ("memcpy", "memset")
_SUITS_EITHER_FLOAT_ABI = bytes([28, 3])
"""ARM's attribute Tag_ABI_VFP_args, with the value "compatible"."""


class ObjectFile:
    def __init__(self, code: bytes) -> None:
        self._code, self._elf = code, ELFFile(io.BytesIO(code))
        (table,) = (
            each for each in self._elf.iter_sections() if isinstance(each, SymbolTableSection)
        )
        symbols = [
            symbol for symbol in table.iter_symbols() if symbol["st_info"]["bind"] == "STB_GLOBAL"
        ]
        self.needs = sorted(each.name for each in symbols if each["st_shndx"] == "SHN_UNDEF")
        self.defines = sorted(each.name for each in symbols if each["st_shndx"] != "SHN_UNDEF")

    @property
    def code_bytes(self) -> int:
        """All that goes into the program: instructions and constants. There are no variables."""
        sections = self._elf.iter_sections()
        return sum(each["sh_size"] for each in sections if each["sh_flags"] & SH_FLAGS.SHF_ALLOC)

    @property
    def mathematics_needed(self) -> list[str]:
        """What it takes from the C library, beyond memcpy, memset and the compiler's helpers."""
        # On 32-bit ARM, only the helpers of its own ABI are called alike with hard and soft floats.
        helpers = ("__aeabi_",) if self._elf["e_machine"] == "EM_ARM" else ("_", ".")
        others = (name for name in self.needs if name not in _ALWAYS_THERE)
        return [name for name in others if not name.startswith(helpers)]

    @property
    def float_abi(self) -> str:
        """ARM's faster calling convention, unless the library calls functions by the other."""
        return "softfp" if self.mathematics_needed else "hard"

    def as_archive(self) -> bytes:
        """Return an `ar` file with its index, which is the same on every run."""
        names = b"".join(name.encode() + b"\0" for name in self.defines)
        count = len(self.defines)
        start = 8 + len(_member("/", bytes(4 + 4 * count) + names))
        index = struct.pack(f">{1 + count}I", count, *[start] * count) + names
        return b"!<arch>\n" + _member("/", index) + _member("standoff.o/", self._with_attributes())

    def _with_attributes(self) -> bytes:
        """Tell ARM's linker that no floating-point number is passed in or out, where that is so.

        llvmlite cannot ask for that attribute, so a longer copy of the section is put at the end.
        """
        elf = self._elf
        at = elf.get_section_index(".ARM.attributes")
        if at is None or elf.elfclass != 32 or self.mathematics_needed:
            return self._code
        section = bytearray(elf.get_section(at).data() + _SUITS_EITHER_FLOAT_ABI)
        for length_at in (1, section.index(b"aeabi\0") + 7):  # the vendor's part, and the file's
            (length,) = struct.unpack_from("<I", section, length_at)
            struct.pack_into("<I", section, length_at, length + len(_SUITS_EITHER_FLOAT_ABI))
        code, place_at = bytearray(self._code), elf["e_shoff"] + at * elf["e_shentsize"] + 16
        struct.pack_into("<II", code, place_at, len(code), len(section))  # sh_offset, sh_size
        return bytes(code + section)


def _member(name: str, data: bytes) -> bytes:
    head = f"{name:<16}{0:<12}{0:<6}{0:<6}{644:<8}{len(data):<10}`\n"
    return head.encode() + data + b"\n" * (len(data) % 2)
