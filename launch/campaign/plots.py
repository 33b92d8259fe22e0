"""What a campaign's report plots: the figures whose requirements failed, and the position error."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ground.report.page import BAD, GOOD, INK, chart_text
from ground.scoring.docking import CONTACT_VALUES
from ground.scoring.severity import CLEARANCE, KEEP_OUT, PASSIVE_SAFETY
from interfaces.scenario import Scenario
from launch.campaign import wording
from launch.campaign.definition import Campaign
from launch.campaign.results import Result
from launch.campaign.summary import FIGURES
from launch.campaign.variation import Variation

_ERROR = "position error"
_MOST_FAILED = 3
_CURVE_POINTS = 400
_FLOOR = 1e-6
"""Smaller values are drawn here on a logarithmic axis."""


class Measure(NamedTuple):
    """A figure that a requirement limits."""

    requirement: str
    label: str
    keys: tuple[str, ...]
    """Of a result's summary. The figure is their sum."""
    limit_key: str
    limits: Callable[[Any], Iterable[float | None]]
    """Takes the scenario's mission."""
    is_floor: bool = False

    @property
    def is_logarithmic(self) -> bool:
        return self.requirement in (_ERROR, "pointing error")

    def of(self, summary: dict[str, Any]) -> float | None:
        parts: list[Any] = [summary.get(key) for key in self.keys]
        return None if None in parts else float(sum(parts))

    def drawn(self, results: Iterable[Result]) -> Iterator[tuple[Result, float]]:
        """Yield each case that measured it, with the value to draw."""
        for result in results:
            if (value := self.of(result.summary)) is not None:
                yield result, max(value, _FLOOR) if self.is_logarithmic else value


def _figure(
    requirement: str, key: str, limit: str, is_floor: bool = False, label: str = ""
) -> Measure:
    def limits(mission: Any) -> list[float | None]:
        return [getattr(mission, limit)]

    return Measure(requirement, label or FIGURES[key], (key,), f"mission.{limit}", limits, is_floor)


def _at_contact(key: str) -> Measure:
    def limits(mission: Any) -> list[float | None]:
        return [*np.ravel(getattr(mission.approach.limits, key))] if mission.approach else []

    name, figure = f"{CONTACT_VALUES[key][0]} at contact", f"approach_{key}"
    return Measure(name, FIGURES[figure], (figure,), f"mission.approach.limits.{key}", limits)


def _measures(scenario: Scenario) -> list[Measure]:
    keep_out = _figure(KEEP_OUT, "min_range_m", "keep_out_m", is_floor=True)
    if scenario.mission.approach:
        margin = "approach_corridor_margin_deg"
        keep_out = Measure(KEEP_OUT, FIGURES[margin], (margin,), "", lambda _: [0.0], is_floor=True)
    burnt = _figure("propellant", "", "max_propellant_kg", label="all propellant burnt (kg)")
    error = _figure(_ERROR, "position_error_max_m", "max_error_m")
    if scenario.sensors.camera:  # its limit depends on the range
        error = error._replace(limits=lambda _: [])
    return [
        error,
        Measure(
            CLEARANCE,
            FIGURES["clearance_min_m"],
            ("clearance_min_m",),
            "",
            lambda _: [0.0],
            is_floor=True,
        ),
        _figure("pointing error", "pointing_error_max_deg", "max_pointing_error_deg"),
        keep_out,
        burnt._replace(keys=("propellant_commanded_kg", "propellant_uncommanded_kg")),
        _figure(PASSIVE_SAFETY, "drift_safe_s", "passive_safety_s", is_floor=True),
        *map(_at_contact, CONTACT_VALUES),
    ]


def worth_plotting(campaign: Campaign, unmet: dict[str, int]) -> list[Measure]:
    """Return the figures that failed most often, and the position error in any case."""
    every = {measure.requirement: measure for measure in _measures(campaign.base)}
    failed = sorted((name for name in unmet if name in every), key=lambda name: -unmet[name])
    return [every[name] for name in dict.fromkeys([*failed[:_MOST_FAILED], _ERROR])]


def exceedance(
    campaign: Campaign, measure: Measure, results: Iterable[Result]
) -> dict[str, Any] | None:
    """Plot the share of the cases that were as bad as each value; None if none measured it."""
    values = np.sort(np.fromiter((value for _, value in measure.drawn(results)), np.float64))
    if not len(values):
        return None
    worst_first = values if measure.is_floor else values[::-1]
    ranks = np.unique(np.geomspace(1, len(values), _CURVE_POINTS).round().astype(int))
    curve = {
        "x": worst_first[ranks - 1],
        "y": 100 * ranks / len(values),
        "mode": "lines+markers",
        "name": "cases",
        "line": {"shape": "hv", "color": GOOD},
        "marker": {"size": 4},
    }
    limits = _limits(campaign, measure)
    axes = {
        "xaxis": _axis(measure, [*values[[0, -1]], *limits]),
        "yaxis": _log_axis("share of cases (%)", [1, len(values)]),
    }
    lines = _limit_lines(limits, "x", "y", [100 / len(values), 100])
    return {"data": [curve, *lines], "layout": axes}


def scatter(
    campaign: Campaign, measure: Measure, variation: Variation, flown: list[tuple[Result, float]]
) -> dict[str, Any]:
    is_numeric = all(type(value) in (int, float) for value in variation.arguments)

    def place(result: Result) -> Any:
        value = result.values[variation.key]
        return value if is_numeric else chart_text(wording.spell_value(value))

    data = []
    for outcome, colour, symbol in (("pass", GOOD, "circle"), ("fail", BAD, "x")):
        cases = [(result, value) for result, value in flown if result.outcome == outcome]
        data.append(
            {
                "x": [place(result) for result, _ in cases],
                "y": [value for _, value in cases],
                "text": [f"case {result.case}" for result, _ in cases],
                "mode": "markers",
                "name": outcome,
                "marker": {"color": colour, "symbol": symbol, "size": 6, "opacity": 0.7},
            }
        )
    places, limits = [place(result) for result, _ in flown], _limits(campaign, measure)
    span = [min(places), max(places)] if is_numeric else list(dict.fromkeys(places))
    scale = "log" if variation.kind == "loguniform" else "linear" if is_numeric else "category"
    layout = {
        "xaxis": {"title": {"text": variation.key}, "type": scale},
        "yaxis": _axis(measure, [*(value for _, value in flown), *limits]),
        "hovermode": "closest",
    }
    return {"data": [*data, *_limit_lines(limits, "y", "x", span)], "layout": layout}


def _limits(campaign: Campaign, measure: Measure) -> list[float]:
    """Return what is allowed, unless the cases differ in it."""
    limit = measure.limit_key.split(".")
    for variation in campaign.variations:
        if all(a == b for a, b in zip(variation.key.split("."), limit, strict=False)):
            return []
    return [float(each) for each in measure.limits(campaign.base.mission) if each is not None]


def _limit_lines(
    limits: list[float], axis: str, along: str, span: list[Any]
) -> list[dict[str, Any]]:
    style = {"mode": "lines", "name": "allowed", "line": {"color": INK, "dash": "dash", "width": 1}}
    return [
        {axis: [limit] * len(span), along: span, "showlegend": index == 0, **style}
        for index, limit in enumerate(limits)
    ]


def _axis(measure: Measure, values: ArrayLike) -> dict[str, Any]:
    if measure.is_logarithmic:
        return _log_axis(measure.label, values)
    return {"title": {"text": measure.label}}


def _log_axis(title: str, values: ArrayLike) -> dict[str, Any]:
    """Label whole decades if there are several, as plotly's own choice crowds a narrow screen."""
    decades = np.ptp(np.log10(values))
    step = math.ceil(decades / 5) if decades > 1.3 else "D2"
    return {"title": {"text": title}, "type": "log", "tickformat": "~g", "dtick": step}
