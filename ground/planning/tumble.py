"""How fast a tumble a vehicle can follow, by flight's own test along the declared motion."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from fsw.configuration import configure
from fsw.guidance import approach, target
from fsw.model import directions, rigid_body
from ground.geometry import wrench_set
from ground.planning.joining import mouth_m
from interfaces.kernels.quaternions import UNTURNED
from interfaces.kernels.records import Vector, view
from interfaces.reference import Reference
from interfaces.scenario import Scenario, body, flight_setup
from interfaces.scenario.keys import KeyProblem
from interfaces.vectors import norm, scale, unit, vector

_LOOKS, _LOOK_RAD = 100, 0.3
"""A free body's rate moves about in its own axes. It is looked at so often, so far apart."""
_HALVINGS = 14


class Tumble:
    """A target's declared motion at any speed. Without one, a spin across the docking axis."""

    def __init__(self, scenario: Scenario, route: Reference) -> None:
        self._configs = configure(flight_setup(scenario))
        self._config, declared = view(self._configs), scenario.target
        inertia = body.inertia_matrix(declared.inertia_kg_m2 if declared else None)
        self._body = rigid_body.Body(inertia, np.linalg.inv(inertia).astype(float))
        self._rate_rad_s = vector(self._config.target.rate_rad_s)
        self.rate_deg_s = math.degrees(norm(self._rate_rad_s))
        self.join_m = mouth_m(scenario)
        self.join_s = approach.start_of(self._config, route.knots, scenario.mission.keep_out_m)
        if declared and math.isfinite(self.join_s):
            self.join_m = float(np.linalg.norm(route.states_at(self.join_s)[:3]))

    def can_be_followed(self, rate_deg_s: float, accel_m_s2: float) -> bool:
        config, speed = self._config, math.radians(rate_deg_s)
        for way in self._ways:
            axes = target.turning_of(config, self._body, UNTURNED, scale(way, speed))
            if not target.load(config, axes, self.join_m, accel_m_s2) <= 1.0:
                return False
        return True

    def fastest_deg_s(self, accel_m_s2: float) -> float:
        """Return the fastest start of this motion that can be followed, rounded down."""
        low, high = 0.0, math.degrees(self._config.slew_rad_s)
        for _ in range(_HALVINGS if accel_m_s2 > 0 else 0):
            middle = (low + high) / 2
            low, high = (
                (middle, high) if self.can_be_followed(middle, accel_m_s2) else (low, middle)
            )
        return math.floor(100 * low) / 100

    @cached_property
    def _ways(self) -> list[Vector]:
        """The rates that a start at 1 rad/s passes through."""
        return list(dict.fromkeys(self._follow()))

    def _follow(self) -> Iterator[Vector]:
        x, y, z = unit(self._rate_rad_s)
        rate = (float(x), float(y), float(z))
        if not any(rate):
            rate = directions.around(vector(self._config.docking.axis), 0.0)
        for _ in range(_LOOKS):
            yield rate
            rate = rigid_body.tumble(self._config, self._body, UNTURNED, rate, _LOOK_RAD)[1]


def check_tumble(scenario: Scenario, route: Reference) -> None:
    """Raise KeyProblem if a sound vehicle could not follow the target."""
    tumble, vehicle = Tumble(scenario, route), scenario.vehicle
    sound_m_s2 = wrench_set(vehicle).radius() / vehicle.mass_kg
    if not tumble.can_be_followed(tumble.rate_deg_s, sound_m_s2):
        fastest_deg_s = tumble.fastest_deg_s(sound_m_s2)
        is_slew = fastest_deg_s >= tumble.fastest_deg_s(math.inf)
        limit = "vehicle.max_slew_deg_s allows" if is_slew else "the thrusters can follow"
        raise KeyProblem(
            ("target", "rate_deg_s"),
            f"{tumble.rate_deg_s:.3g} deg/s is more than {limit}, {tumble.join_m:.3g} m from the "
            f"target; about this axis, {fastest_deg_s:g} deg/s would do for a sound vehicle",
        )
