"""The flight's own allocator, for those who have many wrenches to ask about at once."""

import numpy as np

from fsw import allocator
from fsw.model import wrenches
from interfaces.kernels.loading import c_entry
from interfaces.kernels.records import Array, Records, Table, allocate


def least_flows_kg_s(table: Array, speeds_m_s: Array, demands: Array) -> Array:
    """Return the least propellant that gives each demand (k, 6), or what is nearest to it.

    The table (n, 6) holds each thruster's wrench, and `speeds_m_s` its exhaust speed.
    """
    table, demands = (np.require(each, float, ["C", "W"]) for each in (table, demands))
    throttles, prices = np.zeros((len(demands), len(table))), speeds_m_s.min() / speeds_m_s
    _allocate_each(allocate(allocator.Allocator), table, prices, demands, throttles)
    flows_kg_s: Array = throttles @ (np.linalg.norm(table[:, :3], axis=1) / speeds_m_s)
    return flows_kg_s


@c_entry
def _allocate_each(
    solvers: Records[allocator.Allocator],
    table: Table,
    prices: Array,
    demands: Table,
    throttles: Table,
) -> None:
    solver, count = solvers[0], len(table)
    allocator.set_up(solver, table, count, throttles[0])
    for index in range(count):
        solver.lp.cost[index] *= prices[index]
    for row in range(len(demands)):
        allocator.allocate(solver, wrenches.row(demands, row), wrenches.NONE, throttles[row])
