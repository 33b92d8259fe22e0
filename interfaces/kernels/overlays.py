"""Arrays that lie at a record's address, or beyond it, in memory that a C program owns."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from interfaces.kernels.records import Record, dtype_of


def overlay(element: type[Record | np.number[Any]]) -> Callable[[Record, int, Any], Any]:
    """Make `array_at(record, offset_bytes, shape)`, which only compiled code can call."""
    dtype = dtype_of(element) if issubclass(element, Record) else np.dtype(element)

    def array_at(_: Any, record: Any, offset: Any, shape: Any) -> Any:
        ndim = len(shape) if isinstance(shape, types.BaseTuple) else 1
        kind = types.Array(numba.from_dtype(dtype), ndim, "C")

        def write(context: Any, builder: Any, _: Any, given: Any) -> Any:
            start = builder.gep(builder.bitcast(given[0], cgutils.voidptr_t), [given[1]])
            sizes = cgutils.unpack_tuple(builder, given[2]) if ndim > 1 else [given[2]]
            return write_array(context, builder, kind, start, sizes)

        sizes = types.UniTuple(types.int64, ndim) if ndim > 1 else types.int64
        return kind(record, types.int64, sizes), write

    made: Callable[[Record, int, Any], Any] = intrinsic(array_at)
    return made


def write_array(context: Any, builder: Any, kind: Any, start: Any, shape: list[Any]) -> Any:
    """Write the LLVM code for numba's form of a contiguous array, from an address and sizes."""
    array = context.make_array(kind)(context, builder)
    item_bytes = context.get_abi_sizeof(context.get_data_type(kind.dtype))
    strides = [context.get_constant(types.int64, item_bytes)]
    for size in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], size))
    data = builder.bitcast(start, array.data.type)
    populate_array(array, data, shape, strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()
