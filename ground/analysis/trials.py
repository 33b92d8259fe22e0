"""Trial flights: what geometry cannot tell of a loss is measured on the real flight cycle.

A loss that is tracked is flown for a short while after its onset. One that needs a spin, or that
may fill the wheels, is flown to the end of the route. The budget is counted in ticks, so the answer
does not depend on the machine.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import msgspec
import numpy as np

from ground.analysis.assumptions import START_KEYS
from ground.analysis.losses import Prospect, reaction_s
from ground.planning import Plan
from ground.planning.tumble import Tumble
from ground.scoring.verdict import BEFORE_CONTACT
from interfaces.files.user_code import is_code
from interfaces.kernels.records import Vector
from interfaces.orbit.relative import orbit_of
from interfaces.protocol.dictionary import RetreatCause
from interfaces.protocol.messages import Event, Telemetry, Truth
from interfaces.reference import Reference
from interfaces.scenario import DefaultPlant, Fault, Mission, Scenario, WheelFault

_BUDGET_TICKS = 1_700_000
_RIGID_TICK_COST = 5
"""How many ticks one of a rigid vehicle counts for. Ten thrusters or five wheels add as much."""
_MOST_TRIALS = 75
"""Even the shortest trial takes time to set up."""
_LEAD_IN_S = 120.0
"""A flight that starts under way needs this long to bring its camera round."""
_WATCHED_S = 30.0
_SIGNALS = {
    "stuck on": Fault(kind="stuck"),
    "dead": Fault(kind="stuck", amplitude=0.0),
    "switching": Fault(kind="bang_bang"),
    "wandering": Fault(kind="lipschitz"),
}
_BURN, _COAST = "in a burn", "in a coast"
_CASES = (
    ("stuck on", _BURN),
    ("switching", _COAST),
    ("dead", _BURN),
    ("stuck on", _COAST),
    ("switching", _BURN),
    ("dead", _COAST),
    ("wandering", _BURN),
)
"""The most telling first, in case the budget ends early."""
_CASE_OF = {" ".join(case): case for case in _CASES}
_AS_WRITTEN = "as in the scenario"
_MARGIN_SHARE = 0.035
"""Of the budget, the most that one flight of a search for margins may take."""


class Case(NamedTuple):
    """Thrusters with one of the faults that are tried; or none, or the scenario's own."""

    failed: tuple[int, ...]
    signal: str
    place: str = ""

    @classmethod
    def flown_in(cls, trial: "Trial", failed: tuple[int, ...]) -> "Case":
        return cls(failed, *_CASE_OF[trial.fault])

    @property
    def fault(self) -> str:
        return f"{self.signal} {self.place}".rstrip()

    @classmethod
    def healthy(cls) -> "Case":
        return cls((), "healthy")

    @classmethod
    def as_written(cls) -> "Case":
        return cls((), _AS_WRITTEN)

    def __str__(self) -> str:
        if self.failed:
            return f"thruster {' + '.join(map(str, self.failed))} {self.fault}"
        return "with the scenario's faults" if self.fault == _AS_WRITTEN else self.fault


class Fly(Protocol):
    """Flies a scenario and returns its summary, as `launch.simulation.simulate` does."""

    def __call__(
        self, scenario: Scenario, plan: Plan, *, observe: Callable[[Telemetry | Truth], None]
    ) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Trial:
    """One flight, from before a fault's onset."""

    fault: str
    error_m: float
    pointing_error_deg: float | None
    passed: bool
    spun: bool
    retreat: str
    """Why the route was given up, if it was."""
    ran_dry: bool
    """That was for want of propellant."""
    reached_end: bool
    """The flight was not cut short."""
    failure: str = ""
    """The first reason why it did not pass."""
    error_share: float = 0.0
    """The most that it used of the allowed error, which with a camera depends on the range."""
    watched_s: float = 0.0
    saturated_s: float | None = None
    """From the onset: for how long it was flown, and until a wheel in use was full, if one was."""


class Trials:
    """Flies the losses of one scenario, never with a user's own code."""

    def __init__(self, scenario: Scenario, plan: Plan, fly: Fly) -> None:
        self._scenario, self._plan, self._fly = _without_user_code(scenario), plan, fly
        self._end_s = min(plan.reference.duration_s, scenario.mission.stop_after_s or math.inf)
        until_s = self._end_s
        if scenario.target and scenario.mission.approach:  # no flight can start in its corridor
            until_s = min(Tumble(scenario, plan.reference).join_s, until_s)
        self._onsets_s = _onsets_s(plan.reference, until_s)
        cost = _RIGID_TICK_COST if scenario.vehicle.is_rigid else 1
        cost *= max((scenario.thruster_count + 2 * scenario.counts.wheels) // 10, 1)
        self._budget_s = _BUDGET_TICKS / cost * scenario.period_s

    def of(self, failed: tuple[int, ...], prospect: Prospect, share: float) -> tuple[Trial, ...]:
        """Fly a loss within a share of the budget. Its first retreat settles the matter."""
        if prospect.response == "tumble" and math.isinf(prospect.saturation_s):
            return ()
        left_s, trials = share * self._budget_s, list[Trial]()
        brief_s = _WATCHED_S + 30 * reaction_s(self._scenario)
        lead_in_s = min(_LEAD_IN_S, left_s / 4)
        span_s = min(math.inf if prospect.is_long else brief_s, left_s - lead_in_s)
        for signal, place in _CASES[: max(int(share * _MOST_TRIALS), 3)]:
            if (onset_s := self._onsets_s.get(place)) is None:
                continue
            start_s, stop_s = max(onset_s - lead_in_s, 0.0), min(onset_s + span_s, self._end_s)
            if trials and (trials[-1].retreat or stop_s - start_s > left_s):
                break
            left_s -= stop_s - start_s
            flown = self._excerpt(self._scenario, failed, signal, (start_s, onset_s, stop_s))
            trials.append(self._measure(f"{signal} {place}", *flown, stop_s == self._end_s))
        return tuple(trials)

    def of_wheel(self, wheel: int, share: float) -> tuple[Trial, ...]:
        """Fly a wheel that runs away, and one that seizes, within a share of the budget."""
        onset_s, trials = self._onsets_s.get(_COAST, self._onsets_s[_BURN]), []
        most_s = share * self._budget_s / 4
        start_s = max(onset_s - min(_LEAD_IN_S, most_s), 0.0)
        stop_s = min(
            onset_s + min(_LEAD_IN_S + 30 * reaction_s(self._scenario), most_s), self._end_s
        )
        scenario, plan = self._excerpt(self._scenario, (), "dead", (start_s, onset_s, stop_s))
        for kind in ("runaway", "seized"):
            faults = (WheelFault(wheel, kind, onset_s - start_s),)
            flown = msgspec.structs.replace(scenario, wheel_faults=faults)
            trials.append(self._measure(kind, flown, plan, stop_s == self._end_s))
        return tuple(trials)

    def as_written(self) -> Trial:
        """Fly the scenario's own faults."""
        return self._from_the_start(_AS_WRITTEN, self._scenario, self._budget_s / 4)

    def of_case(self, world: Scenario, case: Case) -> Trial:
        """Fly one case briefly, in a scenario that may have another plant or seed."""
        world, span_s = _without_user_code(world), _MARGIN_SHARE * self._budget_s
        if not case.failed:
            faults = world.faults if case == Case.as_written() else ()
            span_s = max(span_s, min((fault.onset_s for fault in faults), default=0) + _LEAD_IN_S)
            of_wheels = world.wheel_faults if case == Case.as_written() else ()
            world = msgspec.structs.replace(world, faults=faults, wheel_faults=of_wheels)
            return self._from_the_start(case.fault, world, min(span_s, self._budget_s / 4))
        onset_s = self._onsets_s[case.place]
        stop_s = min(onset_s + min(span_s, _LEAD_IN_S + 30 * reaction_s(world)), self._end_s)
        flown = self._excerpt(
            world, case.failed, case.signal, (max(onset_s - _LEAD_IN_S, 0), onset_s, stop_s)
        )
        return self._measure(case.fault, *flown, stop_s == self._end_s)

    def _from_the_start(self, fault: str, scenario: Scenario, most_s: float) -> Trial:
        if most_s < self._end_s:
            scenario = changed(scenario, "mission", stop_after_s=most_s)
        return self._measure(fault, scenario, self._plan, most_s >= self._end_s)

    def _excerpt(
        self, scenario: Scenario, failed: tuple[int, ...], kind: str, times_s: Vector
    ) -> tuple[Scenario, Plan]:
        """Return a mission that starts shortly before the onset, and has no other trouble."""
        (start_s, onset_s, stop_s), signal, reference = (
            times_s,
            _SIGNALS[kind],
            self._plan.reference,
        )
        start_s = math.floor(start_s * scenario.flight.rate_hz) / scenario.flight.rate_hz
        first = np.searchsorted(reference.knots[:, 0], start_s + 1e-6) - 1
        knots = reference.knots[first:].copy()
        knots[0, :7] = start_s, *reference.states_at(start_s)
        knots[:, 0] -= start_s
        if scenario.orbit.eccentricity:
            anomaly_deg = math.degrees(reference.orbit.true_anomaly_rad(start_s))
            scenario = changed(scenario, "orbit", true_anomaly_deg=anomaly_deg)
        rest = Reference(knots, orbit_of(scenario.orbit))
        plan = replace(self._plan, reference=rest, waypoint_times_s=())
        change = msgspec.structs.replace
        switches = max(3600 * 6 / (stop_s - onset_s), signal.switches_per_hour)
        signal = change(signal, onset_s=onset_s - start_s, switches_per_hour=switches)
        faults = tuple(change(signal, thruster=number) for number in failed)
        sample = change(scenario.links.sample, outages_s=())
        command = change(scenario.links.command, outages_s=())
        scenario = changed(scenario, "links", sample=sample, command=command)
        scenario = changed(scenario, "sensors", dropouts_s=())
        on_plan = {key: getattr(Mission(), key) for key in START_KEYS}
        is_to_contact = scenario.mission.approach and stop_s == reference.duration_s
        span_s = None if is_to_contact else stop_s - start_s
        scenario = changed(
            scenario, "mission", stop_after_s=span_s, passive_safety_s=None, **on_plan
        )
        return change(scenario, faults=faults, commands=(), sensor_faults=(), wheel_faults=()), plan

    def _measure(self, fault: str, scenario: Scenario, plan: Plan, reached_end: bool) -> Trial:
        events: list[Event] = []
        summary = self._fly(
            scenario, plan, observe=lambda packet: events.extend(getattr(packet, "events", ()))
        )
        retreat = next((event for event in events if event.name == "retreat_started"), None)
        failures = [text for text in summary["failures"] if text != BEFORE_CONTACT]
        error = summary["requirements"][0]
        onset_s = min(scenario.fault_onsets_s, default=0.0)
        in_use = [wheel for wheel in summary["wheels"] if wheel["isolated_s"] is None]
        full_s = [
            each["saturated_s"] - onset_s for each in in_use if each["saturated_s"] is not None
        ]
        return Trial(
            fault=fault,
            error_m=summary["position_error_max_m"],
            pointing_error_deg=summary.get("pointing_error_max_deg"),
            passed=not failures,
            spun=any(event.name == "spin_started" for event in events),
            retreat=retreat.text.removeprefix("retreating: ") if retreat else "",
            ran_dry=retreat is not None and retreat.value == RetreatCause.PROPELLANT_LOW,
            reached_end=reached_end,
            failure=next(iter(failures), ""),
            error_share=(error["value"] or 0.0) / error["limit"],
            watched_s=max(summary["ticks"] * scenario.period_s - onset_s, 0.0),
            saturated_s=max(min(full_s), 0.0) if full_s else None,
        )


def user_code(scenario: Scenario) -> Iterator[str]:
    """Name the user's own code, which the trials leave out."""
    names = (scenario.flight.law, scenario.plant.model, *(f.kind for f in scenario.faults))
    return filter(is_code, names)


def _without_user_code(scenario: Scenario) -> Scenario:
    if is_code(scenario.flight.law):
        scenario = changed(scenario, "flight", law="standoff")
    if scenario.plant.model not in ("cw", "orbit"):  # Basilisk is "orbit", but far slower
        model = DefaultPlant.on(scenario.orbit) if is_code(scenario.plant.model) else "orbit"
        scenario = changed(scenario, "plant", model=model)
    faults = tuple(fault for fault in scenario.faults if not is_code(fault.kind))
    return msgspec.structs.replace(scenario, faults=faults)


def changed(scenario: Scenario, table: str, **values: object) -> Scenario:
    """Return a scenario with other values in one table. Unlike `with_values`, it checks nothing."""
    replace = msgspec.structs.replace
    return replace(scenario, **{table: replace(getattr(scenario, table), **values)})


def _onsets_s(reference: Reference, end_s: float) -> dict[str, float]:
    """Return a time early in the first of the hardest burns, and one in the first coast."""
    knots = reference.knots[:-1][reference.knots[:-1, 0] < max(end_s, 1e-9)]
    starts_s, accels_m_s2 = knots[:, 0], np.linalg.norm(knots[:, 7:], axis=1)
    middles_s = (starts_s + np.append(starts_s[1:], end_s)) / 2
    burns_s = middles_s[accels_m_s2 >= 0.95 * accels_m_s2.max()]
    onsets_s = {_BURN: float(burns_s[0])}
    if len(coasts_s := middles_s[accels_m_s2 == 0]):
        onsets_s[_COAST] = float(coasts_s[0])
    return onsets_s
