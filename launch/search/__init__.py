"""The hunt for the worst fault and moment, behind `standoff search`. See docs/search.md."""

__all__: list[str] = []
