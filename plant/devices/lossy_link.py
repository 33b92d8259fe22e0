"""Loss, jitter and outages injected on the sample and command links, in mission time."""

import math

from interfaces.compiled import kernel
from interfaces.kernels.records import Record
from interfaces.scenario import LinkFaults
from plant.devices import draws, windows


class LossyLink(Record):
    seed: int
    stream: int
    loss: float
    jitter_ticks: float
    outages: windows.Windows


def configure(link: LossyLink, faults: LinkFaults, seed: int, stream: int, rate_hz: float) -> None:
    link.seed, link.stream = seed, stream
    link.loss = faults.loss
    link.jitter_ticks = faults.jitter_s * rate_hz
    windows.configure(link.outages, faults.outages_s, rate_hz)


@kernel
def transit_ticks(link: LossyLink, tick: int) -> float:
    """Return how late the message of this tick arrives: infinity if it never does."""
    if windows.contains(link.outages, tick):
        return math.inf
    if link.loss > 0.0 and draws.uniform(link.seed, link.stream, 2 * tick) < link.loss:
        return math.inf
    if link.jitter_ticks > 0.0:
        return link.jitter_ticks * draws.uniform(link.seed, link.stream, 2 * tick + 1)
    return 0.0
