"""What the results add up to: the pass rate with its confidence interval, and the worst cases."""

import heapq
import math
from array import array
from collections import Counter
from typing import Any, get_args

import msgspec
import numpy as np
from scipy.special import betaincinv

from ground.scoring.docking import CONTACT_VALUES
from ground.scoring.docking import Outcome as Ending
from ground.scoring.severity import KEEP_OUT, SEVERITIES, is_safe, rank
from interfaces.kernels.records import Array
from launch.campaign.definition import Campaign
from launch.campaign.folder import FORMAT
from launch.campaign.results import Outcome, Result, Results, law_failure

CONFIDENCE = 0.95
FIGURES = {
    "position_error_max_m": "largest error (m)",
    "position_error_mean_m": "mean error (m)",
    "min_range_m": "closest approach (m)",
    "propellant_commanded_kg": "propellant (kg)",
    "pointing_error_max_deg": "largest pointing error (°)",
    "rate_max_deg_s": "fastest turn (°/s)",
    "valve_cycles": "valve cycles",
    **{
        f"approach_{key}": f"{name} at contact ({unit})"
        for key, (name, unit) in CONTACT_VALUES.items()
    },
    "approach_corridor_margin_deg": "corridor margin (°)",
    "clearance_min_m": "least clearance of the shapes (m)",
    "plume_n_s": "exhaust towards the target (N·s)",
    "drift_safe_s": "drift stays clear for (s)",
}
COMPARED = {"position_error_max_m": "error (m)", "propellant_commanded_kg": "propellant (kg)"}
"""The figures whose medians, over the cases that passed, set one value of a key beside another."""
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
    outcomes: Counter[Outcome] = Counter()
    unmet: Counter[str] = Counter()
    endings: Counter[str | None] = Counter()
    severities: Counter[str | None] = Counter()
    keep_out_entries = law_failures = warned = 0
    builds = set()
    for result in results:
        outcomes[result.outcome] += 1
        severities[result.severity] += 1
        unmet.update(result.unmet)
        endings[result.summary.get("approach_outcome")] += 1
        was_seen = result.summary.get("min_range_m") is not None
        if KEEP_OUT in result.unmet and was_seen:
            keep_out_entries += 1
        if law_failure(result.causes) is not None:
            law_failures += 1
        if result.warnings:
            warned += 1
        builds.add(result.build)
    worst = heapq.nlargest(_LISTED_CASES, (r for r in results if r.summary), key=badness)
    not_flown = heapq.nsmallest(
        _LISTED_CASES, (r for r in results if not r.summary), key=lambda result: result.case
    )
    safe, cases = sum(severities[name] for name in SEVERITIES if is_safe(name)), outcomes.total()
    return {
        "format": FORMAT,
        "scenario": campaign.base.name,
        **_rate(outcomes),
        "confidence": CONFIDENCE,
        "outcomes": {outcome: outcomes[outcome] for outcome in get_args(Outcome)},
        "unmet": dict(sorted(unmet.items())),
        "keep_out_entries": keep_out_entries,
        "law_failures": law_failures,
        "warned": warned,
        "figures": {name: _spread(v) for name in FIGURES if len(v := figure(results, name))},
        "by_value": _by_value(campaign, results),
        "worst": msgspec.to_builtins(worst),
        "not_flown": msgspec.to_builtins(not_flown),
        "builds": sorted(builds),
        "approach": {name: endings[name] for name in get_args(Ending)} if any(endings) else None,
        "by_severity": {name: severities[name] for name in SEVERITIES},
        "safe": safe,
        "safe_rate": safe / cases,
        "safe_rate_interval": list(pass_rate_interval(safe, cases)),
    }


def figure(results: Results, name: str) -> Array:
    """Return one summary key of every case that has it."""
    values = (result.summary.get(name) for result in results)
    return np.fromiter((value for value in values if value is not None), np.float64)


def badness(result: Result) -> tuple[int, float]:
    """Rank a case that was flown: by its severity, and then by its error."""
    error_m = result.summary.get("position_error_max_m")
    return rank(result.severity or "none"), math.inf if error_m is None else error_m


def _rate(outcomes: Counter[Outcome]) -> dict[str, Any]:
    passed, cases = outcomes["pass"], outcomes.total()
    return {
        "cases": cases,
        "passed": passed,
        "pass_rate": passed / cases,
        "pass_rate_interval": list(pass_rate_interval(passed, cases)),
    }


def _spread(values: Array) -> dict[str, float]:
    ranked = {name: float(np.percentile(values, at)) for name, at in _PERCENTILES.items()}
    return ranked | {"cases": len(values)}


def _by_value(campaign: Campaign, results: Results) -> list[dict[str, Any]]:
    """Return the pass rate and the medians at each value of the keys that take only a few."""
    rows = []
    for variation in campaign.variations:
        values = variation.arguments
        if variation.kind == "integers" and values[1] - values[0] < _LISTED_VALUES:
            values = list(range(values[0], values[1] + 1))
        elif not variation.is_listed or len(values) > _LISTED_VALUES:
            continue
        tallies: list[Counter[Outcome]] = [Counter() for _ in values]
        columns = [{name: array("d") for name in COMPARED} for _ in values]
        for result in results:
            index = values.index(result.values[variation.key])
            tallies[index][result.outcome] += 1
            for name, column in columns[index].items():
                # A flight given up early, or by its law, has small figures that would flatter it.
                if result.outcome == "pass" and result.summary.get(name) is not None:
                    column.append(result.summary[name])
        for value, tally, figures in zip(values, tallies, columns, strict=True):
            medians = {name: float(np.median(v)) if v else None for name, v in figures.items()}
            if tally:
                rows.append(
                    {"key": variation.key, "value": value, **_rate(tally), "medians": medians}
                )
    return rows
