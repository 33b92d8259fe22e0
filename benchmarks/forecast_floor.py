"""How much could a forecast of the rogue thrust add to the front?

No command can answer the thrust of the last delay, so whatever a forecast misses of it moves the
vehicle. This gives a controller unlimited thrust and leaves only that error, then prints the
largest amplitude that keeps it within the paper's 0.8 m for four forecasts:

- hold: the latest throttle stays, as the default law assumes;
- learnt: linear in the last 100 s, fitted by least squares to the flight so far;
- by level: the mean miss at each level of the throttle, over the whole flight. For a random walk
  between two walls, the level is all that the past says about the future;
- hindsight: as learnt, but fitted to the whole flight to minimise the worst error. No fixed
  linear function of those inputs does better on the trace.

    python -m benchmarks.forecast_floor TRACE.csv
"""

import argparse

import numpy as np
from scipy.optimize import linprog

from interfaces.files.traces import read_trace
from interfaces.kernels.records import Array

PERIOD_S = 0.2
DURATION_S = 10_800.0
ROGUE_M_S2 = 0.15 * np.sqrt(2)
ALLOWED_M = 0.8
LAG_TICKS = (1, 2, 5, 10, 25, 50, 100, 250, 500)
LEVELS = 20
REFIT_TICKS = 500
WARM_UP_TICKS = 5000
"""The learnt forecast holds the latest throttle until it has this much to learn from."""


def missed_by_holding(throttle: Array, delay_ticks: int) -> Array:
    """Return, for each tick, the displacement over the next delay that holding does not foresee."""
    weights = ROGUE_M_S2 * PERIOD_S**2 * (np.arange(delay_ticks, 0, -1) - 0.5)
    moved = np.correlate(throttle, weights, mode="valid")
    return np.array(moved - weights.sum() * throttle[: len(moved)])


def inputs(throttle: Array) -> Array:
    """Return what is known at each tick: a constant, the throttle, and its recent changes."""
    changes = [throttle - np.pad(throttle, (lag, 0))[:-lag] for lag in LAG_TICKS]
    return np.column_stack([np.ones(len(throttle)), throttle, *changes])


def missed_by_learning(known: Array, missed: Array, delay_ticks: int) -> Array:
    left = missed.copy()
    for first in range(WARM_UP_TICKS, len(missed), REFIT_TICKS):
        seen, block = slice(first - delay_ticks), slice(first, first + REFIT_TICKS)
        left[block] -= known[block] @ np.linalg.lstsq(known[seen], missed[seen])[0]
    return left


def missed_by_level(throttle: Array, missed: Array) -> Array:
    level = np.minimum(throttle[: len(missed)] * LEVELS, LEVELS - 1).astype(int)
    mean = np.bincount(level, missed) / np.bincount(level).clip(min=1)
    return np.array(missed - mean[level])


def missed_in_hindsight(known: Array, missed: Array) -> Array:
    ones = np.ones((len(known), 1))
    fit = linprog(
        np.eye(known.shape[1] + 1)[-1],
        A_ub=np.block([[known, -ones], [-known, -ones]]),
        b_ub=np.concatenate([missed, -missed]),
        bounds=(None, None),
    )
    return np.array(missed - known @ np.asarray(fit.x)[:-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("trace")
    parser.add_argument("--delays", type=float, nargs="+", default=[8, 10, 20, 30])
    options = parser.parse_args()
    trace = read_trace(options.trace)
    times_s = np.arange(0, DURATION_S, PERIOD_S) + 1e-6
    throttle = trace[np.searchsorted(trace[:, 0], times_s) - 1, 1]
    steps = np.diff(throttle)
    correlation = max(abs(np.corrcoef(steps[lag:], steps[:-lag])[0, 1]) for lag in range(1, 151))
    print(f"largest correlation between the throttle's steps, up to 30 s apart: {correlation:.3f}")
    print("delay s      hold    learnt  by level hindsight   rms learnt / hold")
    for delay_s in options.delays:
        delay_ticks = round(delay_s / PERIOD_S)
        held = missed_by_holding(throttle, delay_ticks)
        known = inputs(throttle)[: len(held)]
        learnt = missed_by_learning(known, held, delay_ticks)
        errors = (held, learnt, missed_by_level(throttle, held), missed_in_hindsight(known, held))
        amplitudes = "".join(f"{min(ALLOWED_M / np.abs(e).max(), 1):10.3f}" for e in errors)
        print(f"{delay_s:7g}{amplitudes}{np.linalg.norm(learnt) / np.linalg.norm(held):14.3f}")


if __name__ == "__main__":
    main()
