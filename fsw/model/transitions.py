"""A state machine as people write it, turned into a table that compiled code can read."""

from collections.abc import Mapping
from enum import IntEnum
from typing import TypeVar

import numpy as np

from interfaces.kernels.records import Integers

State = TypeVar("State", bound=IntEnum)
Cause = TypeVar("Cause", bound=IntEnum)


def as_table(transitions: Mapping[State, Mapping[Cause, State]]) -> Integers:
    """Return the next state, by state and cause. A cause that is not listed changes nothing."""
    causes = max(max(moves, default=0) for moves in transitions.values()) + 1
    table = np.repeat(np.arange(max(transitions) + 1)[:, None], causes, axis=1)
    for state, moves in transitions.items():
        table[state, list(moves)] = list(moves.values())
    return table
