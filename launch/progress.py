"""What the user sees on standard error while a mission flies, or other slow work goes on."""

import threading
from typing import TYPE_CHECKING

from interfaces.scenario import Scenario
from launch import output

if TYPE_CHECKING:
    from ground.planning import Plan

_PATIENCE_S = 1.0


class FlightProgress:
    """A context manager holding the progress bar."""

    def __init__(self) -> None:
        self._bar = output.progress_bar()
        self._task = self._bar.add_task("starting", total=None)
        self._period_s = 1.0
        self._ticks: float | None = None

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

    def reached(self, tick: int) -> None:
        minutes, seconds = divmod(round((tick + 1) * self._period_s), 60)
        clock = f"mission time {minutes // 60}:{minutes % 60:02}:{seconds:02}"
        total = max(self._ticks or 0, tick + 1)  # a hold or a new route makes it longer
        self._bar.update(self._task, completed=tick + 1, total=total, description=clock)
        self._bar.start()


class SlowWork:
    """A context manager that shows progress only once the work has turned out to be slow.

    A terminal gets a bar, and a log a line for each stage.
    """

    def __init__(self, patience_s: float = _PATIENCE_S) -> None:
        self._bar, self._stage = output.progress_bar(), "starting"
        self._bar.live.transient = True
        self._task = self._bar.add_task(self._stage, total=1.0)
        self._timer = threading.Timer(patience_s, self._show)
        self._is_shown = False

    def __enter__(self) -> "SlowWork":
        self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._timer.cancel()
        self._timer.join()
        if self._bar.live.is_started:
            self._bar.stop()

    def reached(self, stage: str, share_done: float) -> None:
        is_new, self._stage = stage != self._stage, stage
        self._bar.update(self._task, completed=share_done, description=stage)
        if is_new and self._is_shown:
            self._show()

    def _show(self) -> None:
        self._is_shown = True
        if output.stderr.is_terminal:
            self._bar.start()
        else:
            output.stderr.print(f"{self._stage}...")
