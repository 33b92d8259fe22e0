"""Sets a whole record to zero, in compiled code as in Python."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from interfaces.compiled import OPTIONS
from interfaces.kernels.records import Record


def clear(record: Record) -> None:
    fields: Any = record
    for name in fields.dtype.names:
        fields[name] = 0


def _fill_with_zeros(_: Any, record: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        cgutils.memset(builder, given[0], context.get_constant(types.intp, record.size), 0)
        return context.get_dummy_value()

    return types.none(record), write


_compiled = intrinsic(_fill_with_zeros)
overload(clear, jit_options=OPTIONS)(lambda record: lambda record: _compiled(record))
