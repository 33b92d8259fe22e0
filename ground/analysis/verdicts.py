"""The plain verdict on losing some thrusters, including what the flight software would do."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ground.geometry import wrench_set
from ground.theory import Authority, remaining_authority
from interfaces.scenario import Scenario

Response = Literal["track", "spin", "retreat"]


@dataclass(frozen=True, eq=False)
class Loss:
    """Some thrusters firing at will over their whole range."""

    authority: Authority
    response: Response
    """What the flight software does once it has isolated them."""
    verdict: str

    @property
    def name(self) -> str:
        return thruster_names(self.authority.failed)


def thruster_names(numbers: tuple[int, ...]) -> str:
    *others, last = map(str, numbers)
    return f"thrusters {', '.join(others)} and {last}" if others else f"thruster {last}"


def judge(scenario: Scenario, failed: tuple[int, ...], reference_accel_m_s2: float) -> Loss:
    authority = remaining_authority(scenario.vehicle, failed)
    response = _flight_response(scenario, failed, reference_accel_m_s2)
    if authority.spare_accel_m_s2 >= reference_accel_m_s2 and authority.is_resilient:
        finding = "Resilient: it can be cancelled with thrust to spare in every direction."
    elif authority.is_resilient:
        finding = "Resilient, but what is left is less than this reference asks for."
    elif authority.remaining.contains((0, 0, 0)):
        finding = "Not resilient: cancelling it leaves nothing in some direction."
    else:
        finding = "Not resilient: at full throttle it cannot be cancelled."
    if not authority.spans_its_axes:
        finding += " This is judged within the thrusters' span, which is too small for a route."
    if response == "spin":
        finding += " The spin recovery applies: the route goes on, off camera and less closely."
    elif response == "retreat":
        finding += " Spinning would not help, so the vehicle retreats as best it can."
    return Loss(authority, response, finding.replace(" it ", " they ", len(failed) > 1))


def _flight_response(scenario: Scenario, failed: tuple[int, ...], needed_m_s2: float) -> Response:
    vehicle, rows = scenario.vehicle, [number - 1 for number in failed]
    wrenches = wrench_set(vehicle)
    spare_n = wrenches.radius(rows)
    if spare_n > 0 and spare_n >= needed_m_s2 * vehicle.mass_kg:
        return "track"
    sizes_n = np.linalg.norm(wrenches.rows[:, :3], axis=1)
    return "spin" if sizes_n.sum() > 2 * sizes_n[rows].sum() else "retreat"
