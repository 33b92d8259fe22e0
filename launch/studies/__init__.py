"""The paper's experiments, flown by both laws: its table and its front. See docs/results.md."""

__all__: list[str] = []
