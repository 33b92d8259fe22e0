"""The best knowledge of the vehicle at each flight cycle: the truth, or else the estimate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ground.recording.run import Run
from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import Mode

_STAND_INS = {
    "position_m": "position_m",
    "velocity_m_s": "velocity_m_s",
    "attitude": "attitude",
    "thrust": "measured_thrust",
    "rate_rad_s": "measured_rate_rad_s",
    "target_attitude": "target_attitude",
    "target_rate_rad_s": "target_rate_rad_s",
    "wheel_n_m_s": "wheel_n_m_s",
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
    rate_rad_s: Array
    target_attitude: Array
    target_rate_rad_s: Array
    wheel_n_m_s: Array


def best_states(run: Run) -> States:
    ticks = run.flight["tick"]
    values = {name: run.flight[stand_in].copy() for name, stand_in in _STAND_INS.items()}
    for name in ("attitude", "thrust", "rate_rad_s"):
        values[name][run.flight["sampled"] == 0] = np.nan
    for name in ("position_m", "velocity_m_s"):  # there is no estimate before the first fix
        values[name][run.flight["mode"] == Mode.STANDBY] = np.nan
    is_truth = np.zeros(len(ticks), bool)
    if run.truth:
        rows = np.minimum(np.searchsorted(run.truth["tick"], ticks), len(run.truth_rows) - 1)
        is_truth = (run.truth["tick"][rows] == ticks) & ~np.isnan(run.truth["position_m"][rows, 0])
        for name, array in values.items():
            true = run.truth[name][rows]  # a user's plant need not send every channel
            np.copyto(array, true, where=is_truth[:, None] & ~np.isnan(true))
    return States(ticks / run.scenario.flight.rate_hz, is_truth, **values)
