"""Puts the parts together: the command line, the three-process rig and the one-process loop."""

__all__: list[str] = []
