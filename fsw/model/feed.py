"""The propellant feed as a whole, which guidance shuts for the coast to contact."""

from enum import IntEnum


class Feed(IntEnum):
    """As a command given now will find it."""

    OPEN = 0
    CLOSING = 1
    CLOSED = 2
    OPENING = 3
