"""The rows of a reference file, whatever its format."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from interfaces.errors import InputError
from interfaces.kernels.records import Array


@dataclass(frozen=True, eq=False)
class Samples:
    """A file's rows in SI and the Hill frame, with times rising from 0."""

    refusal: Callable[[int, str], InputError]
    """Makes the error that blames a row, given its index and the cause."""
    times_s: Array
    positions_m: Array
    velocities_m_s: Array | None
    accels_m_s2: Array | None
    rounding_m: float
    rounding_m_s: float
    """How coarsely the file gives positions and velocities."""
    is_table: bool
    """Its unit and frame may be other than they seem, as no standard fixes them."""

    def refusal_at(self, time_s: float, cause: str) -> InputError:
        """Blame the row nearest a time."""
        return self.refusal(int(np.abs(self.times_s - time_s).argmin()), cause)


def lvlh_to_hill(vectors: Array) -> Array:
    """Turn rows from CCSDS LVLH, which is along track, −normal, −radial."""
    along, south, down = vectors.T
    return np.column_stack([-down, along, -south]) + 0.0


def rounding_step(values: Array) -> float:
    """Return the last decimal place in which the largest values were written, or 0."""
    sizes = np.unique(np.abs(values))
    if len(sizes) < 20:  # so few round numbers were meant exactly
        return 0.0
    largest = sizes[-max(len(sizes) // 10, 10) :]
    for digits in range(10):
        if np.abs(largest - largest.round(digits)).max() < 1e-3 * 10.0**-digits:
            return 10.0**-digits
    return 0.0
