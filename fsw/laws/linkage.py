"""What compiled code needs to call a law that it was not compiled with.

These are numba intrinsics, which only compiled code can call. Each is given its arguments' types,
and returns its signature with the function that writes its LLVM code.
"""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_POINTER = cgutils.voidptr_t
_ACCELERATIONS = ([None] * 3, [None] * 6, [[None] * 3] * 2)


@intrinsic  # type: ignore[untyped-decorator]
def call_python(_: Any, function: Any) -> Any:
    """Take the GIL and call a Python function without arguments, given its `id`.

    An exception leaves the compiled code as any other would, which is how Ctrl-C gets out of a law.
    """

    def write(context: Any, builder: Any, _: Any, given: Any) -> Any:
        def c_api(name: str, returns: Any, *values: Any) -> Any:
            kind = ir.FunctionType(returns, [value.type for value in values])
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

        gil = c_api("PyGILState_Ensure", cgutils.int32_t)
        result = c_api("PyObject_CallNoArgs", _POINTER, builder.inttoptr(given[0], _POINTER))
        c_api("Py_DecRef", ir.VoidType(), result)
        c_api("PyGILState_Release", ir.VoidType(), gil)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.none(types.int64), write


@intrinsic  # type: ignore[untyped-decorator]
def flatten(_: Any, nested: Any) -> Any:
    """Return the numbers within nested tuples as one tuple of floats."""
    flat = types.UniTuple(types.float64, _count(nested))

    def write(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        def numbers(kind: Any, value: Any) -> Iterator[Any]:
            if not isinstance(kind, types.BaseTuple):
                yield context.cast(builder, value, kind, types.float64)
                return
            for index, part in enumerate(kind):
                yield from numbers(part, builder.extract_value(value, index))

        return context.make_tuple(builder, flat, list(numbers(nested, arguments[0])))

    return flat(nested), write


@intrinsic  # type: ignore[untyped-decorator]
def shaped_like(_: Any, example: Any, array: Any) -> Any:
    """Undo `flatten`: return nested tuples like `example`, holding the numbers of an array."""

    def write(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        start = context.make_array(array)(context, builder, arguments[1]).data
        numbers = (builder.load(cgutils.gep(builder, start, at)) for at in range(_count(example)))

        def build(kind: Any) -> Any:
            if isinstance(kind, types.BaseTuple):
                return context.make_tuple(builder, kind, [build(part) for part in kind])
            return context.cast(builder, next(numbers), types.float64, kind)

        return build(example)

    return example(example, array), write


@intrinsic  # type: ignore[untyped-decorator]
def accelerations(_: Any, result: Any) -> Any:
    """Pass on what a law returned if it has a shape that it may have, or else just a zero."""
    kind = result.type if isinstance(result, types.Optional) else result

    def write(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return context.cast(builder, arguments[0], result, kind)  # None raises

    if _shape(kind) in _ACCELERATIONS:
        return kind(result), write
    return types.float64(result), lambda context, *_: context.get_constant(types.float64, 0.0)


def _count(kind: Any) -> int:
    return sum(map(_count, kind)) if isinstance(kind, types.BaseTuple) else 1


def _shape(kind: Any) -> Any:
    """Describe nested tuples as nested lists, with None for each real number."""
    if isinstance(kind, types.BaseTuple):
        return [_shape(part) for part in kind]
    return None if isinstance(kind, types.Float | types.Integer) else kind
