"""The simulated plants, by the name that `plant.model` and `--plant` give them."""

from collections.abc import Callable
from functools import partial

from interfaces.kernels.records import Vector
from interfaces.protocol.messages import Command
from interfaces.scenario import Scenario
from plant.dynamics.basilisk import BasiliskSimulator
from plant.simulator import Simulator
from plant.vehicle import Dynamics

MODELS: dict[str, Callable[[Scenario, Vector, Vector], Simulator]] = {
    "cw": partial(Simulator, dynamics=Dynamics.CW),
    "orbit": partial(Simulator, dynamics=Dynamics.ORBIT),
    "basilisk": BasiliskSimulator,
}


def make_simulator(scenario: Scenario, position_m: Vector, velocity_m_s: Vector) -> Simulator:
    """Build the scenario's plant, given the first state of the reference."""
    return MODELS[scenario.plant.model](scenario, position_m, velocity_m_s)


def warm_up(scenario: Scenario) -> None:
    """Load the compiled code and the scenario's files, before a clock starts."""
    rehearsal = make_simulator(scenario, (0.0, 100.0, 0.0), (0.0, 0.0, 0.0))
    rehearsal.sense()
    rehearsal.accept(Command((0.0,) * scenario.thruster_count, (1.0, 0.0, 0.0, 0.0), 1.0))
    rehearsal.advance()
