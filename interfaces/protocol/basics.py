"""What messages are made of: their header, and numbers with bounds.

The bounds make the decoder refuse NaN and infinity along with absurd values.
"""

from typing import Annotated, Any

from msgspec import Meta, Struct

from interfaces.limits import LARGEST_READING, LARGEST_THRUST_READING, MAX_WHEELS

PROTOCOL = 1
REQUIRED: Any = -2
"""Stands as the default of a required field that follows an optional field."""

Finite = Annotated[float, Meta(ge=-LARGEST_READING, le=LARGEST_READING)]
NonNegative = Annotated[float, Meta(ge=0, le=1e9)]
Count = Annotated[int, Meta(ge=0, le=2**53)]
Tick = Annotated[int, Meta(ge=-1, le=2**40)]
Thrust = Annotated[float, Meta(ge=-LARGEST_THRUST_READING, le=LARGEST_THRUST_READING)]
Vector = tuple[Finite, Finite, Finite]
PerWheel = Annotated[tuple[Finite, ...], Meta(max_length=MAX_WHEELS)]
Covariance = tuple[Finite, Finite, Finite, Finite, Finite, Finite]
_Unit = Annotated[float, Meta(ge=-1.001, le=1.001)]
Quaternion = tuple[_Unit, _Unit, _Unit, _Unit]


class Message(Struct, tag_field="type", kw_only=True, gc=False):
    """The header of every message: protocol version, sender's sequence number, tick stamp."""

    v: int = PROTOCOL
    seq: Count = 0
    tick: Tick = 0
