"""The live console that the ground process serves on loopback. See docs/console.md."""

from ground.console.server import Console

__all__ = ["Console"]
