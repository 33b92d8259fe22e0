"""The flight software against a plant that it may have been told the wrong things about."""

from fsw import commanding
from ground.planning import plan_mission
from interfaces.protocol.commands import LoadReference
from plant.models import make_simulator


def fly_bench(truth, flight, ticks, alter=lambda sample, commands: None):
    """Fly the plant of the scenario `truth`, and return it. `alter` may edit each sample."""
    reference = plan_mission(truth).reference
    assert commanding.execute(flight, LoadReference(reference.checksum, 0.0), reference) is None
    plant = make_simulator(truth, tuple(reference.knots[0, 1:4]), tuple(reference.knots[0, 4:7]))
    commands = []
    for tick in range(ticks):
        sample = plant.sense()
        alter(sample, commands)
        flight.exchange.put_sample(sample)
        flight.cycle(tick)
        commands.append(flight.exchange.get_command())
        plant.accept(commands[-1])
        plant.advance()
    return plant
