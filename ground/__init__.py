"""The ground segment: planner, uplink, recorder, analysis, report and console."""

__all__: list[str] = []
