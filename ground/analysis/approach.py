"""After a single fault: how near to contact is too late to stop, and which tumble too fast."""

import math
from dataclasses import dataclass

import numpy as np

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation.estimate import Estimate
from fsw.guidance import coast, contact
from ground.analysis.decisions import Decisions
from ground.planning.tumble import Tumble
from interfaces.kernels.records import allocate, view
from interfaces.reference import Reference
from interfaces.scenario import Scenario


@dataclass(frozen=True)
class Commitment:
    committed_m: float
    """Infinite if some loss leaves no way to stop at all."""
    thruster: int
    """Whose loss sets it."""
    coast_m: float | None
    """How far a sound vehicle coasts at least, with its latch valves shut; None if it does not."""
    max_rate_deg_s: float
    """Of the fastest tumble that can be followed after the worst single fault.

    That is the target's declared motion, scaled; or without one, a spin across the docking axis.
    """

    def __str__(self) -> str:
        if math.isinf(self.committed_m):
            return f"After a fault of thruster {self.thruster} the approach may not be stopped."
        text = (
            f"After the worst single fault it can follow a target that turns at up to "
            f"{self.max_rate_deg_s:g} deg/s, about the declared axis or else across the docking "
            "axis. "
            f"In the last {self.committed_m:.2f} m before contact, a fault may be neither ridden "
            f"out nor stopped. Thruster {self.thruster} sets that distance."
        )
        if self.coast_m is None:
            return f"{text} The vehicle arrives with its thrusters live."
        return (
            f"{text} But the vehicle coasts the last {self.coast_m:.2f} m or more with every latch "
            "valve shut, where a thruster can do harm only if its valve fails too."
        )


def commitment(scenario: Scenario, route: Reference, decisions: Decisions) -> Commitment:
    """Take flight's own run-up, with the thrust that the worst loss leaves.

    That is the distance to stop in, and what the vehicle covers while a fault comes to light.
    """

    def distance_m(thruster: int) -> float:
        course = decisions.chosen((thruster,))
        if course.response not in ("track", "spin"):
            return math.inf
        slow_fix_s = scenario.true_nav_latency_s + 1 / (scenario.sensors.nav_rate_hz or math.inf)
        late_s = course.wait_s + max(tuning.CONFIRMING_READINGS * slow_fix_s - tuning.CALM_S, 0.0)
        return contact.run_up_m(
            decisions.config, scenario.plant.delay_s + late_s, course.accel_m_s2
        )

    def following_m_s2(thruster: int) -> float:
        course = decisions.chosen((thruster,))
        return course.accel_m_s2 if course.response == "track" else 0.0

    numbers = range(1, scenario.thruster_count + 1)
    found = [(distance_m(number), -number) for number in numbers]
    return Commitment(
        committed_m=float(max(found)[0]),
        thruster=-max(found)[1],
        coast_m=_coast_m(scenario, route, decisions),
        max_rate_deg_s=Tumble(scenario, route).fastest_deg_s(min(map(following_m_s2, numbers))),
    )


def _as_declared(scenario: Scenario, config: FlightConfig) -> Estimate:
    """Return an estimate without errors, in which the target moves as it is declared to."""
    estimate, inertia = view(allocate(Estimate)), config.target.inertia_kg_m2
    estimate.mass_kg, estimate.delay.seconds = config.wet_mass_kg, scenario.plant.delay_s
    found = estimate.target
    found.is_known, found.attitude[0], found.rate_rad_s[:] = True, 1.0, config.target.rate_rad_s
    found.inertia_kg_m2[:], found.inverse_inertia[:] = inertia, np.linalg.inv(inertia)
    return estimate


def _coast_m(scenario: Scenario, route: Reference, decisions: Decisions) -> float | None:
    config, state = decisions.config, view(allocate(coast.Coast))
    delay_s, accel_m_s2 = scenario.plant.delay_s, decisions.chosen(()).accel_m_s2
    coast.begin(config, state, route.knots)
    if scenario.target:
        coast.foresee(config, state, _as_declared(scenario, config), accel_m_s2)
    if not coast.is_planned(config, state, delay_s, accel_m_s2):
        return None
    return float(contact.run_up_m(config, delay_s + coast.travel_s(config), accel_m_s2))
