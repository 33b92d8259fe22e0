"""The largest rogue amplitude that each law survives, against the delay."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from scipy.optimize import brentq

from ground import theory
from interfaces.scenario import Fault, Scenario
from launch.studies import flights, published
from launch.studies.flights import LAW_NAMES, SIGNAL_NAMES, Study
from launch.studies.published import SIGNALS

FORMAT = 1
PRECISION = 0.004
"""An amplitude is found to within this share of itself."""

_SMALLEST_AMPLITUDE = 1e-4


class _VoidError(Exception):
    """A flight of the search says nothing of the law or the signal, so the search does not."""


def measure(
    study: Study, delays_s: Sequence[float], reported: published.Front, jobs: int | None = None
) -> dict[str, Any]:
    """Return what `standoff pareto --json` prints."""
    laws, signals = study.law_sources(), study.sources()
    cases = [(law, kind, delay_s) for delay_s in delays_s for kind in signals for law in laws]
    found = flights.run_all("Searching", _search, [(study, *case) for case in cases], jobs)
    amplitudes = {case: amplitude for case, (amplitude, _) in zip(cases, found, strict=True)}
    return {
        "format": FORMAT,
        "max_error_m": study.scenario.mission.max_error_m,
        "stop_after_s": study.scenario.mission.stop_after_s,
        "thruster": study.thruster,
        "laws": laws,
        "signals": signals,
        "points": [
            {
                "delay_s": delay_s,
                "step_limit": step_limit(study, delay_s),
                **{kind: {law: amplitudes[law, kind, delay_s] for law in laws} for kind in signals},
            }
            for delay_s in delays_s
        ],
        "published": reported,
        "notes": [
            flights.note(law, kind, f"{delay_s:g} s", void)
            for (law, kind, delay_s), (_, void) in zip(cases, found, strict=True)
            if void
        ],
    }


def _search(study: Study, law: str, kind: str, delay_s: float) -> tuple[float | None, str]:
    try:
        return largest_amplitude(study, law, kind, delay_s), ""
    except _VoidError as void:
        return None, str(void)


def largest_amplitude(study: Study, law: str, kind: str, delay_s: float) -> float:
    """Return the largest amplitude flown to a pass, or 0 if none passes."""
    allowed_m = study.scenario.mission.max_error_m

    def excess(amplitude: float) -> float:
        summary = flights.fly(study.case(law, kind, delay_s, amplitude))
        if summary["void"]:
            raise _VoidError(summary["void"])
        error_m = summary["position_error_max_m"]
        is_measured = error_m is not None and math.isfinite(error_m)
        logarithm = math.log(max(error_m / allowed_m, 1e-9)) if is_measured else 1.0
        return min(logarithm, 0.0) if summary["verdict"] == "pass" else max(logarithm, 1e-3)

    guess = step_limit(study, delay_s) * (4 if kind == "lipschitz" else 1)
    return _largest_passing(excess, guess or 1.0)


def step_limit(study: Study, delay_s: float) -> float:
    """Return the largest unannounced step that any law could hold within the allowed error."""
    scenario = study.scenario

    def excess(amplitude: float) -> float:
        authority = theory.remaining_authority(scenario.vehicle, [study.thruster], amplitude)
        limit_m = theory.physical_limit(
            theory.Encounter(authority, delay_s=delay_s, rate_per_s=math.inf)
        )
        return min(limit_m / scenario.mission.max_error_m, 1e6) - 1

    return 1.0 if excess(1.0) <= 0 else round(brentq(excess, 0, 1, xtol=1e-9), 7)


def quoted(study: Study) -> published.Front:
    """Return the published points that ship with the program, if the study is the paper's."""
    scenario, paper = study.scenario, Scenario()
    setting = (scenario.vehicle, scenario.mission.max_error_m, study.thruster)
    is_papers = setting == (paper.vehicle, paper.mission.max_error_m, Fault().thruster)
    return published.FRONT if is_papers else {kind: [] for kind in SIGNALS}


def describe(study: Study) -> str:
    mission = study.scenario.mission
    span = f"the first {mission.stop_after_s:,g} s" if mission.stop_after_s else "the whole route"
    return (
        f"The largest amplitude that keeps the error under {mission.max_error_m:g} m over {span}. "
        f"{study.describe()} The limit is the largest unannounced step that any law could hold."
    )


def as_table(result: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """Lay a result out for the terminal or the page."""
    rows = []
    for kind in result["signals"]:
        reported = {round(at_s, 6): value for at_s, value in result["published"].get(kind, ())}
        for point in result["points"]:
            limit = point["step_limit"] if kind == "bang_bang" else None
            others = reported.get(round(point["delay_s"], 6)), limit
            cells = ["void" if value is None else f"{value:.3g}" for value in point[kind].values()]
            cells += ["" if value is None else f"{value:.3g}" for value in others]
            rows.append([SIGNAL_NAMES[kind], f"{point['delay_s']:g}", *cells])
    laws = [LAW_NAMES[law].capitalize() for law in result["laws"]]
    return ["Signal", "Delay s", *laws, "Published", "Limit"], rows


def _largest_passing(excess: Callable[[float], float], guess: float) -> float:
    """Bracket the zero of a rising function of amplitude, close in, and return the last pass."""
    tried: dict[float, float] = {}

    def at(logarithm: float) -> float:
        amplitude = min(math.exp(logarithm), 1.0)
        if amplitude not in tried:
            tried[amplitude] = excess(amplitude)
        return tried[amplitude]

    here = math.log(min(max(guess, _SMALLEST_AMPLITUDE), 1.0))
    passes = at(here) <= 0
    stride = 0.25 if passes else -0.25
    while here < 0 if passes else here > math.log(_SMALLEST_AMPLITUDE):
        before, here, stride = here, min(here + stride, 0.0), 2 * stride
        if (at(here) <= 0) != passes:
            brentq(at, before, here, xtol=PRECISION, disp=False)
            break
    return max((amplitude for amplitude, value in tried.items() if value <= 0), default=0.0)
