"""A sensor as a witness of thrust. Its readings are linear in the throttles, so least squares
gives what each thruster did and how sure that is, however the firings overlap or the fixes fall.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from interfaces.kernels.records import Array

SIGMAS = 5.0
_FINEST = 3e-4
"""No reading is trusted beyond this share of the largest change in a tick."""
_RIDGE = 1e-12


class Fit(NamedTuple):
    values: Array
    """A row for each unknown."""
    sigmas: Array
    """Enormous for an unknown that the readings do not show."""
    misfit: float
    """The sum of squared residuals."""
    noise: float
    """Of one reading: as declared, or as the residuals show if that is more."""

    def beats(self, other: "Fit") -> bool:
        """Tell whether this fits the same readings better than chance would allow."""
        return other.misfit - self.misfit > (SIGMAS * self.noise) ** 2


class Lateness(NamedTuple):
    ticks: float
    margin_ticks: float
    fit: Fit

    def exceeds(self, allowed_ticks: float) -> bool:
        return abs(self.ticks) > allowed_ticks + self.margin_ticks


@dataclass(frozen=True, eq=False)
class Witness:
    name: str
    ticks: Array
    """When each reading was true."""
    readings: Array
    sigma: float
    senses: Callable[[Array], Array]
    """From the throttles in force at each tick, what a response of 1 would add at that tick."""
    integrals: int = 0
    """How often it sums what was added at earlier ticks: a velocity once, a position twice."""
    drifts: bool = False
    """What it sums may have a steady part that no thruster explains."""
    frames: Array | None = None
    """The matrix at each tick that turns body axes into those of the readings."""

    def within(self, span: range) -> "Witness":
        kept = (span.start <= self.ticks) & (self.ticks < span.stop)
        return replace(self, ticks=self.ticks[kept], readings=self.readings[kept])

    def predict(self, in_force: Array, responses: Array) -> Array:
        """Return the readings, but for an offset, if each thruster has its row of responses."""
        added = self.senses(in_force) @ responses
        if self.frames is not None:
            added = np.einsum("kab,kb->ka", self.frames, added)
        return self._read(added)

    def responses(self, in_force: Array, readings: Array | None = None) -> Fit:
        """Fit each thruster's response at full throttle, to its own readings or to these."""
        readings = self._level(self.readings if readings is None else readings)
        added = self.senses(in_force)
        if self.frames is None:
            return self._solve(self._level(self._read(added)), readings)
        design = self._level(self._read(np.einsum("kab,kt->katb", self.frames, added)))
        fit = self._solve(design.reshape(readings.size, -1), readings.reshape(-1, 1))
        sigmas = fit.sigmas.reshape(-1, 3).max(axis=1)
        return fit._replace(values=fit.values.reshape(-1, 3), sigmas=sigmas)

    def corrected(self, in_force: Array, expected: Array, spread: float) -> tuple[Array, float]:
        """Correct responses that are good to about `spread`; return them, and the cost of it."""
        design = self._level(self._read(self.senses(in_force)))
        errors = self._level(self.readings - self.predict(in_force, expected))
        normal = design.T @ design + (self.sigma / spread) ** 2 * np.eye(len(expected))
        change = np.linalg.solve(normal, design.T @ errors)
        return expected + change, float((errors * (errors - design @ change)).sum())

    def gains(self, probes: Sequence[Array], others: Array, responses: Array) -> Fit:
        """Fit the share of each probing firing that was delivered, given all the other firing."""
        design = np.stack([self.predict(probe, responses) for probe in probes], axis=-1)
        readings = self._level(self.readings - self.predict(others, responses))
        finest = _FINEST * np.abs(responses).max() * self.senses(np.ones_like(others)).max()
        witness = replace(self, sigma=max(self.sigma, finest))
        return witness._solve(self._level(design).reshape(-1, len(probes)), readings.reshape(-1, 1))

    def lateness(self, in_force: Array, reach_ticks: float) -> Lateness:
        """Find how many ticks after the echo says so the thrust shows in the readings."""

        def fit_at(ticks: float) -> Fit:
            return replace(self, ticks=self.ticks - ticks).responses(in_force)

        far = np.unique(np.geomspace(1, max(reach_ticks, 3), 9).round())
        ticks = minimise(lambda ticks: fit_at(ticks).misfit, [*-far[::-1], 0, *far])
        # Where one burn follows another, a shift by a whole burn can fit as well as none.
        ticks = ticks if fit_at(ticks).beats(fit_at(0.0)) else 0.0
        fit = fit_at(ticks)
        rise = min(fit_at(ticks - 1).misfit, fit_at(ticks + 1).misfit) - fit.misfit
        return Lateness(ticks, SIGMAS * fit.noise / math.sqrt(rise) if rise > 0 else math.inf, fit)

    def _read(self, added: Array) -> Array:
        levels = np.cumsum(added, axis=0) - added if self.integrals else added
        if self.integrals == 2:
            moved = levels + added / 2
            levels = np.cumsum(moved, axis=0) - moved
        ticks = self.ticks.clip(0, len(levels) - 1)
        before = np.minimum(ticks.astype(int), len(levels) - 2)
        share = (ticks - before).reshape(-1, *[1] * (levels.ndim - 1))
        readings: Array = (1 - share) * levels[before] + share * levels[before + 1]
        return readings

    def _level(self, table: Array) -> Array:
        """Take what is unknown of the start, and the drift if there is one, out of every column."""
        terms = max(self.integrals, 1) + (1 if self.drifts else 0)
        trends, _ = np.linalg.qr(np.vander(self.ticks, terms))
        levelled: Array = table - np.tensordot(trends, np.tensordot(trends.T, table, 1), 1)
        return levelled

    def _solve(self, design: Array, readings: Array) -> Fit:
        sizes = np.linalg.norm(design, axis=0)
        sizes = np.maximum(sizes, 1e-9 * sizes.max() or 1e-30)
        scaled = design / sizes
        inverse = np.linalg.inv(scaled.T @ scaled + _RIDGE * np.eye(len(sizes)))
        values = inverse @ (scaled.T @ readings)
        misfit = float(np.square(readings - scaled @ values).sum())
        finest = _FINEST * np.abs(np.diff(readings, axis=0)).max(initial=1e-30) / 100
        noise = max(self.sigma, math.sqrt(misfit / max(readings.size - values.size, 1)), finest)
        sigmas = noise * np.sqrt(np.abs(inverse.diagonal())) / sizes
        return Fit(values / sizes[:, None], sigmas, misfit, noise)


def minimise(cost: Callable[[float], float], grid: Sequence[float]) -> float:
    """Return the best point of a rising grid, or a better one between its neighbours."""
    costs = [cost(point) for point in grid]
    best = int(np.argmin(costs))
    low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    near = minimize_scalar(cost, bounds=(low, high), options={"xatol": (high - low) / 50})
    return float(near.x if near.fun < costs[best] else grid[best])
