"""Choosing few enough samples to plot without losing a peak."""

import numpy as np
from numpy.typing import NDArray

from interfaces.kernels.records import Array, Integers


def keep_peaks(values: Array, buckets: int, *, troughs: bool = True) -> Integers:
    """Return sorted indices: both ends, and the greatest and least value of each bucket.

    A bucket that holds NaN keeps one, so that the plotted line breaks there.
    """
    count = len(values)
    if count <= 2 * buckets:
        return np.arange(count)
    size = -(-count // buckets)
    table = np.pad(values, (0, -count % size), mode="edge").reshape(-1, size)
    is_missing = np.isnan(table)
    chosen = [np.where(is_missing, -np.inf, table).argmax(axis=1)]
    if troughs:
        chosen.append(np.where(is_missing, np.inf, table).argmin(axis=1))
    chosen.append(np.where(is_missing.any(axis=1), is_missing.argmax(axis=1), chosen[0]))
    indices = np.minimum(np.array(chosen) + size * np.arange(len(table)), count - 1)
    return np.union1d(indices, [0, count - 1])


def broken(values: Array, kept: Integers, holes: NDArray[np.bool_]) -> Array:
    """Return the kept values, with NaN between any two that have a hole between them.

    `holes` has an entry for each step of `values`.
    """
    passed = np.append(0, np.cumsum(holes))[kept]
    return np.insert(values[kept], np.flatnonzero(np.diff(passed)) + 1, np.nan, axis=0)


def keep_around(time_s: Array, moments_s: list[float], reach: int) -> Integers:
    """Return the indices within `reach` samples of each moment."""
    centres = np.searchsorted(time_s, moments_s)
    indices = (centres[:, None] + np.arange(-reach, reach + 1)).ravel()
    return indices[(indices >= 0) & (indices < len(time_s))]
