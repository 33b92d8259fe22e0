"""Flying one case, wherever the worker is."""

import hashlib
import os
import random
from collections.abc import Callable
from functools import cache
from typing import Any

import msgspec

from fsw.laws import loading
from ground.scoring import Summary
from ground.scoring.severity import PASSIVE_SAFETY
from interfaces.errors import InputError
from interfaces.files import user_code
from interfaces.kernels.cache import SOURCE_ROOT, source_digest
from interfaces.scenario import Scenario
from interfaces.scenario_file import with_values
from launch.campaign.definition import Campaign
from launch.campaign.folder import Folder
from launch.campaign.results import Result
from launch.campaign.variation import map_texts
from launch.simulation import simulate
from plant import faults

_PRELOAD: dict[str, Callable[[str], object]] = {
    "law": loading.preload,
    "kind": faults.preload,
    "model": user_code.load,
}
_SAMPLE = 300
_ROUTES = 3
"""A route takes seconds to refuse, so a rehearsal tries only a few."""
_KEPT = (
    "ticks",
    "position_error_mean_m",
    "position_error_max_m",
    "min_range_m",
    "planned_delta_v_m_s",
    "propellant_planned_kg",
    "propellant_commanded_kg",
    "propellant_uncommanded_kg",
    "isolated",
    "final_mode",
    "pointing_lost_s",
    "pointing_error_max_deg",
    "rate_max_deg_s",
    "valve_cycles",
    "latches_closed",
    "clearance_min_m",
    "plume_n_s",
)
"""The summary keys that a result keeps. None depends on a clock, so results can be compared."""


def fly_case(campaign: Campaign, case: int) -> Result:
    """Fly a case of a campaign from its start."""
    return fill_in(lost_case(campaign, case), campaign, lambda: campaign.scenario(case), simulate)


def lost_case(campaign: Campaign, case: int) -> Result:
    return lost_result(campaign, case, campaign.values(case))


def lost_result(folder: Folder, case: int, values: dict[str, Any]) -> Result:
    """Return the result of a case that takes its worker down with it."""
    return Result(
        case=case,
        outcome="crashed",
        causes=["the worker died each time it flew this case"],
        values=values,
        build=_build(),
        inputs=folder.digest,
    )


def fill_in(
    result: Result,
    folder: Folder,
    make_scenario: Callable[[], Scenario],
    fly: Callable[[Scenario], Summary],
) -> Result:
    """Fly a case. Whatever goes wrong becomes its result, so that the others carry on."""
    try:
        scenario = make_scenario()
        summary = fly(scenario)
    except InputError as error:
        result.outcome, result.causes = "refused", [str(error)]
    except (Exception, SystemExit) as error:
        result.causes = [f"{type(error).__name__}: {error}"]
    else:
        result.outcome, result.causes = summary["verdict"], summary["failures"]
        result.severity = summary["severity"]
        result.unmet = [row["name"] for row in summary["requirements"] if not row["met"]]
        result.warnings = summary["warnings"]
        result.summary = {key: summary[key] for key in _KEPT}
        if "stop_after_s" in summary:
            result.summary["stop_after_s"] = summary["stop_after_s"]
        result.summary |= {f"approach_{k}": v for k, v in (summary["approach"] or {}).items()}
        for row in summary["requirements"]:
            if row["name"] == PASSIVE_SAFETY:
                result.summary["drift_safe_s"] = row["value"]
    result.causes = [cause.replace(_folder(folder), "") for cause in result.causes]
    return result


def preload_code(campaign: Campaign) -> None:
    """Raise InputError now for users' code that is missing or does not compile."""

    def preload(key: str, text: str) -> str:
        if key in _PRELOAD and user_code.is_code(text):
            name = user_code.with_file(text, lambda file: str(campaign.directory.resolve() / file))
            _PRELOAD[key](name)
        return text

    try:
        map_texts("", msgspec.to_builtins(campaign.base), preload)
        for variation in campaign.variations:
            map_texts(variation.key, variation.arguments, preload)
    except InputError as error:
        raise InputError(str(error).replace(f"{_folder(campaign)}inputs{os.sep}", "")) from None


def rehearse(campaign: Campaign) -> None:
    """Fly the first ticks of a case, so that the workers find its plan and the code compiled.

    Raises InputError if a wide sample is all refused alike: then the cause is not what varies.
    """
    cases = random.Random(0).sample(range(1, campaign.cases + 1), min(campaign.cases, _SAMPLE))
    refusals: set[str] = set()
    routes: set[object] = set()
    for case in cases:
        try:
            scenario = campaign.scenario(case)
            route = (scenario.orbit, scenario.vehicle, scenario.mission, scenario.flight.rate_hz)
            if (route, scenario.plant.model) in routes:
                continue
            routes.add((route, scenario.plant.model))
            simulate(with_values(scenario, {"mission.stop_after_s": 2 * scenario.period_s}))
        except InputError as error:
            refusals.add(str(error).replace(_folder(campaign), ""))
            if len(refusals) == 1 and len(routes) < _ROUTES:
                continue
        except (Exception, SystemExit):  # a worker will record it as this case's result
            pass
        return
    raise InputError(*refusals)


def _folder(folder: Folder) -> str:
    """Return what to leave out of a message: on a worker, the folder is a passing copy."""
    return f"{folder.directory.resolve()}{os.sep}"


@cache
def _build() -> str:
    """Hash what a flight imports, and the laws, faults and models that it loads by name."""
    digest = hashlib.sha256(source_digest(simulate.__code__.co_filename).encode())
    for folder in ("fsw/laws", "plant/faults", "plant/models"):
        for path in sorted((SOURCE_ROOT / folder).glob("*.py")):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:20]
