"""Preallocated records, declared as annotated classes.

A class derived from `Record` is never instantiated. Its annotations give a numpy structured type
for numba, and give mypy the field names, so one declaration serves both.
"""

import typing
from typing import Annotated, Any, Generic, Protocol, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from interfaces.limits import MAX_THRUSTERS, MAX_WHEELS

Array = NDArray[np.float64]
Table = Annotated[Array, "two axes"]
Integers = NDArray[np.int64]
Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

Floats3 = Annotated[Array, np.float64, (3,)]
Floats4 = Annotated[Array, np.float64, (4,)]
Floats6 = Annotated[Array, np.float64, (6,)]
Matrix3 = Annotated[Array, np.float64, (3, 3)]
Matrix6 = Annotated[Array, np.float64, (6, 6)]
FloatPerThruster = Annotated[Array, np.float64, (MAX_THRUSTERS,)]
IntPerThruster = Annotated[Integers, np.int64, (MAX_THRUSTERS,)]
VectorPerThruster = Annotated[Array, np.float64, (MAX_THRUSTERS, 3)]
WrenchPerThruster = Annotated[Array, np.float64, (MAX_THRUSTERS, 6)]
FloatPerWheel = Annotated[Array, np.float64, (MAX_WHEELS,)]
IntPerWheel = Annotated[Integers, np.int64, (MAX_WHEELS,)]
VectorPerWheel = Annotated[Array, np.float64, (MAX_WHEELS, 3)]

_SCALARS = {float: np.float64, int: np.int64, bool: np.bool_}
_DTYPES: dict[type, np.dtype[np.void]] = {}


class Record:
    """Base of all record declarations."""


R = TypeVar("R", bound=Record)
R_co = TypeVar("R_co", bound=Record, covariant=True)


class Records(Protocol, Generic[R_co]):
    """A numpy array of records, as compiled code sees it."""

    def __getitem__(self, index: int) -> R_co: ...
    def __len__(self) -> int: ...


def dtype_of(declaration: type[Record]) -> np.dtype[np.void]:
    """Translate a declaration into a structured type."""
    if declaration in _DTYPES:
        return _DTYPES[declaration]
    fields: list[Any] = []
    for name, hint in typing.get_type_hints(declaration, include_extras=True).items():
        if typing.get_origin(hint) is Annotated:
            fields.append((name, *hint.__metadata__))
        else:
            fields.append((name, _SCALARS.get(hint) or dtype_of(hint)))
    return _DTYPES.setdefault(declaration, np.dtype(fields, align=True))


def allocate(declaration: type[R], count: int = 1) -> Records[R]:
    """Make zeroed records to hand to compiled code."""
    return cast(Records[R], np.zeros(count, dtype_of(declaration)))


def raw(records: Records[R]) -> NDArray[np.void]:
    """Give the records their numpy type back, for whole-array operations."""
    return cast(NDArray[np.void], records)


def copy(records: Records[R]) -> Records[R]:
    return cast(Records[R], raw(records).copy())


def view(records: Records[R], index: int = 0) -> R:
    """Reach one record's fields by attribute from Python. Slow: keep it out of loops."""
    return cast(R, raw(records).view(np.recarray)[index])
