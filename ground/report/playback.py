"""The frames of a flight, for assets/playback.js: even over the run, and close around faults."""

from typing import Any

import numpy as np

from ground.report import trajectory
from ground.report.encounter import encounter_of
from ground.report.faults import Transient
from ground.report.subject import Subject
from ground.report.vehicle import shape_of
from interfaces.kernels.records import Array, Integers
from interfaces.protocol.dictionary import ISOLATED, Mode

_EVEN_FRAMES = 1500
_FAULT_FRAMES = 600
_MAX_SPANS = 200


def playback(subject: Subject, transients: list[Transient]) -> dict[str, Any]:
    """Return one flat array for each quantity, a frame after another."""
    rows, flight = _frame_rows(subject, transients), subject.run.flight
    cycles = subject.cycle[rows]
    holes_passed = np.append(0, np.cumsum(subject.holes(subject.time_s)))[rows]
    age_s = np.abs(subject.time_s[rows] - subject.cycle_time_s[cycles])
    has_telemetry = age_s <= subject.scenario.flight.command_life_s
    is_isolated = np.isin(flight["health"][cycles], list(ISOLATED)) & has_telemetry[:, None]
    target = {"target_attitude": _single(subject.target_attitude[rows])}
    return {
        "encounter": encounter_of(subject.scenario),
        "shape": shape_of(subject.scenario.vehicle),
        "keep_out_m": subject.scenario.mission.keep_out_m,
        "references_m": [path.round(4).tolist() for path in trajectory.references([subject], 400)],
        "modes": [mode.name.lower() for mode in Mode],
        "thrust_source": "sensors" if subject.has_thrust_sensors else "motion",
        "faults": [
            {
                "name": f"T{each.onset.thruster} at {each.onset.time_s:,.0f} s",
                "start_s": each.onset.time_s + each.start_s,
            }
            for each in transients
        ],
        "frames": {
            "time_s": subject.time_s[rows],
            "is_truth": _single(subject.is_truth[rows]),
            "ends_in_hole": _single(np.append(np.diff(holes_passed) > 0, False)),
            "mode": _single(np.where(has_telemetry, flight["mode"][cycles], np.nan)),
            "isolated": is_isolated @ 2.0 ** np.arange(is_isolated.shape[1]),
            "position_m": _single(subject.position_m[rows]),
            "attitude": _single(subject.attitude[rows]),
            "error_m": _single(subject.position_error_m[rows]),
            "pointing_error_deg": _single(subject.pointing_error_deg[rows]),
            "throttles": _single(_mean_until_next(subject.thrust, rows)),
            **(target if subject.scenario.target else {}),
        },
    }


def _frame_rows(subject: Subject, transients: list[Transient]) -> Integers:
    times_s = [np.linspace(0, subject.end_s, _EVEN_FRAMES)]
    for each in transients:
        count = _FAULT_FRAMES // len(transients)
        times_s.append(each.onset.time_s + np.linspace(each.start_s, each.end_s, count))
    edges = [tick for s in subject.spans[:_MAX_SPANS] for tick in (s.first_tick, s.last_tick)]
    ticks = np.append(np.rint(np.concatenate(times_s) / subject.scenario.period_s), edges)
    rows: Integers = np.unique(
        np.searchsorted(subject.ticks, ticks).clip(0, len(subject.ticks) - 1)
    )
    return rows


def _mean_until_next(values: Array, rows: Integers) -> Array:
    """Average over each frame, so that a pulse between two frames still shows."""
    counts = np.add.reduceat(np.isfinite(values), rows, dtype=float)
    means: Array = np.add.reduceat(np.nan_to_num(values), rows) / np.maximum(counts, 1)
    return means


def _single(values: Any) -> Any:
    return np.asarray(values, np.float32).ravel()
