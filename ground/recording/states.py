"""The best knowledge of the vehicle at each flight cycle: the truth, or else the estimate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ground.recording.run import Run
from interfaces.kernels.records import Array

_STAND_INS = {
    "position_m": "position_m",
    "velocity_m_s": "velocity_m_s",
    "attitude": "attitude",
    "thrust": "measured_thrust",
}


@dataclass(frozen=True, eq=False)
class States:
    """A row for each row of `Run.flight`."""

    time_s: Array
    is_truth: NDArray[np.bool_]
    position_m: Array
    velocity_m_s: Array
    attitude: Array
    thrust: Array


def best_states(run: Run) -> States:
    ticks = run.flight["tick"]
    values = {name: run.flight[stand_in].copy() for name, stand_in in _STAND_INS.items()}
    for name in ("attitude", "thrust"):
        values[name][run.flight["sampled"] == 0] = np.nan
    is_truth = np.zeros(len(ticks), bool)
    if run.truth:
        rows = np.minimum(np.searchsorted(run.truth["tick"], ticks), len(run.truth_rows) - 1)
        is_truth = run.truth["tick"][rows] == ticks
        for name, array in values.items():
            np.copyto(array, run.truth[name][rows], where=is_truth[:, None])
    return States(ticks / run.scenario.flight.rate_hz, is_truth, **values)
