"""A user's law, as a kernel and as plain Python, against the built-in loop. The limit is 1.5."""

import statistics
import tempfile
import time
from pathlib import Path

from interfaces.scenario_file import load_scenario
from launch.simulation import simulate

_ROUNDS = 5
_LAWS = """
from interfaces.compiled import kernel
from interfaces.vectors import add_scaled, scale

def plain(situation, error_m, error_m_s):
    return tuple(-0.04 * e - 0.4 * v for e, v in zip(error_m, error_m_s))

@kernel
def compiled(situation, error_m, error_m_s):
    return add_scaled(scale(error_m, -0.04), error_m_s, -0.4)
"""


def _seconds(law: str) -> float:
    scenario = load_scenario("inspection", [f"flight.law={law}"])
    began_s = time.perf_counter()
    summary = simulate(scenario)
    elapsed_s = time.perf_counter() - began_s
    if summary["verdict"] != "pass":  # it may have ended early, or on the built-in law
        raise SystemExit(f"{law}: {summary['failures']}")
    return elapsed_s


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # A Python law's file is imported afresh for each flight, which would recompile the kernel.
        one, other = Path(folder, "one.py"), Path(folder, "other.py")
        for file in (one, other):
            file.write_text(_LAWS, encoding="utf-8")
        laws = {"built-in": "standoff", "@kernel": f"{one}:compiled", "Python": f"{other}:plain"}
        first_s = {name: _seconds(law) for name, law in laws.items()}
        rounds = [[_seconds(law) for law in laws.values()] for _ in range(_ROUNDS)]
    medians_s = dict(zip(laws, map(statistics.median, zip(*rounds, strict=True)), strict=True))
    for name, median_s in medians_s.items():
        print(
            f"{name} law: {median_s:.3f} s a mission; ratio {median_s / medians_s['built-in']:.2f}"
        )
    print(
        f"compiling the kernel, once a process: {first_s['@kernel'] - medians_s['@kernel']:.1f} s"
    )


if __name__ == "__main__":
    main()
