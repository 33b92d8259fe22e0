"""What geometry alone says of a loss: the response, the latch, the tank and the first swing."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from scipy.optimize import lsq_linear

from ground.geometry import Zonotope, wrench_set
from ground.planning.allocation import least_thrust_n
from interfaces.kernels.records import Array
from interfaces.scenario import Scenario, body

Response = Literal["track", "spin", "retreat", "tumble"]
RESPONSES: tuple[Response, ...] = get_args(Response)
"""From best to worst."""

_TORQUE_FIRST = 1e3
_DETECTION_TICKS = 2


@dataclass(frozen=True)
class Demand:
    """What the route asks of the vehicle."""

    accel_m_s2: float
    duration_s: float = 0.0
    propellant_kg: float = 0.0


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

    @property
    def is_closed_off(self) -> bool:
        return self.latch is not None and self.latch.closes

    @property
    def response(self) -> Response:
        return self.latch.if_closed if self.latch and self.latch.closes else self.fighting


class Prospects:
    """Judges losses of one vehicle on one route. Thrusters are numbered from 1."""

    def __init__(self, scenario: Scenario, demand: Demand) -> None:
        self.scenario, self.demand = scenario, demand
        self._wrenches, self._raw = wrench_set(scenario.vehicle), body.wrenches(scenario.vehicle)
        self._torques = Zonotope(self._raw[:, 3:]) if scenario.vehicle.is_rigid else None
        self._sizes_n = np.linalg.norm(self._raw[:, :3], axis=1)

    def of(self, failed: tuple[int, ...]) -> Prospect:
        vehicle, rows = self.scenario.vehicle, [number - 1 for number in failed]
        fighting, throttles = self.response(failed), self._fight(rows)
        flow_kg_s = self._least_thrust_n(rows, throttles) / vehicle.exhaust_speed_m_s
        usable_kg = vehicle.usable_propellant_kg
        needed_kg = flow_kg_s * self.demand.duration_s + self.demand.propellant_kg
        has_propellant = usable_kg is None or needed_kg <= usable_kg
        sustained = fighting if has_propellant else worse(fighting, "retreat")
        swing_s2 = self._swing_s2(rows)
        force_n, torque_n_m = np.split(self._raw[rows].sum(axis=0), 2)
        return Prospect(
            fighting=fighting,
            latch=self._latch(failed, sustained),
            endurance_s=None if usable_kg is None else usable_kg / flow_kg_s,
            has_propellant=has_propellant,
            tumble_s=self._tumble_s(rows, throttles),
            step_error_m=_swing(float(np.linalg.norm(force_n)) / vehicle.mass_kg, swing_s2),
            step_error_deg=_swing(self._spin_up_deg_s2(torque_n_m), swing_s2),
        )

    def response(self, failed: tuple[int, ...], closed: tuple[int, ...] = ()) -> Response:
        """Say what flight software does with `failed` firing, except those that are `closed`."""
        vehicle = self.scenario.vehicle
        rows, shut = [number - 1 for number in failed], [number - 1 for number in closed]
        spare_n = self._wrenches.radius(rows, closed=shut)
        if spare_n > 0 and spare_n >= self.demand.accel_m_s2 * vehicle.mass_kg:
            return "track"
        if self._torques is not None and self._torques.radius(rows, closed=shut) == 0:
            return "tumble"
        rogue_n = self._sizes_n[[row for row in rows if row not in shut]].sum()
        if np.delete(self._sizes_n, rows + shut).sum() <= rogue_n:
            return "retreat"
        # A force that cannot be cancelled swings a spinning vehicle round a circle.
        lacking_n = -self._wrenches.weakest(rows, closed=shut)[0]
        radius_m = lacking_n / vehicle.mass_kg / math.radians(vehicle.max_slew_deg_s) ** 2
        return "spin" if radius_m <= self.scenario.mission.max_error_m else "retreat"

    def weakest_direction(self, failed: tuple[int, ...], *, of_torque: bool) -> Array:
        """Return the body axis along which least force is left, or about which least torque."""
        left = self._torques if of_torque and self._torques else self._wrenches
        return left.weakest([number - 1 for number in failed])[1]

    def _latch(self, failed: tuple[int, ...], sustained: Response) -> Latch | None:
        latches = dict(enumerate(self.scenario.vehicle.latch_valves, 1))
        valves = tuple(valve for valve, behind in latches.items() if set(behind) & set(failed))
        if not valves:
            return None
        if_closed = self.response(failed, sum((latches[valve] for valve in valves), ()))
        return Latch(valves, if_closed, closes=worse(if_closed, sustained) == sustained)

    def _fight(self, failed: list[int]) -> Array:
        """Return throttles with the failed at full, and the rest cancelling all that they can."""
        rows = self._wrenches.rows / self._sizes_n.max()
        rows = rows * np.where(np.arange(rows.shape[1]) < 3, 1.0, _TORQUE_FIRST)
        throttles = np.ones(len(rows))
        if others := [row for row in range(len(rows)) if row not in failed]:
            against = -rows[failed].sum(axis=0)
            throttles[others] = lsq_linear(rows[others].T, against, (0, 1), method="bvls").x
        return throttles

    def _least_thrust_n(self, failed: list[int], throttles: Array) -> float:
        rogue_n = float(self._sizes_n[failed].sum())
        others = np.delete(self._wrenches.rows, failed, axis=0)
        if not len(others):
            return rogue_n
        return rogue_n + least_thrust_n(others, np.delete(throttles, failed)[None] @ others).item()

    def _tumble_s(self, failed: list[int], throttles: Array) -> float:
        if self._torques is None or self._torques.can_cancel(failed):
            return math.inf
        spin_up_deg_s2 = self._spin_up_deg_s2(throttles @ self._raw[:, 3:])
        return self.scenario.vehicle.max_slew_deg_s / spin_up_deg_s2

    def _spin_up_deg_s2(self, torque_n_m: Array) -> float:
        spin_up = np.linalg.solve(body.inertia_kg_m2(self.scenario.vehicle), torque_n_m)
        return math.degrees(float(np.linalg.norm(spin_up)))

    def _swing_s2(self, failed: list[int]) -> float:
        """Return τ²/2·(1 + 1/s), where s is the opposing wrench to spare, in the rogue's."""
        needed = -self._wrenches.normals @ self._wrenches.rows[failed].sum(axis=0)
        opposes = needed > 1e-9 * self._sizes_n.max()
        available = self._wrenches.margins(closed=failed)[opposes]
        spare = float((available / needed[opposes]).min(initial=math.inf)) - 1
        return reaction_s(self.scenario) ** 2 / 2 * (1 + 1 / spare) if spare > 1e-9 else math.inf


def reaction_s(scenario: Scenario) -> float:
    """Return τ: the delay, and the time to notice a fault."""
    return scenario.plant.delay_s + _DETECTION_TICKS * scenario.period_s


def worse(first: Response, second: Response) -> Response:
    return max(first, second, key=RESPONSES.index)


def _swing(accel: float, swing_s2: float) -> float:
    return accel * swing_s2 if accel else 0.0
