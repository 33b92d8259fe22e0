"""The usual mistakes, each with what it would make of a set of vectors, one to a row."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from interfaces.kernels.records import Array, Quaternion
from plant.conformance.trial import rotation

_UNITS = {1e-3: "kilometres", 1 / 0.3048: "feet", 100.0: "centimetres", 1e3: "millimetres"}


class Mistake(NamedTuple):
    topic: str
    text: str
    result: Array


def of_axes(right: Array) -> Iterator[Mistake]:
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
            given = ", ".join("-" * (s < 0) + "xyz"[a] for a, s in zip(order, signs, strict=True))
            yield Mistake("frame", f"(x, y, z) holds the Hill frame's ({given})", result)


def _changes(order: tuple[int, ...], signs: tuple[int, ...]) -> int:
    return sum(axis != place for place, axis in enumerate(order)) + signs.count(-1)


def of_attitude(body: Array, attitude: Quaternion) -> Iterator[Mistake]:
    """Yield the wrong ways to carry body vectors into the Hill frame."""
    w, x, y, z = attitude
    yield Mistake("frame", "thrust is not rotated from the body into the Hill frame", body)
    inverse, scalar_last = rotation((w, -x, -y, -z)), rotation((z, w, x, y))
    yield Mistake("frame", "the quaternion is Hill to body, not body to Hill", inverse.apply(body))
    yield Mistake("frame", "the quaternion is scalar last, not first", scalar_last.apply(body))


def of_order(right: Array, measured: Array) -> Iterator[Mistake]:
    """Yield the miswiring that gives each command the thruster it most resembles."""
    distances = np.linalg.norm(measured[:, None] - right[None], axis=2)
    nearest = (distances - 1e-9 * np.eye(len(right))).argmin(axis=1)  # twins keep their own place
    yield Mistake("thruster order", miswiring(nearest.tolist(), "acts as thruster"), right[nearest])


def miswiring(targets: list[int], verb: str) -> str:
    wrong = [(command, target) for command, target in enumerate(targets) if command != target]
    return ", ".join(f"command {command + 1} {verb} {target + 1}" for command, target in wrong)


def size_ratio(right: Array, measured: Array) -> float:
    return float(np.linalg.norm(measured) / np.linalg.norm(right))


def unit_hint(ratio: float) -> str:
    """Name the unit of length that would explain a ratio, if one does."""
    names = [name for size, name in _UNITS.items() if abs(ratio / size - 1) < 0.1]
    return f", as if in {names[0]}" if names else ""
