"""The usual mistakes, each with what it would make of a set of vectors, one to a row."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from interfaces.kernels.records import Array
from plant.conformance.findings import Finding
from plant.conformance.witnesses import SIGMAS

TOLERANCE = 0.15
_UNITS = {
    1e-3: "kilometres",
    1 / 9.80665: "g",
    1 / 0.3048: "feet",
    100.0: "centimetres",
    1e3: "millimetres",
}


class Mistake(NamedTuple):
    topic: str
    text: str
    result: Array


class Comparison:
    """Measured vectors beside the right ones, with each row's tolerance and deviation of noise."""

    def __init__(
        self, right: Array, measured: Array, tolerance: Array | float, sigma: Array | float
    ) -> None:
        self.right, self.measured = right, measured
        self._tolerance, self._noise = tolerance, np.broadcast_to(SIGMAS * sigma, len(right))
        self._sizes = np.linalg.norm(right, axis=1)
        self._is_shown = self._noise < self._sizes.max()
        shown = self._is_shown if self._is_shown.any() else ~self._is_shown
        self.ratio = float(np.linalg.norm(measured[shown]) / (np.linalg.norm(right[shown]) or 1.0))

    def fits(self, predicted: Array, scale: float = 1.0) -> bool:
        return bool((self._excess(predicted, scale) <= 1).all())

    @property
    def is_scaled(self) -> bool:
        return self.fits(self.ratio * self.right, self.ratio)

    def accept(self, topic: str, text: str) -> Finding:
        """Pass what fits, saying how finely it was measured, unless anything would have fitted."""
        share = float((self._noise / np.maximum(self._sizes, self._sizes.max() / 3 or 1.0)).max())
        if share > 1:
            hidden = int(self._noise.argmax()) + 1
            return Finding("skip", topic, f"what thruster {hidden} does could not be measured")
        if share > 0.05:
            text += f", give or take {share:.0%} of noise"
        return Finding("pass", topic, text)

    def explain(self, symptom: str, suspects: Iterable[Mistake]) -> Finding | None:
        """Name the first mistake that would produce the measurement."""
        for suspect in suspects:
            if self.fits(suspect.result):
                return Finding("fail", suspect.topic, f"{symptom}: {suspect.text}")
        return None

    def worst(self, unit: str) -> str:
        row = int(self._excess(self.right, 1.0).argmax())
        measured, right = show(self.measured[row]), show(self.right[row])
        return f"thruster {row + 1} gives {measured} {unit} in body axes, not {right}"

    def _excess(self, predicted: Array, scale: float) -> Array:
        distances = np.linalg.norm(predicted - self.measured, axis=1)
        excess: Array = distances / (scale * self._tolerance + self._noise + 1e-300)
        return excess


def of_axes(right: Array, frame: str = "Hill") -> Iterator[Mistake]:
    """Yield every reversal and exchange of axes, the simplest first."""
    yield Mistake("sign", "every axis has the opposite sign", -right)
    variants = itertools.product(
        itertools.permutations(range(3)), itertools.product((1, -1), repeat=3)
    )
    for order, signs in sorted(variants, key=lambda variant: _changes(*variant)):
        result = right[:, order] * signs
        moved = ["xyz"[axis] for axis in range(3) if order[axis] != axis]
        flipped = " and ".join("xyz"[axis] for axis in range(3) if signs[axis] < 0)
        if not moved and flipped:
            yield Mistake("sign", f"the sign of {flipped} is reversed", result)
        elif len(moved) == 2 and not flipped:
            yield Mistake("frame", f"the {moved[0]} and {moved[1]} axes are swapped", result)
        elif moved:
            given = ", ".join(
                ("-" if s < 0 else "") + "xyz"[a] for a, s in zip(order, signs, strict=True)
            )
            yield Mistake("frame", f"(x, y, z) holds the {frame} frame's ({given})", result)


def _changes(order: tuple[int, ...], signs: tuple[int, ...]) -> int:
    return sum(axis != place for place, axis in enumerate(order)) + signs.count(-1)


def of_attitude(reported: Rotation, predict: Callable[[Rotation], Array]) -> Iterator[Mistake]:
    """Yield the wrong ways to report attitudes, given what follows from the true ones."""
    inverse, scalar_last = reported.inv(), Rotation.from_quat(np.roll(reported.as_quat(), 1, 1))
    yield Mistake("frame", "the quaternion is Hill to body, not body to Hill", predict(inverse))
    yield Mistake("frame", "the quaternion is scalar last, not first", predict(scalar_last))


def of_order(right: Array, measured: Array) -> Iterator[Mistake]:
    """Yield the miswiring that gives each command the thruster it most resembles."""
    distances = np.linalg.norm(measured[:, None] - right[None], axis=2)
    nearest = (distances - 1e-9 * np.eye(len(right))).argmin(axis=1)  # twins keep their own place
    yield Mistake("thruster order", miswiring(nearest.tolist(), "acts as thruster"), right[nearest])


def miswiring(targets: list[int], verb: str) -> str:
    wrong = [(command, target) for command, target in enumerate(targets) if command != target]
    return ", ".join(f"command {command + 1} {verb} {target + 1}" for command, target in wrong)


def show(vector: Array) -> str:
    return f"({', '.join(f'{value:.3g}' for value in vector)})"


def unit_hint(ratio: float) -> str:
    """Name the unit that would explain a ratio, if one does."""
    names = [name for size, name in _UNITS.items() if abs(ratio / size - 1) < 0.1]
    return f", as if in {names[0]}" if names else ""
