"""What can be said of a loss without flying: flight's decision, the tank, the first swing."""

import math
from dataclasses import dataclass

import numpy as np

from ground.analysis.decisions import Decisions, Demand, Response
from ground.analysis.turning import Turning
from ground.geometry import wrench_set
from interfaces.kernels.records import Array
from interfaces.scenario import Scenario, body

_DETECTION_TICKS = 2


@dataclass(frozen=True)
class Latch:
    """The choice between closing the latch valves of a loss and fighting it."""

    valves: tuple[int, ...]
    if_closed: Response
    closes: bool


@dataclass(frozen=True)
class Prospect:
    """Some thrusters firing at will over their whole range."""

    fighting: Response
    has_spare: bool
    """In that fight, what the route asks for is left in every direction."""
    is_short: bool
    """It is not, with the latch valves as flight sets them."""
    latch: Latch | None
    endurance_s: float | None
    """How long the tank lasts to its reserve, fighting full throttle; None without a tank."""
    has_propellant: bool
    """Fighting from the start would leave enough for the route."""
    tumble_s: float
    """How soon the body rate passes `max_slew_deg_s`; infinity if the torque can be cancelled."""
    step_error_m: float
    step_error_deg: float
    """The swing after a step to full throttle, a·τ²/2·(1 + 1/s); infinity with nothing spare."""
    needs_view: bool = False
    """It navigates by a camera, which must keep the target in view."""
    needs_wheels: bool = False
    saturation_s: float = math.inf
    """Its thrusters cannot both push and turn it; and how soon a stuck one fills any wheels."""
    route_s: float = 0.0

    @property
    def is_closed_off(self) -> bool:
        return self.latch is not None and self.latch.closes

    @property
    def is_long(self) -> bool:
        """A short trial would not settle what comes of it."""
        return self.is_short or self.needs_wheels

    @property
    def response(self) -> Response:
        return self.latch.if_closed if self.latch and self.latch.closes else self.fighting


class Prospects:
    """Judges losses of one vehicle on one route. Thrusters are numbered from 1."""

    def __init__(self, scenario: Scenario, demand: Demand) -> None:
        self.scenario, self.demand = scenario, demand
        self._wrenches, self._raw = wrench_set(scenario.vehicle), body.wrenches(scenario.vehicle)
        self._turning = Turning(scenario)
        self.decisions = Decisions(scenario, demand)

    def of(self, failed: tuple[int, ...]) -> Prospect:
        vehicle, rows = self.scenario.vehicle, [number - 1 for number in failed]
        chosen, fighting, closing = self.decisions.weighed(failed)
        closing = chosen if chosen.closed else closing
        latch = Latch(closing.closed, closing.response, closes=bool(chosen.closed))
        usable_kg, swing_s2 = vehicle.usable_propellant_kg, self._swing_s2(rows)
        force_n, torque_n_m = np.split(self._raw[rows].sum(axis=0), 2)
        times = self._turning.times(rows, may_spin=chosen.is_short)
        saturation_s = math.inf if chosen.closed else times.saturation_s
        return Prospect(
            fighting=fighting.response,
            has_spare=not fighting.is_short,
            is_short=chosen.is_short,
            latch=latch if latch.valves else None,
            endurance_s=None if usable_kg is None else usable_kg / fighting.flow_kg_s,
            has_propellant=fighting.has_propellant,
            tumble_s=times.tumble_s,
            step_error_m=_swing(float(np.linalg.norm(force_n)) / vehicle.mass_kg, swing_s2),
            step_error_deg=_swing(self._turning.spin_up_deg_s2(torque_n_m), swing_s2),
            needs_view=self.scenario.sensors.camera is not None,
            needs_wheels=body.needs_wheels(vehicle),
            saturation_s=saturation_s,
            route_s=self.demand.duration_s,
        )

    def weakest_direction(self, failed: tuple[int, ...], *, of_torque: bool) -> Array:
        """Return the body axis along which least force is left, or about which least torque."""
        left = (of_torque and self._turning.of_thrusters) or self._wrenches
        return left.weakest([number - 1 for number in failed])[1]

    def _swing_s2(self, failed: list[int]) -> float:
        """Return τ²/2·(1 + 1/s), where s is the opposing wrench to spare, in the rogue's."""
        needed = -self._wrenches.normals @ self._wrenches.rows[failed].sum(axis=0)
        opposes = needed > 1e-9 * np.abs(self._raw[:, :3]).max()
        available = self._wrenches.margins(closed=failed)[opposes]
        spare = float((available / needed[opposes]).min(initial=math.inf)) - 1
        return reaction_s(self.scenario) ** 2 / 2 * (1 + 1 / spare) if spare > 1e-9 else math.inf


def reaction_s(scenario: Scenario) -> float:
    """Return τ: the delay, and the time to notice a fault."""
    return scenario.plant.delay_s + _DETECTION_TICKS * scenario.period_s


def _swing(accel: float, swing_s2: float) -> float:
    return accel * swing_s2 if accel else 0.0
