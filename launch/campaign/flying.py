"""Flying one case, wherever the worker is."""

import random
from functools import cache

from interfaces.errors import InputError
from interfaces.kernels.cache import source_digest
from interfaces.scenario_file import with_values
from launch.campaign.definition import Campaign
from launch.campaign.results import Result
from launch.simulation import simulate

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
)
"""The summary keys that a result keeps. None depends on a clock, so results can be compared."""


def fly_case(campaign: Campaign, case: int) -> Result:
    """Fly a case. Whatever goes wrong becomes its result, so that the others carry on."""
    result = lost_case(campaign, case)
    try:
        summary = simulate(campaign.scenario(case))
    except InputError as error:
        result.outcome, result.causes = "refused", [str(error)]
    except Exception as error:
        result.causes = [f"{type(error).__name__}: {error}"]
    else:
        result.outcome, result.causes = summary["verdict"], summary["failures"]
        result.summary = {key: summary[key] for key in _KEPT}
    return result


def lost_case(campaign: Campaign, case: int) -> Result:
    """Return the result of a case that takes its worker down with it."""
    causes = ["the worker died each time it flew this case"]
    values = campaign.values(case)
    return Result(case=case, outcome="crashed", causes=causes, values=values, build=_build())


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
            refusals.add(str(error))
            if len(refusals) == 1 and len(routes) < _ROUTES:
                continue
        except Exception:  # a worker will record it as this case's result
            pass
        return
    raise InputError(*refusals)


@cache
def _build() -> str:
    return source_digest(simulate.__code__.co_filename)
