"""The plain verdict on losing some thrusters or a wheel, from geometry and any trial flights."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ground.analysis.decisions import Response
from ground.analysis.losses import Prospect
from ground.analysis.trials import Trial
from ground.theory import Authority


@dataclass(frozen=True, eq=False)
class Loss:
    """Some thrusters firing at will over their whole range."""

    authority: Authority
    prospect: Prospect
    trials: tuple[Trial, ...] = ()

    @property
    def name(self) -> str:
        return thruster_names(self.authority.failed)

    @property
    def response(self) -> Response:
        """What the flight software does once it has isolated them, while propellant lasts."""
        expected = "tumble" if self.fills_the_wheels else self.prospect.response
        if expected == "tumble" or not (self.prospect.is_short and self.trials):
            return expected
        if self._retreat is not None:
            return "retreat"
        return "spin" if all(t.spun and t.reached_end for t in self.trials) else expected

    @property
    def saturation_s(self) -> float:
        """How soon the wheels are full: in a trial, or by the geometry if no trial was as long."""
        measured_s = [trial.saturated_s for trial in self.trials if trial.saturated_s is not None]
        watched_s = max((trial.watched_s for trial in self.trials), default=0.0)
        foreseen_s = self.prospect.saturation_s
        return min(measured_s, default=foreseen_s if foreseen_s > watched_s else math.inf)

    @property
    def fills_the_wheels(self) -> bool:
        """Before the route ends, they are full and nothing else can hold the attitude."""
        return self.prospect.needs_wheels and self.saturation_s < self.prospect.route_s

    @property
    def runs_dry(self) -> bool:
        """Fighting it from the start, at full throttle, the tank would not outlast the route."""
        is_foreseen = not (self.prospect.has_propellant or self.prospect.is_closed_off)
        return is_foreseen or any(trial.ran_dry for trial in self.trials)

    @property
    def finishes(self) -> bool:
        """The route is expected to be flown to its end, however closely."""
        return self.response in ("track", "spin") and not self.runs_dry and self._retreat is None

    @property
    def error_m(self) -> float | None:
        """The worst of the trials; without any, the estimate for a step if the loss is tracked."""
        if self.trials:
            return max(trial.error_m for trial in self.trials) if self._retreat is None else None
        return self.prospect.step_error_m if self.prospect.has_spare else None

    def error_share(self, max_error_m: float) -> float:
        """Return that over the allowed error, as each trial's verdict has it; else infinity."""
        if self.error_m is None:
            return math.inf
        return max((t.error_share for t in self.trials), default=self.error_m / max_error_m)

    @property
    def pointing_error_deg(self) -> float | None:
        """The same for the camera of a rigid vehicle, if it stays on the target."""
        if self.response != "track" or not self.authority.has_torque or self.error_m is None:
            return None
        if self.trials:
            return max(trial.pointing_error_deg or 0.0 for trial in self.trials)
        return self.prospect.step_error_deg

    @property
    def verdict(self) -> str:
        text = " ".join([self._finding(), *self._consequences()])
        return text.replace(" it can", " they can") if len(self.authority.failed) > 1 else text

    @property
    def _retreat(self) -> Trial | None:
        return next((trial for trial in self.trials if trial.retreat and not trial.ran_dry), None)

    def _finding(self) -> str:
        if self.prospect.needs_wheels and self.response == "tumble":
            return "Not resilient: the wheels cannot be relied on to hold its torque to the end."
        if self.prospect.has_spare:
            return "Resilient: it can be cancelled with thrust to spare in every direction."
        if self.response == "track" and not self.prospect.is_closed_off:
            return "Resilient, but what is left is less than this reference asks for."
        if self.response == "track":
            return "Resilient once its latch valve is closed, but not if that fails."
        if self.authority.is_resilient:
            return "Not resilient on this route: what is left is less than the reference asks for."
        if self.prospect.fighting == "tumble":
            return "Not resilient: the thrusters left cannot hold the attitude."
        if self.authority.remaining.contains((0, 0, 0)):
            return "Not resilient: cancelling it leaves nothing in some direction."
        return "Not resilient: at full throttle it cannot be cancelled."

    def _consequences(self) -> Iterator[str]:
        prospect = self.prospect
        if not self.authority.spans_its_axes:
            yield "This is judged within the thrusters' span, which is too small for a route."
        if prospect.is_closed_off:
            yield "Flight software closes the latch valve."
        if (trial := self._retreat) is not None:
            how = "spun, then retreated" if trial.spun else "retreated"
            yield f"In a trial ({trial.fault}) the vehicle {how}: {trial.retreat}."
        elif self.response == "spin":
            seen = "about the line of sight" if prospect.needs_view else "off camera"
            yield f"The spin recovery applies: the route goes on, {seen} and less closely."
        elif self.response == "retreat":
            which = "A spin that keeps the target in view" if prospect.needs_view else "Spinning"
            yield f"{which} would not help, so the vehicle retreats as best it can."
        if math.isfinite(self.saturation_s):
            yield f"Stuck on, it fills the wheels after {self.saturation_s:,.0f} s."
        elif math.isfinite(prospect.tumble_s) and not (prospect.is_closed_off or self.trials):
            yield f"Stuck on, it passes max_slew_deg_s after {prospect.tumble_s:,.3g} s."
        if self.runs_dry and prospect.endurance_s is not None:
            yield (
                f"The route outlasts the tank: fighting full throttle reaches the reserve in "
                f"{prospect.endurance_s:,.0f} s, and the vehicle retreats."
            )


@dataclass(frozen=True)
class WheelLoss:
    """A wheel that has been switched off."""

    wheel: int
    response: Response
    trials: tuple[Trial, ...] = ()

    @property
    def verdict(self) -> str:
        if self.response != "track":
            return "Not resilient: what is left cannot both hold the attitude and fly the route."
        if failed := next((trial for trial in self.trials if not trial.passed), None):
            return f"It can be spared, but a trial ({failed.fault}) failed: {failed.failure}."
        worst_deg = max((trial.pointing_error_deg or 0.0 for trial in self.trials), default=None)
        seen = (
            "" if worst_deg is None else f" In trials the camera strayed by up to {worst_deg:.2g}°."
        )
        return f"Resilient: the other wheels and the thrusters can hold the attitude.{seen}"


def thruster_names(numbers: tuple[int, ...]) -> str:
    """Spell some thrusters, as in "thrusters 1–4 and 7"."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    spans = ([f"{run[0]}–{run[-1]}"] if len(run) > 2 else map(str, run) for run in runs)
    *others, last = (text for span in spans for text in span)
    listed = f"{', '.join(others)} and {last}" if others else last
    return f"thruster{'s' if len(numbers) > 1 else ''} {listed}"
