"""The search behind the docking figures.

    python -m benchmarks.docking_search SEED CASES FAULTS [SCENARIO[+wheels]]

It fails if one fault, other than a lost command link, is unsafe; or if two end in a collision that
a coast would have avoided. On `debris`, whose valves stay open, it fails instead if such a fault
makes the shapes touch away from the ports.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import coasting
from benchmarks.tables import print_header, print_row
from benchmarks.wheels import FITTED
from ground.scoring.severity import SEVERITIES, TOUCHED, is_safe
from launch.campaign.results import open_results
from launch.search.definition import Search


def _count_touches(directory: Path) -> int:
    """Print how often the shapes touch. Returns how often they do with a sound command link."""
    with open_results(Search.open(directory)) as results:
        touches = [each.values for each in results if TOUCHED in " ".join(each.causes)]
    others = [values for values in touches if "links.command.outages_s" not in values]
    print(f"The shapes touch in {len(touches)}; with a sound command link, in {len(others)}.")
    return len(others)


def _toml(value: object) -> str:
    return json.dumps(value, separators=(",", "="))


def main(seed: str, cases: str, faults: str, name: str = "docking") -> int:
    with tempfile.TemporaryDirectory() as folder:
        name, _, with_wheels = name.partition("+")
        fitted = [f"--set={key}={_toml(value)}" for key, value in FITTED.items() if with_wheels]
        words = [
            "search",
            name,
            f"--set=seed={seed}",
            *fitted,
            "--cases",
            cases,
            "--faults",
            faults,
        ]
        command = [sys.executable, "-m", "launch", *words, "--out", folder, "--json"]
        found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)
        print(
            f"{found['flown']:,} flown, {found['probes']:,} of them probes: {found['by_severity']}"
        )
        print_header("kind, without the probes", "flown", "docked", *SEVERITIES)
        for kind, row in found["by_kind"].items():
            print_row(kind, row["flown"], row["docked"], *row["by_severity"].values())
        dangers = [each for each in found["findings"] if not is_safe(each["severity"])]
        print_header("severity", "fault", "window, s", "cases", "example")
        for each in dangers:
            print_row(*(each[key] for key in ("severity", "what", "window_s", "cases", "example")))
        avoidable = coasting.report(Path(folder)) if faults == "2" else 0
        if name == "debris":
            return 1 if _count_touches(Path(folder)) or found["flown"] < int(cases) else 0
    singles = [each for each in dangers if each["kind"] != "pair"]
    has_failed = avoidable or any("command link" not in each["what"] for each in singles)
    return 1 if has_failed or found["flown"] < int(cases) else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
