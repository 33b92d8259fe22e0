"""The last stage: from the demand to the command that goes to the plant."""

from typing import NamedTuple

from fsw import allocator
from fsw.config import FlightConfig
from fsw.fdi.health import Health
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Quaternion, Record, Vector
from interfaces.kernels.vectors import store, vector
from interfaces.protocol.exchange import CommandRecord


class Demand(NamedTuple):
    tick: int
    is_ready: bool
    force_body_n: Vector
    attitude: Quaternion


class AllocationState(Record):
    solver: allocator.Allocator


@kernel
def update(
    config: FlightConfig,
    state: AllocationState,
    health: Health,
    demand: Demand,
    command: CommandRecord,
) -> None:
    count = config.thruster_count
    if health.has_changed:
        allocator.set_up(state.solver, config.force_body_n, count, health.belief.isolated)
    if demand.is_ready:
        rogue_n = vector(health.belief.rogue_body_n)
        allocator.allocate(state.solver, demand.force_body_n, rogue_n, count, command.throttle)
    command.tick, command.life_s = demand.tick, config.command_life_s
    store(command.attitude, demand.attitude)
