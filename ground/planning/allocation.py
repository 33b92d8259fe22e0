"""The least total thrust that gives each of many wrenches, by the dual simplex method.

For the least Σ cᵢuᵢ with Σ uᵢbᵢ = w and 0 ≤ u ≤ 1, any d independent thrusters set prices y, with
y·b = c for each. The others are then on if they pay (y·b > c) and off if not. That is the optimum
if it leaves the chosen thrusters within their range; otherwise the one farthest out is exchanged.
All the wrenches take their steps together, so planning needs no solver for this.
"""

import numpy as np

from ground.geometry import span_basis
from interfaces.kernels.records import Array

_MAX_STEPS = 500
_TOLERANCE = 1e-9


def least_thrust_n(rows: Array, wrenches: Array) -> Array:
    """Return the least Σ|force|·u for each wrench (k, d); for one out of reach, a lower bound."""
    sizes_n = np.linalg.norm(rows[:, :3], axis=1)
    basis = span_basis(rows)
    rows, wrenches = rows @ basis.T / sizes_n.max(), wrenches @ basis.T / sizes_n.max()
    # Symmetric layouts tie everywhere, and ties could make the exchanges go round in circles.
    costs = sizes_n / sizes_n.max() * (1 + _TOLERANCE * np.sin(np.arange(len(rows)) ** 2 + 1.0))
    chosen = np.tile(_independent(rows), (len(wrenches), 1))
    totals_n, pending = np.zeros(len(wrenches)), np.arange(len(wrenches))
    for _ in range(_MAX_STEPS):
        each = np.arange(len(pending))
        inverse = np.linalg.inv(rows[chosen])
        worth = rows @ inverse  # each thruster as a sum of the chosen ones
        profits = np.einsum("knd,kd->kn", worth, costs[chosen]) - costs
        profits[each[:, None], chosen] = 0
        is_on = profits > 0
        throttles = np.einsum("kw,kwd->kd", wrenches[pending] - is_on @ rows, inverse)
        totals_n[pending] = is_on @ sizes_n + (throttles * sizes_n[chosen]).sum(axis=1)

        excess = throttles - throttles.clip(0, 1)
        leaving = np.abs(excess).argmax(axis=1)
        excess = excess[each, leaving]
        relief = worth[each, :, leaving] * np.sign(excess)[:, None] * np.where(is_on, -1, 1)
        relief[each[:, None], chosen] = 0
        helps = relief > _TOLERANCE
        prices = np.where(helps, np.abs(profits) / np.where(helps, relief, 1), np.inf)
        chosen[each, leaving] = prices.argmin(axis=1)
        goes_on = (np.abs(excess) > _TOLERANCE**1.5) & helps.any(axis=1)
        if not goes_on.any():
            break
        chosen, pending = chosen[goes_on], pending[goes_on]
    return totals_n


def _independent(rows: Array) -> list[int]:
    """Choose as many rows as they span dimensions, each the farthest from those before."""
    chosen = []
    for _ in range(rows.shape[1]):
        chosen.append(int(np.linalg.norm(rows, axis=1).argmax()))
        pivot = rows[chosen[-1]]
        rows = rows - np.outer(rows @ pivot, pivot) / (pivot @ pivot)
    return chosen
