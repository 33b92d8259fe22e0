"""The distribution of the flight cycle's wall time, in flat memory."""

import numpy as np

from interfaces.kernels.records import Array

_BINS_S = np.geomspace(1e-7, 100.0, 2000)  # 1 % apart


class Timing:
    def __init__(self) -> None:
        self._counts = np.zeros(len(_BINS_S) + 1)
        self._max_s = 0.0

    def add(self, cycle_s: Array) -> None:
        if cycle_s.any():
            bins = np.searchsorted(_BINS_S, cycle_s[cycle_s > 0])
            self._counts += np.bincount(bins, minlength=len(self._counts))
            self._max_s = max(self._max_s, float(cycle_s.max()))

    def figures(self) -> dict[str, float]:
        if not self._max_s:
            return {}
        share = np.cumsum(self._counts[:-1]) / self._counts.sum()
        ranks = np.minimum(np.searchsorted(share, [0.5, 0.99]), len(share) - 1)
        median_s, p99_s = np.minimum(_BINS_S[ranks], self._max_s).tolist()
        return {"cycle_median_s": median_s, "cycle_p99_s": p99_s, "cycle_max_s": self._max_s}
