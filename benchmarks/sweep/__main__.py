"""`python -m benchmarks.sweep [--first SEED] [--count N] [--only true|unlike|two] [--save DIR]`."""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.sweep import judge
from benchmarks.sweep.judge import Outcome
from interfaces.scenario_file import save_scenario


def _named(flown: list[Outcome]) -> float:
    wrong = sum(bool({judge.BLAME, judge.UNNAMED} & each.complaints.keys()) for each in flown)
    return 1 - wrong / max(len(flown), 1)


def _dearest(flown: list[Outcome]) -> list[str]:
    """Name the healthy flight that burns most for its plan, for each departure on its own."""
    alone = [each for each in flown if len(each.departures) == 1]
    alone.sort(key=lambda each: (each.departures, each.times_the_plan))
    dearest = {each.departures[0]: each for each in alone}
    return [
        f"    with {name} alone, {each.times_the_plan:.1f} times the plan (seed {each.seed})"
        for name, each in dearest.items()
    ]


def _report(title: str, outcomes: list[Outcome]) -> None:
    flown = [each for each in outcomes if each.is_flown]
    for each in flown:
        for kind, detail in each.complaints.items():
            print(f"seed {each.seed} {list(each.departures) or ''} {kind}: {detail}")
    counts = Counter(kind for each in flown for kind in each.complaints)
    spare = sum(each.has_spare for each in flown)
    compared = [each.times_the_truth for each in flown if each.times_the_truth]
    print(
        f"{title}: {len(flown)} flown of {len(outcomes)} drawn, "
        f"{sum(each.is_healthy for each in flown)} healthy, {spare} with thrust to spare, "
        f"{sum(each.has_retreated for each in flown)} that retreat",
        f"  no complaint: {sum(not each.complaints for each in flown) / len(flown):.2%}",
        f"  blame nothing sound: {1 - counts[judge.BLAME] / len(flown):.2%}",
        f"  and leave no rogue unnamed: {_named(flown):.2%}; "
        f"without thrust sensors, {_named([each for each in flown if each.is_unsensed]):.2%}",
        f"  pass, of those with thrust to spare: {1 - counts[judge.FAILURE] / max(spare, 1):.2%}",
        f"  healthy: at most {max(each.times_the_plan for each in flown):.2f} times the plan"
        + f", and {max(compared, default=0):.2f} times the {len(compared)} told the truth"
        * bool(compared),
        *_dearest(flown),
        *(f"  {kind}: {count}" for kind, count in counts.most_common()),
        sep="\n",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Fly and judge random scenarios.")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=500, help="flights in each sweep")
    parser.add_argument("--only", choices=judge.SWEEPS, help="fly one of the sweeps")
    parser.add_argument("--save", type=Path, help="write the first scenario to this folder instead")
    options = parser.parse_args()
    if options.save:
        options.save.mkdir(parents=True, exist_ok=True)
        save_scenario(judge.draw(options.first, options.only or "true")[0], options.save)
        return
    seeds = range(options.first, options.first + options.count)
    with ProcessPoolExecutor() as pool:
        for name in [options.only] if options.only else judge.SWEEPS:
            outcomes = pool.map(partial(judge.outcome, sweep=name), seeds, chunksize=4)
            _report(judge.SWEEPS[name], list(outcomes))


if __name__ == "__main__":
    main()
