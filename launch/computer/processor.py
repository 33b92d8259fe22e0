"""What the flight process is told of the emulated processor that it is to fly on."""

from msgspec import Struct


class Processor(Struct):
    """An emulated processor that holds the flight library."""

    name: str
    command: tuple[str, ...]
    longest_delay_s: float
    """That its history is sized for."""
