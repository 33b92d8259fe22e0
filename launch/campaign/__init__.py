"""Monte Carlo campaigns on the flight cycle, behind `standoff campaign`. See docs/campaigns.md."""

__all__: list[str] = []
