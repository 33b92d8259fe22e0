"""The table: a vehicle and its route, as the flight library takes them.

It is a head, and then the knots. The head's first four fields stay where they are in every version.
"""

import zlib
from typing import cast

import numpy as np

from fsw import configuration, laws
from fsw.config import FlightConfig
from fsw.estimation import history
from fsw.laws import loading
from fsw.orders.status import Status
from interfaces.compiled import kernel
from interfaces.kernels.overlays import overlay
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Record, Records, allocate, dtype_of, raw, view
from interfaces.reference import KNOT_WIDTH, Reference
from interfaces.scenario import FlightSetup

_MARK = int.from_bytes(b"STANDOFF", "little")
_FORMAT = 1
"""To be raised if a field changes its meaning. A change of layout changes `VERSION` by itself."""
_CRC_POLYNOMIAL = 0xEDB88320


class TableHead(Record):
    mark: int
    size: int
    checksum: int
    """The CRC-32 of all that follows it."""
    version: int
    slots: int
    """Of the history."""
    knot_count: int
    config: FlightConfig


VERSION = _FORMAT << 32 | zlib.crc32(str(dtype_of(TableHead)).encode())
HEAD_BYTES, _CHECKED_FROM = dtype_of(TableHead).itemsize, 24
_CONFIG_FROM = HEAD_BYTES - dtype_of(FlightConfig).itemsize
_bytes_at = overlay(np.uint8)


def make_table(setup: FlightSetup, reference: Reference | None, longest_delay_s: float) -> bytes:
    """Without a reference, the vehicle keeps station until it is given one."""
    heads = allocate(TableHead)
    head, knots = view(heads), reference.to_bytes() if reference else b""
    # As bytes, because numpy may fill the padding of a record that it assigns with anything.
    head_bytes, configs = raw(heads).view(np.uint8), configuration.configure(setup, longest_delay_s)
    head_bytes[_CONFIG_FROM:] = raw(configs)[:1].view(np.uint8)
    head.config.law_function = law_number(setup.flight.law)
    head.config.law_replays_rogue = setup.flight.law != laws.DEFAULT and loading.replays_rogue(
        loading.preload(setup.flight.law)
    )
    head.mark, head.version, head.size = _MARK, VERSION, HEAD_BYTES + len(knots)
    head.slots, head.knot_count = history.length(head.config), len(knots) // (8 * KNOT_WIDTH)
    head.checksum = zlib.crc32(head_bytes[_CHECKED_FROM:].tobytes() + knots)
    return head_bytes.tobytes() + knots


def head_of(table: bytes) -> TableHead:
    return view(cast(Records[TableHead], np.frombuffer(table, dtype_of(TableHead), 1)))


def law_number(name: str) -> int:
    """Name a law in a table and in a library. Its file may move, so only its own name counts."""
    return 0 if name == laws.DEFAULT else 1 + zlib.crc32(name.rpartition(":")[2].encode())


@part
def linked_law() -> int:
    """Return the number of the law beside the default. A library has its own in place of this."""
    return 0


@kernel
def check(table: TableHead, size: int) -> int:
    """Return the status of a table, reading no further than `size` bytes."""
    if size < _CHECKED_FROM + 8 or table.mark != _MARK or not _CHECKED_FROM < table.size <= size:
        return Status.TABLE_DAMAGED.value
    if _crc32(_bytes_at(table, _CHECKED_FROM, table.size - _CHECKED_FROM)) != table.checksum:
        return Status.TABLE_DAMAGED.value
    if table.version != VERSION:
        return Status.TABLE_OF_OTHER_VERSION.value
    if table.config.law_function not in (0, linked_law()):
        return Status.LAW_NOT_LINKED.value
    return Status.OK.value


@kernel
def _crc32(data: Array) -> int:
    remainder = 0xFFFFFFFF
    for index in range(len(data)):
        remainder ^= data[index]
        for _ in range(8):
            remainder = remainder >> 1 ^ _CRC_POLYNOMIAL * (remainder & 1)
    return remainder ^ 0xFFFFFFFF
