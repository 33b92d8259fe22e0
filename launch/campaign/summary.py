"""What the results add up to: the pass rate with its confidence interval, and the worst cases."""

import heapq
import math
from collections import Counter
from typing import Any, get_args

import msgspec
import numpy as np
from scipy.special import betaincinv

from interfaces.kernels.records import Array
from launch.campaign.definition import FORMAT, Campaign
from launch.campaign.results import Outcome, Result, Results

CONFIDENCE = 0.95
FIGURES = {
    "position_error_max_m": "largest error (m)",
    "position_error_mean_m": "mean error (m)",
    "min_range_m": "closest approach (m)",
    "propellant_commanded_kg": "propellant (kg)",
}
_PERCENTILES = {"min": 0, "p5": 5, "median": 50, "p95": 95, "max": 100}
_LISTED_CASES = 10
_LISTED_VALUES = 50


def pass_rate_interval(passed: int, cases: int) -> tuple[float, float]:
    """Return Clopper and Pearson's interval, which keeps its confidence even when all pass."""
    tail, failed = (1 - CONFIDENCE) / 2, cases - passed
    return (
        float(betaincinv(passed, failed + 1, tail)) if passed else 0.0,
        float(betaincinv(passed + 1, failed, 1 - tail)) if failed else 1.0,
    )


def summarise(campaign: Campaign, results: Results) -> dict[str, Any]:
    """Return what `standoff campaign --json` prints. A case that was not flown has not passed."""
    outcomes = Counter(result.outcome for result in results)
    worst = heapq.nlargest(_LISTED_CASES, (r for r in results if r.summary), key=_badness)
    not_flown = heapq.nsmallest(
        _LISTED_CASES, (r for r in results if not r.summary), key=lambda result: result.case
    )
    return {
        "format": FORMAT,
        "scenario": campaign.base.name,
        **_rate(outcomes),
        "confidence": CONFIDENCE,
        "outcomes": {outcome: outcomes[outcome] for outcome in get_args(Outcome)},
        "figures": {name: _percentiles(v) for name in FIGURES if len(v := figure(results, name))},
        "by_value": _by_value(campaign, results),
        "worst": msgspec.to_builtins(worst),
        "not_flown": msgspec.to_builtins(not_flown),
        "builds": sorted({result.build for result in results}),
    }


def figure(results: Results, name: str) -> Array:
    """Return one summary key of every case that has it."""
    values = (result.summary.get(name) for result in results)
    return np.fromiter((value for value in values if value is not None), np.float64)


def _badness(result: Result) -> tuple[bool, float]:
    error_m = result.summary.get("position_error_max_m")
    return result.outcome != "pass", math.inf if error_m is None else error_m


def _rate(outcomes: Counter[Outcome]) -> dict[str, Any]:
    passed, cases = outcomes["pass"], outcomes.total()
    return {
        "cases": cases,
        "passed": passed,
        "pass_rate": passed / cases,
        "pass_rate_interval": list(pass_rate_interval(passed, cases)),
    }


def _percentiles(values: Array) -> dict[str, float]:
    return {name: float(np.percentile(values, rank)) for name, rank in _PERCENTILES.items()}


def _by_value(campaign: Campaign, results: Results) -> list[dict[str, Any]]:
    """Return the pass rate at each value of the keys that take only a few."""
    rows = []
    for variation in campaign.variations:
        values = variation.arguments
        if variation.kind == "integers" and values[1] - values[0] < _LISTED_VALUES:
            values = list(range(values[0], values[1] + 1))
        elif not variation.is_listed or len(values) > _LISTED_VALUES:
            continue
        tallies: list[Counter[Outcome]] = [Counter() for _ in values]
        for result in results:
            tallies[values.index(result.values[variation.key])][result.outcome] += 1
        rows += [
            {"key": variation.key, "value": value, **_rate(tally)}
            for value, tally in zip(values, tallies, strict=True)
            if tally
        ]
    return rows
