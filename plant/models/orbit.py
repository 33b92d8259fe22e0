"""The `orbit` plant: two-body gravity with J2, and its gradient across a rigid vehicle."""

from interfaces.kernels.records import Vector
from interfaces.scenario import Scenario
from plant.simulator import Simulator
from plant.vehicle import Dynamics


class Model(Simulator):
    def __init__(self, scenario: Scenario, position_m: Vector, velocity_m_s: Vector) -> None:
        super().__init__(scenario, position_m, velocity_m_s, Dynamics.ORBIT)
