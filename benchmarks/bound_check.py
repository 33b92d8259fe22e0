"""How tight is the default law's bound, and does any flight exceed it?

Prints the documented cases, then flies random ones: other vehicles, rates, routes and onsets, each
under a random, an adversarial and a faint signal. Exits with 1 if a claimed bound is exceeded.

    python -m benchmarks.bound_check [--cases N] [--seed N]
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

from ground.analysis import analyze
from interfaces.scenario import Scenario
from interfaces.scenario_file import load_scenario, with_values
from tests.ground.theory import adversary
from tests.ground.theory.adversary import BURNING, DOCUMENTED, PARKED, error_under, faulted


def documented(folder: Path) -> None:
    print("signal     delay s  amplitude  limit mm  provoked mm  bound mm  ratio  once isolated")
    for kind, delay_s, amplitude in DOCUMENTED:
        scenario = faulted(PARKED, kind, delay_s, amplitude)
        found = analyze(scenario)
        searched_m = error_under(scenario, adversary.worst_signal(found.encounter), folder)
        faint_m = error_under(scenario, adversary.faint_signal(found.encounter), folder)
        provoked_m, bound = max(searched_m, faint_m), found.bound
        print(
            f"{kind:10} {delay_s:7g} {amplitude:10g} {1000 * found.limit_m:9.3g}"
            f" {1000 * provoked_m:12.3g} {1000 * bound.error_m:9.3g}"
            f" {bound.error_m / provoked_m:6.2f} {bound.isolated_m / searched_m:14.2f}"
        )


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


def sweep(cases: int, seed: int, folder: Path) -> bool:
    shares = []
    for index in range(cases):
        rng = np.random.default_rng([seed, index])
        scenario = random_case(rng)
        found = analyze(scenario)
        if not found.bound.is_claimed:
            continue
        signals = (
            adversary.random_signal(found.encounter, rng, 3000),
            adversary.worst_signal(found.encounter, 60),
            adversary.faint_signal(found.encounter),
        )
        errors_m = [error_under(scenario, signal, folder) for signal in signals]
        shares.append(max(errors_m) / found.bound.error_m)
        if shares[-1] > 1:
            print(f"case {index} exceeds {found.bound} with {errors_m}")
            print(f"  {scenario.name}, {scenario.flight.rate_hz} Hz, {scenario.plant.delay_s} s")
            print(f"  {scenario.faults[0]}")
    print(
        f"{len(shares)} of {cases} cases have a bound. The worst error is at most"
        f" {max(shares):.3f} of it, and in the median case {np.median(shares):.3f}."
    )
    return max(shares) <= 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        documented(Path(folder))
        sys.exit(0 if sweep(options.cases, options.seed, Path(folder)) else 1)


if __name__ == "__main__":
    main()
