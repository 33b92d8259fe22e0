"""What a set of thrusters can do, in plain numpy: the span, the facets, the authority left.

The wrenches a vehicle can produce form the zonotope BU = {Σ u_i b_i : 0 ≤ u_i ≤ 1}. What is left
after cancelling anything the failed thrusters may do is the Minkowski difference BU ⊖ (−CW),
whose facets have the normals of BU's. Everything is judged within the span of the thrusters.
"""

import functools
import itertools
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from interfaces.kernels.records import Array
from interfaces.scenario import Vehicle, body

_FLAT = 1e-9
"""Relative size below which a dimension, or an authority, counts as absent."""
_MANY_FACETS = 1000
"""Only wrenches have more. Taking away the thrusters lost is then faster than adding the rest."""


class Zonotope:
    """The sums of some rows, each at a throttle from 0 to 1. Thrusters are counted from 0.

    A row is a force, a torque, or a force followed by a torque. Radii are those of the first three
    columns with the others held at zero: for wrenches, of the forces that make no torque.
    """

    def __init__(self, rows: Array) -> None:
        self.rows = rows
        self.normals = facet_normals(rows)
        self._along = np.asfortranarray(self.normals @ rows.T)
        self._healthy = self._push(np.ones(len(rows), dtype=bool))
        self._tolerance = _FLAT * np.linalg.norm(rows, axis=1).max()
        self._leverage: Array | float = 1.0
        self.is_coupled = False
        """Some force comes only with a torque, or some torque only with a force."""
        if rows.shape[1] > 3:
            self._leverage = np.maximum(np.linalg.norm(self.normals[:, :3], axis=1), _FLAT**2)
            apart = len(span_basis(rows[:, :3])) + len(span_basis(rows[:, 3:]))
            self.is_coupled = len(span_basis(rows)) < apart

    def margins(
        self, failed: Collection[int] = (), amplitude: float = 1.0, closed: Collection[int] = ()
    ) -> Array:
        """Return what is left along each normal when `failed` fire up to `amplitude`."""
        is_failed = np.isin(np.arange(len(self.rows)), list(failed))
        is_closed = np.isin(np.arange(len(self.rows)), list(closed))
        if len(self.normals) < _MANY_FACETS:
            available = self._push(~is_failed & ~is_closed)
        else:
            available = self._healthy - self._push(is_failed | is_closed)
        opposing = np.maximum(-self._along[:, is_failed & ~is_closed], 0).sum(axis=1)
        margins: Array = available - amplitude * opposing
        return margins

    def _push(self, is_firing: NDArray[np.bool_]) -> Array:
        push: Array = np.maximum(self._along[:, is_firing], 0).sum(axis=1)
        return push

    def radius(
        self, failed: Collection[int] = (), amplitude: float = 1.0, closed: Collection[int] = ()
    ) -> float:
        """Return the radius of the largest ball about zero in what is left; 0 if none fits."""
        margins = self.margins(failed, amplitude, closed)
        if self.is_coupled or margins.min() <= self._tolerance:
            return 0.0
        return float((margins / self._leverage).min())

    def can_cancel(self, failed: Collection[int]) -> bool:
        return bool(self.margins(failed).min() >= -self._tolerance)

    def weakest(self, failed: Collection[int]) -> tuple[float, Array]:
        """Return the least that is left in any direction, perhaps negative, and that direction."""
        has_force = self._leverage > _FLAT**0.5
        left = np.where(has_force, self.margins(failed) / self._leverage, np.inf)
        direction = self.normals[left.argmin(), :3]
        return float(left.min()), direction / np.linalg.norm(direction)

    @functools.cached_property
    def radii_after_each_loss(self) -> tuple[float, ...]:
        return tuple(self.radius([thruster]) for thruster in range(len(self.rows)))


def own_wrenches(vehicle: Vehicle) -> Array:
    """Return the thrusters' wrenches, without the torques if those are for the wheels to cancel."""
    table = body.wrenches(vehicle)
    if body.needs_wheels(vehicle):
        table[:, 3:] = 0.0
    return table


def wrench_rows(vehicle: Vehicle) -> Array:
    """Return a row for each thruster: its force, and on a rigid vehicle its torque over a lever.

    The lever makes the largest torque as large as the largest force, so that rank means the same
    for a cubesat and a space station.
    """
    forces, torques = np.hsplit(own_wrenches(vehicle), 2)
    if not torques.any():
        return np.ascontiguousarray(forces)
    return np.hstack([forces, torques * (np.abs(forces).max() / np.abs(torques).max())])


def wrench_set(vehicle: Vehicle) -> Zonotope:
    """Return all that a vehicle's thrusters can do. The cases of a campaign share the answer."""
    return _shared(tuple(map(tuple, wrench_rows(vehicle).tolist())))


@functools.lru_cache(maxsize=2)
def _shared(rows: tuple[tuple[float, ...], ...]) -> Zonotope:
    return Zonotope(np.array(rows))


def span_basis(rows: Array) -> Array:
    """Return orthonormal rows that span the given ones."""
    _, strengths, axes = np.linalg.svd(rows, full_matrices=False)
    basis: Array = axes[strengths > _FLAT * strengths[0]]
    return basis


def facet_normals(rows: Array) -> Array:
    """Return unit normals, in both signs, that include those of every facet of BU.

    They serve for any subset of the thrusters too: a subset that spans less has no extent along
    one of them.
    """
    basis, sizes = span_basis(rows), np.linalg.norm(rows, axis=1, keepdims=True)
    directions = rows / np.where(sizes > 0, sizes, 1.0)
    if len(basis) == 1:
        normals = basis
    elif rows.shape[1] > 3:
        normals = _perpendiculars(directions @ basis.T) @ basis
    elif len(basis) == 2:
        normals = np.cross(directions, np.cross(basis[0], basis[1]))
    else:
        first, second = np.triu_indices(len(rows), k=1)
        normals = np.cross(directions[first], directions[second])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    distinct = lengths[:, 0] > _FLAT**2
    normals = normals[distinct] / lengths[distinct]
    return np.concatenate([normals, -normals])


def _perpendiculars(rows: Array) -> Array:
    """Return the cross product of every d − 1 of the rows (n, d).

    Its entries are minors, built up a row at a time by Laplace's expansion, so that choices which
    begin alike share their work.
    """
    count, size = rows.shape
    last, minors = np.array([-1]), {tuple[int, ...](): np.ones(1)}
    for order in range(1, size):
        parent, last = np.nonzero(last[:, None] < np.arange(count))
        minors = {
            columns: sum(
                (-1) ** at * rows[last, column] * minors[columns[:at] + columns[at + 1 :]][parent]
                for at, column in enumerate(columns)
            )
            + np.zeros(len(last))
            for columns in itertools.combinations(range(size), order)
        }
    cofactors = [(-1) ** column * minor for column, minor in enumerate(reversed(minors.values()))]
    return np.column_stack(cofactors)
