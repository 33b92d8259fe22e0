"""`python -m benchmarks.sweep [--first SEED] [--count N] [--only SWEEP ...] [--save DIR]`."""

import argparse
from collections import Counter
from collections.abc import Callable, Collection
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from operator import attrgetter
from pathlib import Path
from statistics import fmean

from benchmarks.sweep import judge
from benchmarks.sweep.judge import Outcome
from benchmarks.tables import count_of, print_header, print_row
from interfaces.scenario_file import save_scenario


def _dearest(flown: list[Outcome]) -> list[str]:
    """Name the healthy flight that burns most for its plan, for each departure on its own."""
    alone = [each for each in flown if each.is_healthy and len(each.departures) == 1]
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
    burnt = f"{max(each.times_the_plan for each in flown):.2f} times the plan"
    if compared:
        burnt += f", and {max(compared):.2f} times the {len(compared)} told the truth"
    print(
        f"{title}: {len(flown)} flown of {len(outcomes)} drawn, "
        f"{sum(each.is_healthy for each in flown)} healthy, {spare} with thrust to spare, "
        f"{sum(each.has_retreated for each in flown)} that retreat",
        f"  healthy: at most {burnt}",
        *_dearest(flown),
        *(f"  {kind}: {count}" for kind, count in counts.most_common()),
        sep="\n",
        flush=True,
    )


def _table(sweeps: dict[str, list[Outcome]]) -> None:
    """Give the share of some of the flights that has none of some complaints, for each sweep."""

    def row(title: str, kinds: Collection[str], among: Callable[[Outcome], bool] = bool) -> None:
        cells = []
        for flown in sweeps.values():
            clean = [each.complaints.keys().isdisjoint(kinds) for each in flown if among(each)]
            cells.append(f"{fmean(clean):.2%} ({count_of(clean)})" if clean else "")
        print_row(title, *cells)

    has_spare, wrong = attrgetter("has_spare"), [judge.BLAME, judge.UNNAMED]
    print_header("flights that", *sweeps)
    row("blame no sound thruster or sensor", [judge.BLAME])
    if "two" in sweeps:
        row("and leave no rogue unnamed", wrong)
        row("the same without thrust sensors", wrong, attrgetter("is_unsensed"))
    row("pass, of those with thrust to spare", [judge.FAILURE], has_spare)
    row("of those, keep out and keep control", [judge.KEEP_OUT, judge.CONTROL], has_spare)
    row("stay clear, of those that retreat", [judge.COMES_BACK], attrgetter("has_retreated"))
    row("give no complaint at all", judge.COMPLAINTS)


def main() -> None:
    parser = argparse.ArgumentParser(description="Fly and judge random scenarios.")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=500, help="flights in each sweep")
    parser.add_argument("--only", nargs="+", choices=judge.SWEEPS, default=[*judge.SWEEPS])
    parser.add_argument("--save", type=Path, help="write the first scenario to this folder instead")
    options = parser.parse_args()
    if options.save:
        options.save.mkdir(parents=True, exist_ok=True)
        save_scenario(judge.draw(options.first, options.only[0])[0], options.save)
        return
    seeds = range(options.first, options.first + options.count)
    with ProcessPoolExecutor() as pool:
        by_seed = list(pool.map(partial(judge.outcomes, sweeps=options.only), seeds, chunksize=4))
    sweeps = dict(zip(options.only, map(list, zip(*by_seed, strict=True)), strict=True))
    for name, outcomes in sweeps.items():
        _report(judge.SWEEPS[name], outcomes)
    _table({name: [each for each in sweeps[name] if each.is_flown] for name in sweeps})


if __name__ == "__main__":
    main()
