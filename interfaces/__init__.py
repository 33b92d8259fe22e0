"""What the three processes agree on: messages, links, the scenario and the reference."""

__all__: list[str] = []
