"""Runs benchmarks by name: `python -m benchmarks tick loop`. Keep the machine otherwise idle.

Each prints its figures beside a baseline measured in the same run. Without names, the quick ones
run.
"""

import os
import runpy
import sys

QUICK = ("tick", "loop", "cycle", "own_law", "startup")
TIMINGS = (
    "first_run",
    "scaling",
    "realtime",
    "campaign",
    "search",
    "report",
    "console",
    "commands",
)
OUTCOMES = ("survival", "vehicles", "sweep", "pairs", "recovery", "docking", "promises")
OTHERS = (*TIMINGS, *OUTCOMES, "orbits", "passive", "processors", "wheels")

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
names, sys.argv[1:] = sys.argv[1:] or QUICK, []
if unknown := set(names) - {*QUICK, *OTHERS}:
    sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(QUICK + OTHERS)}")
for name in names:
    print(f"\n== {name}", flush=True)
    runpy.run_module(f"benchmarks.{name}", run_name="__main__", alter_sys=True)
