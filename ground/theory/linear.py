"""Section 4 of the paper: a linear system that has lost some inputs and acts on the rest late."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm
from scipy.optimize import minimize_scalar

from ground.theory.controllability import Conditions, check_conditions
from ground.theory.sets import Box, Polytope, box_image, eroded, zonotope_normals
from interfaces.kernels.records import Array

_STEPS_PER_TIME_CONSTANT = 20
_HORIZON_TIME_CONSTANTS = 50
_MAX_SCAN_STEPS = 20_000
_OVERFLOW = 1e100


class DelayedSystem:
    """ẋ = A·x + B·u + C·w, where u in `controls` answers w in `rogue` only after `delay_s`."""

    def __init__(
        self, a: ArrayLike, b: ArrayLike, c: ArrayLike, controls: Box, rogue: Box, delay_s: float
    ) -> None:
        self.a: Array = np.array(a, dtype=float, ndmin=2)
        self.b = _input_matrix("B", b, len(self.a), controls)
        self.c = _input_matrix("C", c, len(self.a), rogue)
        if self.a.shape != (len(self.a), len(self.a)) or not np.isfinite(self.a).all():
            raise ValueError("A must be a square matrix of finite numbers")
        if not 0 <= delay_s < math.inf:
            raise ValueError("the delay must be finite and not negative")
        self.controls, self.rogue, self.delay_s = controls, rogue, delay_s
        self._available = box_image(self.b, controls, zonotope_normals(self.b))

    def authority_after(self, time_s: float) -> Polytope:
        """Return P_t = BU ⊖ (−e^{At}·CW): the input left after cancelling a w of t seconds ago."""
        return eroded(self._available, -expm(self.a * time_s) @ self.c, self.rogue)

    def correction_time(self, horizon_s: float | None = None) -> float:
        """Return T_c, the first t ≥ delay with P_t not empty; infinity if none is found.

        The search covers `horizon_s` past the delay, by default fifty of A's slowest time
        constants. It also finds the isolated instants at which an oscillation carries the rogue
        input back into the range of B.
        """
        times = self._scan_times(horizon_s)
        before, last = math.inf, self._shortfall(times[0])
        if last <= 0:
            return self.delay_s
        for index in range(1, len(times)):
            shortfall = self._shortfall(times[index])
            if shortfall <= 0:
                return self._first_between(times[index - 1], times[index])
            if before > last < shortfall:
                start = times[max(index - 2, 0)]
                dip = self._deepest_between(start, times[index])
                if self._shortfall(dip) <= 0:
                    return self._first_between(start, dip)
            if not shortfall < _OVERFLOW:
                break
            before, last = last, shortfall
        return math.inf

    def radius(self, correction_s: float | None = None) -> float:
        """Return ρ = c·(e^{μT} − 1)/μ, how far the last T seconds of w can move the state.

        T is `correction_s`, by default T_c; c is the largest ‖Cw‖ and μ the log-norm of A.
        """
        time_s = self.correction_time() if correction_s is None else correction_s
        if math.isinf(time_s):
            return math.inf
        strongest = float(np.linalg.norm(self.rogue.corners() @ self.c.T, axis=1).max())
        return strongest * growth_integral(self.a, time_s)

    def conditions(self, correction_s: float | None = None) -> Conditions:
        """Apply Lemmas 1 and 2 to ẋ = Ax + p with p in P_t, at t = `correction_s` or T_c."""
        time_s = self.correction_time() if correction_s is None else correction_s
        if math.isinf(time_s):
            return check_conditions(self.a, np.empty((0, len(self.a))))
        return check_conditions(self.a, self.authority_after(time_s).vertices())

    def _shortfall(self, time_s: float) -> float:
        """Return by how much P_t misses its own centre: positive while it is empty."""
        left = self.authority_after(time_s)
        return float((left.normals @ left.centre - left.offsets).max()) - left.tolerance / 2

    def _scan_times(self, horizon_s: float | None) -> list[float]:
        rates = np.abs(np.linalg.eigvals(self.a))
        size = float(np.linalg.norm(self.a, 2)) or 1.0
        rates = rates[rates > 1e-7 * size] if rates.max() > 1e-7 * size else np.array([size])
        if horizon_s is None:
            horizon_s = _HORIZON_TIME_CONSTANTS / float(rates.min())
        steps = math.ceil(_STEPS_PER_TIME_CONSTANT * horizon_s * rates.max())
        # Where the time constants are far apart, the steps widen to reach the horizon.
        count = min(max(steps, 2), _MAX_SCAN_STEPS)
        power = math.log(max(steps, count)) / math.log(count)
        return list(self.delay_s + horizon_s * np.linspace(0, 1, count + 1) ** power)

    def _deepest_between(self, start_s: float, end_s: float) -> float:
        """Minimise twice, because the solver's accuracy is relative to its argument."""
        best_s, reach_s = (start_s + end_s) / 2, (end_s - start_s) / 2
        for _ in range(2):
            found = minimize_scalar(
                lambda shift, centre_s: self._shortfall(max(centre_s + shift, start_s)),
                args=(best_s,),
                bounds=(-reach_s, reach_s),
                method="bounded",
                options={"xatol": 1e-9 * reach_s},
            )
            best_s, reach_s = max(best_s + float(found.x), start_s), 1e-6 * reach_s
        return best_s

    def _first_between(self, empty_s: float, filled_s: float) -> float:
        for _ in range(60):
            middle_s = (empty_s + filled_s) / 2
            if self._shortfall(middle_s) <= 0:
                filled_s = middle_s
            else:
                empty_s = middle_s
        return float(filled_s)


def growth_integral(a: Array, time_s: float) -> float:
    """Return (e^{μt} − 1)/μ with μ the log-norm of A, which bounds ∫‖e^{As}‖ds; t if μ = 0."""
    log_norm = float(np.linalg.eigvalsh(a + a.T)[-1]) / 2
    if log_norm * time_s > math.log(_OVERFLOW):
        return math.inf
    return math.expm1(log_norm * time_s) / log_norm if log_norm else time_s


def held_input(a: Array, time_s: float) -> tuple[Array, Array]:
    """Return e^{At} and ∫e^{As}ds: what t seconds make of the state and of a constant input."""
    size = len(a)
    both = expm(np.block([[a, np.eye(size)], [np.zeros((size, 2 * size))]]) * time_s)
    return np.array(both[:size, :size], dtype=float), np.array(both[:size, size:], dtype=float)


def _input_matrix(name: str, entries: ArrayLike, states: int, box: Box) -> Array:
    matrix, shape = np.array(entries, dtype=float), (states, len(box.lower))
    if matrix.ndim < 2 and matrix.size == math.prod(shape) and 1 in shape:
        matrix = matrix.reshape(shape)
    if matrix.shape != shape or not np.isfinite(matrix).all():
        raise ValueError(f"{name} must be a finite {shape[0]} × {shape[1]} matrix, to fit its box")
    return matrix
