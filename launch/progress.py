"""What the user sees on standard error while a mission flies."""

from typing import TYPE_CHECKING

from interfaces.scenario import Scenario
from launch import output

if TYPE_CHECKING:
    from ground.planning import Plan


class FlightProgress:
    """A context manager holding the progress bar."""

    def __init__(self) -> None:
        self._bar = output.progress_bar()
        self._task = self._bar.add_task("starting", total=None)
        self._period_s = 1.0
        self._ticks: float | None = None
        self._has_told_of_compiling = False

    def __enter__(self) -> "FlightProgress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar.live.is_started:
            self._bar.stop()

    def expect(self, scenario: Scenario, plan: "Plan") -> None:
        duration_s = min(plan.reference.duration_s, scenario.mission.stop_after_s or float("inf"))
        self._period_s, self._ticks = scenario.period_s, duration_s / scenario.period_s

    def notice(self, text: str) -> None:
        output.stderr.print(text)

    def compiling(self) -> None:
        if not self._has_told_of_compiling:
            self._has_told_of_compiling = True
            self.notice(output.COMPILING)

    def reached(self, tick: int) -> None:
        minutes, seconds = divmod(round((tick + 1) * self._period_s), 60)
        clock = f"mission time {minutes // 60}:{minutes % 60:02}:{seconds:02}"
        total = max(self._ticks or 0, tick + 1)  # a hold or a new route makes it longer
        self._bar.update(self._task, completed=tick + 1, total=total, description=clock)
        self._bar.start()
