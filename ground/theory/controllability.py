"""Whether ẋ = Ax + p, with p confined to a bounded convex set, can go anywhere or come to rest.

These are the conditions of Brammer (1972), as the paper uses them in Proposition 1 and in
Lemmas 1 and 2.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import matrix_balance, orth
from scipy.optimize import linprog

from ground.theory.sets import FLAT, hull_contains_zero
from interfaces.kernels.records import Array

_SAME_EIGENVALUE = 2e-5
"""Rounding splits a triple eigenvalue by about this share of ‖A‖, but leaves the mean accurate."""


@dataclass(frozen=True)
class Conditions:
    """Each condition by itself, so that a failure can be explained."""

    can_idle: bool
    """Zero is an allowed input."""
    has_full_rank: bool
    """The inputs reach every state through A (Kalman's rank condition)."""
    pushes_both_ways: bool
    """No real eigenvector v of Aᵀ has v·p ≤ 0 for every allowed p."""
    has_no_growing_mode: bool
    has_no_decaying_mode: bool

    @property
    def is_stabilisable(self) -> bool:
        """Lemma 2: every state can be brought to zero in finite time."""
        can_steer = self.can_idle and self.has_full_rank and self.pushes_both_ways
        return can_steer and self.has_no_growing_mode

    @property
    def is_controllable(self) -> bool:
        """Lemma 1: every state can be brought to every other in finite time."""
        return self.is_stabilisable and self.has_no_decaying_mode


def check_conditions(a: Array, inputs: Array) -> Conditions:
    """Test the system whose allowed inputs are the convex hull of the rows of `inputs`."""
    balanced, scaling = matrix_balance(a, permute=False)
    a = np.asarray(balanced / (np.linalg.norm(balanced, 2) or 1.0), dtype=float)
    inputs = inputs / np.diag(scaling)
    inputs = inputs / (np.abs(inputs).max(initial=0.0) or 1.0)
    modes = _distinct_eigenvalues(a)
    return Conditions(
        can_idle=hull_contains_zero(inputs),
        has_full_rank=_reachable_dimension(a, inputs) == len(a),
        pushes_both_ways=all(
            _pushes_both_ways(a, mode.real, inputs) for mode in modes if abs(mode.imag) <= FLAT
        ),
        has_no_growing_mode=all(mode.real <= FLAT for mode in modes),
        has_no_decaying_mode=all(mode.real >= -FLAT for mode in modes),
    )


def _distinct_eigenvalues(a: Array) -> list[complex]:
    values = np.linalg.eigvals(a)
    means = {complex(values[np.abs(values - value) <= _SAME_EIGENVALUE].mean()) for value in values}
    return list(means)


def _reachable_dimension(a: Array, inputs: Array) -> int:
    """Return the rank of [P, AP, A²P, …], keeping the basis orthonormal as it grows."""
    if not inputs.any():
        return 0
    basis = orth(inputs.T, rcond=FLAT)
    for _ in range(len(a)):
        basis = orth(np.hstack([basis, a @ basis]), rcond=FLAT)
    return int(basis.shape[1])


def _pushes_both_ways(a: Array, eigenvalue: float, inputs: Array) -> bool:
    """Tell whether the inputs, seen in one eigenspace of Aᵀ, surround zero.

    They do if they span it and some combination with all weights positive cancels.
    """
    _, strengths, axes = np.linalg.svd(a.T - eigenvalue * np.eye(len(a)))
    seen = inputs @ axes[strengths <= max(FLAT, strengths[-1])].T
    seen[np.abs(seen) < FLAT] = 0.0
    if not seen.any() or np.linalg.matrix_rank(seen) < seen.shape[1]:
        return False
    rows = seen.T / np.abs(seen).max()
    cancelled = linprog(np.zeros(len(seen)), A_eq=rows, b_eq=np.zeros(len(rows)), bounds=(1, None))
    return cancelled.status == 0
