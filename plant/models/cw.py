"""The `cw` plant: Clohessy-Wiltshire motion, or free space at a mean motion of zero."""

from interfaces.kernels.records import Vector
from interfaces.scenario import Scenario
from plant.simulator import Simulator
from plant.vehicle import Dynamics


class Model(Simulator):
    def __init__(self, scenario: Scenario, position_m: Vector, velocity_m_s: Vector) -> None:
        super().__init__(scenario, position_m, velocity_m_s, Dynamics.CW)
