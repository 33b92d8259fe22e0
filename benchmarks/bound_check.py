"""How tight is the default law's bound, and does any flight exceed it?

Prints the documented cases, then flies random ones: other vehicles, rates, routes and onsets, each
under a random, an adversarial and a faint signal. Exits with 1 if a claimed bound is exceeded.

    python -m benchmarks.bound_check [--cases N] [--seed N]
"""

import argparse
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.tables import print_header, print_row
from ground.analysis import analyze
from interfaces.kernels.records import Array
from interfaces.scenario import Scenario
from interfaces.scenario_file import load_scenario, with_values
from tests.ground.theory import adversary
from tests.ground.theory.adversary import BURNING, DOCUMENTED, PARKED, error_under, faulted


def documented(case: tuple[str, float, float]) -> tuple[str, ...]:
    """Attack one of the documented cases, and return its row."""
    kind, delay_s, amplitude = case
    scenario = faulted(PARKED, kind, delay_s, amplitude)
    found = analyze(scenario)
    signals = adversary.worst_signal(found.encounter), adversary.faint_signal(found.encounter)
    searched_m, faint_m = _errors_m(scenario, signals)
    provoked_m, bound = max(searched_m, faint_m), found.bound
    sizes_mm = [f"{1000 * size_m:.3g}" for size_m in (found.limit_m, provoked_m, bound.error_m)]
    ratios = f"{bound.error_m / provoked_m:.2f}", f"{bound.isolated_m / searched_m:.2f}"
    return kind, f"{delay_s:g}", f"{amplitude:g}", *sizes_mm, *ratios


def _errors_m(scenario: Scenario, signals: Iterable[Array]) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        return [error_under(scenario, signal, Path(folder)) for signal in signals]


def random_case(rng: np.random.Generator) -> Scenario:
    bases = [PARKED, BURNING, *map(load_scenario, ("healthy", "three_d", "low_thrust"))]
    base = bases[rng.integers(len(bases))]
    delay_s = float(rng.choice([0, rng.uniform(0, 1), rng.uniform(0, 12), rng.integers(1, 30)]))
    amplitude = min(1, 6 / (delay_s + 1) ** 2) * float(rng.choice([1, 10 ** rng.uniform(-4, 0)]))
    fault = {
        "thruster": 4 if base.thruster_count == 5 else int(rng.integers(base.thruster_count)) + 1,
        "onset_s": round(rng.uniform(0, 60 if base is BURNING else 6000)),
        "rate_per_s": float(rng.choice([0.01, 0.1, 1])),
    }
    scenario = faulted(
        base, str(rng.choice(["lipschitz", "bang_bang"])), delay_s, amplitude, **fault
    )
    return with_values(scenario, {"flight.rate_hz": float(rng.choice([1, 5, 5, 10]))})


def share_of_bound(seed: int, index: int) -> float | None:
    """Attack a random case. Returns the worst error over the bound, if one is claimed."""
    rng = np.random.default_rng([seed, index])
    scenario = random_case(rng)
    found = analyze(scenario)
    if not found.bound.is_claimed:
        return None
    signals = (
        adversary.random_signal(found.encounter, rng, 3000),
        adversary.worst_signal(found.encounter, 60),
        adversary.faint_signal(found.encounter),
    )
    errors_m = _errors_m(scenario, signals)
    if max(errors_m) > found.bound.error_m:
        print(f"case {index} exceeds {found.bound} with {errors_m}")
        print(f"  {scenario.name}, {scenario.flight.rate_hz} Hz, {scenario.plant.delay_s} s")
        print(f"  {scenario.faults[0]}", flush=True)
    return float(max(errors_m) / found.bound.error_m)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    sizes = "limit mm", "provoked mm", "bound mm"
    print_header("signal", "delay s", "amplitude", *sizes, "ratio", "once isolated")
    with ProcessPoolExecutor() as pool:
        for row in pool.map(documented, DOCUMENTED):
            print_row(*row)
        found = pool.map(partial(share_of_bound, options.seed), range(options.cases))
        shares = [share for share in found if share is not None]
    print(
        f"\n{len(shares)} of {options.cases} cases have a bound. The worst error is at most"
        f" {max(shares):.3f} of it, and in the median case {np.median(shares):.3f}."
    )
    sys.exit(0 if max(shares) <= 1 else 1)


if __name__ == "__main__":
    main()
