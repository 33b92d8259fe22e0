"""How near to contact a single fault can no longer be escaped."""

import math
from dataclasses import dataclass

from fsw import tuning
from fsw.guidance import contact
from ground.analysis.decisions import Decisions
from interfaces.scenario import Scenario


@dataclass(frozen=True)
class Commitment:
    committed_m: float
    """Infinite if some loss leaves no way to stop at all."""
    thruster: int
    """Whose loss sets it."""

    def __str__(self) -> str:
        if math.isinf(self.committed_m):
            return f"After a fault of thruster {self.thruster} the approach may not be stopped."
        return (
            f"In the last {self.committed_m:.2f} m before contact, a fault may be neither ridden "
            f"out nor stopped. Thruster {self.thruster} sets that distance."
        )


def commitment(scenario: Scenario, decisions: Decisions) -> Commitment:
    """Take flight's own run-up, with the thrust that the worst loss leaves.

    That is the distance to stop in, and what the vehicle covers while a fault comes to light.
    """

    def distance_m(thruster: int) -> float:
        course = decisions.chosen((thruster,))
        if course.response not in ("track", "spin"):
            return math.inf
        slow_fix_s = scenario.sensors.nav_latency_s + 1 / (scenario.sensors.nav_rate_hz or math.inf)
        late_s = course.wait_s + max(tuning.AGREEING_OUTLIERS * slow_fix_s - tuning.CALM_S, 0.0)
        return contact.run_up_m(
            decisions.config, scenario.plant.delay_s + late_s, course.accel_m_s2
        )

    found = [(distance_m(number), -number) for number in range(1, scenario.thruster_count + 1)]
    return Commitment(float(max(found)[0]), -max(found)[1])
