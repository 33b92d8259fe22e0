"""How near to contact a single fault can no longer be escaped."""

import math
from dataclasses import dataclass

from fsw import tuning
from fsw.guidance import coast, contact
from ground.analysis.decisions import Decisions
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

    def __str__(self) -> str:
        if math.isinf(self.committed_m):
            return f"After a fault of thruster {self.thruster} the approach may not be stopped."
        text = (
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

    found = [(distance_m(number), -number) for number in range(1, scenario.thruster_count + 1)]
    return Commitment(float(max(found)[0]), -max(found)[1], _coast_m(scenario, route, decisions))


def _coast_m(scenario: Scenario, route: Reference, decisions: Decisions) -> float | None:
    config, state = decisions.config, view(allocate(coast.Coast))
    delay_s, accel_m_s2 = scenario.plant.delay_s, decisions.chosen(()).accel_m_s2
    coast.begin(config, state, route.knots)
    if not coast.is_planned(config, state, delay_s, accel_m_s2):
        return None
    return float(contact.run_up_m(config, delay_s + coast.travel_s(config), accel_m_s2))
