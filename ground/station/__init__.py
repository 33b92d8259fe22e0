"""The ground process: uplinks the reference and commands, and records what comes down."""

from ground.station.station import Station

__all__ = ["Station"]
