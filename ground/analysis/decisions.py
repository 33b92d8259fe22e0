"""Asks the flight software's own decision what it would do about a loss."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from fsw import configuration, tuning
from fsw.decision import choice, ranking
from fsw.decision.ranking import Option, Outlook
from interfaces.kernels.records import allocate, view
from interfaces.protocol.dictionary import numbers_in
from interfaces.scenario import Scenario, flight_setup

Response = Literal["track", "spin", "retreat", "tumble"]
RESPONSES: tuple[Response, ...] = get_args(Response)
"""From best to worst."""

Groups = tuple[tuple[int, ...], ...]
"""The thrusters behind each latch valve, numbered from 1."""

_NAMING_S = 30.0
"""Allowed for flight to name two faults, with test firings, and to decide what to do."""


@dataclass(frozen=True)
class Demand:
    """What the route asks of the vehicle."""

    accel_m_s2: float
    duration_s: float = 0.0
    propellant_kg: float = 0.0
    clearance_m: float = math.inf
    """The least that it stays outside the keep-out."""
    delta_v_m_s: float = 0.0


@dataclass(frozen=True)
class Course:
    """One setting of the latch valves, and what comes of it while the propellant lasts."""

    closed: tuple[int, ...]
    response: Response
    is_short: bool
    """Less force is left in some direction than the route asks for."""
    flow_kg_s: float
    has_propellant: bool
    is_safe: bool
    """The keep-out can be held."""
    accel_m_s2: float
    wait_s: float
    """What is left in every direction, and after how long a wait."""


class Decisions:
    """For one vehicle on one route. Failed thrusters fire at will, over their whole range."""

    def __init__(self, scenario: Scenario, demand: Demand) -> None:
        self._demand, self._vehicle = demand, scenario.vehicle
        self._configs, self._choices = (
            configuration.configure(flight_setup(scenario)),
            allocate(choice.Choice),
        )
        self.config, self._choice = view(self._configs), view(self._choices)
        self._stock = stock = self._choice.stock
        usable_kg = scenario.vehicle.usable_propellant_kg
        stock.mass_kg, stock.needed_m_s2 = scenario.vehicle.mass_kg, demand.accel_m_s2
        stock.time_s = demand.duration_s
        stock.burn_s = demand.delta_v_m_s / (demand.accel_m_s2 or math.inf)
        stock.spare_kg = math.inf if usable_kg is None else usable_kg - demand.propellant_kg

    def chosen(self, failed: tuple[int, ...], groups: Groups | None = None) -> Course:
        """Return the course that flight takes, with the vehicle's latch valves or with these."""
        best = self._settle(failed, self._vehicle.latch_valves if groups is None else groups, False)
        return self._course(best, failed)

    def weighed(self, failed: tuple[int, ...]) -> tuple[Course, Course, Course]:
        """Return the course taken, that with every valve open, and that with theirs closed."""
        best = self._settle(failed, self._vehicle.latch_valves, True)
        chosen, fighting, closing = (
            self._course(index, failed) for index in (best, 0, int(self._choice.count) - 1)
        )
        return chosen, fighting, closing

    def if_dead(self, failed: tuple[int, ...]) -> Course:
        return self._course(self._settle(failed, (), False, 0.0), failed)

    def without_wheel(self, wheel: int) -> Course:
        self._stock.wheels_off = 1 << wheel - 1
        course = self._course(self._settle((), (), False), ())
        self._stock.wheels_off = 0
        return course

    def _settle(
        self, failed: tuple[int, ...], groups: Groups, is_each_wanted: bool, peak: float = 1.0
    ) -> int:
        stock, rows, bits = self._stock, np.array(failed, int) - 1, self.config.latch_bits
        bits[:], self.config.latch_count = 0, len(groups)
        for latch, numbers in enumerate(groups):
            bits[np.subtract(numbers, 1)] = 1 << latch
        stock.gain[:], stock.peak[:] = 1.0, 0.0
        stock.gain[rows], stock.peak[rows] = 0.0, peak
        stock.usual[:], stock.movable = stock.peak, int(np.bitwise_or.reduce(bits[rows]))
        return choice.settle(self._configs, self._choices, is_each_wanted)

    def _course(self, index: int, failed: tuple[int, ...]) -> Course:
        option = view(self._choice.options, index)
        left, stock = option.authority, self._stock
        response: Response = "spin" if left.must_spin else "track"
        response = "tumble" if left.is_tumbling else "retreat" if left.is_lost else response
        return Course(
            closed=numbers_in(option.closed),
            response=response,
            is_short=ranking.outlook(stock, option) != Outlook.TRACK,
            flow_kg_s=float(option.flow_kg_s),
            has_propellant=bool(option.flow_kg_s * stock.time_s <= stock.spare_kg),
            is_safe=not left.is_tumbling and self._is_safe(option, failed),
            accel_m_s2=float(left.accel_m_s2),
            wait_s=float(left.wait_s),
        )

    def _is_safe(self, option: Option, failed: tuple[int, ...]) -> bool:
        """It needs more torque than the data sheet's error, and room to turn away.

        A force that cannot be cancelled may push at the target until the faults have been named,
        and then for the half turn that points it away.
        """
        rated, left = self.config, option.authority
        rows = [n - 1 for n in failed if not rated.latch_bits[n - 1] & option.closed]
        rogue_rad_s2 = np.linalg.norm(self._stock.peak[rows] @ rated.effect[rows, 3:])
        if left.turning_rad_s2 < tuning.TORQUE_ERROR * rogue_rad_s2:
            return False
        unopposed_s = _NAMING_S + math.pi / rated.slew_rad_s
        carried_m = np.linalg.norm(left.swing_body_n) / rated.wet_mass_kg * unopposed_s**2 / 2
        return bool(carried_m < self._demand.clearance_m)
