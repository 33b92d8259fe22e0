"""Set the search beside a campaign of random thruster faults, in CPU time.

    python -m benchmarks.search speed [CASES]      cases a CPU second on `docking`, and memory
    python -m benchmarks.search reach [CASES]      the severities that each finds on other vehicles
    python -m benchmarks.search stops FOLDER       fly a search's stopped retreats to their end

Each prints one JSON object. `speed` times whole commands with one worker. `reach` times only the
flying, and gives the campaign ten times the CPU time that the search took. After CASES it
takes `thrusters` or `any`, for the campaign's faults, and then the names of scenarios.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.campaign import ROOT, watch
from ground.planning import plan_mission
from interfaces.limits import MAX_CASES
from interfaces.scenario import Scenario
from interfaces.scenario_file import load_scenario, with_values
from launch.campaign import flying
from launch.campaign.definition import create_campaign
from launch.campaign.results import open_results
from launch.campaign.variation import parse_variation
from launch.search.catalogue import single_faults
from launch.search.course import Course
from launch.search.definition import Search, fly_case
from launch.search.trials import Choice, Trial
from launch.simulation import simulate

VEHICLES = ("servicer", "cubesat", "air_bearing")
CAMPAIGN_TIMES = 10


def random_thruster_fault(scenario: Scenario) -> list[str]:
    """Return what a campaign varies to give a scenario's one fault any thruster, kind and onset."""
    end_s = plan_mission(scenario).reference.duration_s
    return [
        f"faults.thruster=integers(1,{scenario.thruster_count})",
        "faults.kind=choice(stuck,bang_bang,lipschitz)",
        "faults.amplitude=choice(0,0.03,0.3,1,1)",
        f"faults.onset_s=uniform(0,{end_s:.0f})",
    ]


def timed(command: str, cases: int, *options: str) -> dict[str, Any]:
    def spent_s() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    with tempfile.TemporaryDirectory() as scratch:
        words = [command, "docking", "--cases", str(cases), "--jobs", "1", "--out", scratch]
        before_s = spent_s()
        process = subprocess.Popen(
            [sys.executable, "-m", "launch", *words, *options], cwd=ROOT, stdout=subprocess.DEVNULL
        )
        samples = watch(process, Path(scratch, "results.jsonl"))
        cpu_s = spent_s() - before_s
        if not Path(scratch, "summary.json").exists():
            sys.exit(f"the {command} did not finish")
    return {
        "cases": cases,
        "cpu_s": round(cpu_s, 1),
        "cases_per_cpu_s": round(cases / cpu_s, 1),
        "first_fifth_mb": round(max((mb for n, mb in samples if n <= cases / 5), default=0), 1),
        "peak_mb": round(max(mb for _, mb in samples), 1),
    }


def speed(cases: str = "3000") -> dict[str, Any]:
    """The campaign flies a third of the cases, so that starting up weighs alike on both."""
    scenario = load_scenario("docking")
    simulate(scenario)  # compile and plan
    vary = [f"--vary={rule}" for rule in random_thruster_fault(scenario)]
    search, campaign = timed("search", int(cases)), timed("campaign", int(cases) // 3, *vary)
    times = search["cases_per_cpu_s"] / campaign["cases_per_cpu_s"]
    return {"search": search, "campaign": campaign, "times": round(times, 2)}


def reach(cases: str = "72", faults: str = "thrusters", *vehicles: str) -> dict[str, Any]:
    return {
        name: reach_on(load_scenario(name), int(cases), faults) for name in vehicles or VEHICLES
    }


def reach_on(scenario: Scenario, cases: int, faults: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as scratch:
        search = Search.create(Path(scratch, "search"), scenario, cases, 1)
        started_s = time.process_time()
        with open_results(search) as results:
            for missing in Course(search, results).rounds():
                for case in missing:
                    results.add(fly_case(search, case))
            searched = Counter(result.severity for result in results)
        search_s = time.process_time() - started_s

        rival = (by_catalogue if faults == "any" else by_thrusters)(search, Path(scratch, "rival"))
        sampled: Counter[str | None] = Counter()
        until_s = time.process_time() + CAMPAIGN_TIMES * search_s
        while time.process_time() < until_s:
            sampled[next(rival)] += 1
    missed = [severity for severity in sampled if severity not in searched]
    return {"cpu_s": round(search_s, 1), "search": searched, "campaign": sampled, "missed": missed}


def by_thrusters(search: Search, folder: Path) -> Iterator[str | None]:
    base = with_values(search.base, {"faults": [{"thruster": 1}]})
    vary = [*map(parse_variation, random_thruster_fault(base))]
    campaign = create_campaign(folder, base, vary, MAX_CASES)
    return (flying.fly_case(campaign, case).severity for case in range(1, MAX_CASES))


def by_catalogue(search: Search, folder: Path) -> Iterator[str | None]:
    """Fly faults of the search's own catalogue, at random times and from the start."""
    random, kinds = Random(0), single_faults(search.base)
    while True:
        (kind,) = random.choices(kinds, [kind.weight for kind in kinds])
        choice = Choice(kind, random.randint(1, kind.parts), random.getrandbits(48))
        trial = Trial(kind.group, kind.name, random.randint(0, search.timeline.last_tick), choice)
        values = trial.values(search.base) | {"seed": random.getrandbits(48)}
        yield simulate(with_values(search.base, values))["severity"]


def stops(folder: str) -> dict[str, Any]:
    search = Search.open(Path(folder))
    with open_results(search) as results:
        stopped = [result for result in results if "stop_after_s" in result.summary]
    whole = {each.case: simulate(search.scenario(each.values))["severity"] for each in stopped}
    differing = [each.case for each in stopped if whole[each.case] != each.severity]
    return {"stopped": len(stopped), "ended_otherwise": differing}


if __name__ == "__main__":
    name, *arguments = sys.argv[1:] or ["speed"]
    print(json.dumps({"speed": speed, "reach": reach, "stops": stops}[name](*arguments), indent=2))
