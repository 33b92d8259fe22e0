"""The search behind the docking figures.

    python -m benchmarks.docking_search SEED CASES FAULTS [SCENARIO]

It fails if one fault, other than a lost command link, is unsafe; or if two end in a collision that
a coast would have avoided. Where the valves stay open to the end, one fault may still make the
ports meet outside their limits.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import coasting
from benchmarks.tables import print_header, print_row
from ground.scoring.severity import SEVERITIES, is_safe


def main(seed: str, cases: str, faults: str, name: str = "docking") -> int:
    with tempfile.TemporaryDirectory() as folder:
        words = ["search", name, f"--set=seed={seed}", "--cases", cases, "--faults", faults]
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
    singles = [each for each in dangers if each["kind"] != "pair"]
    has_failed = avoidable or any("command link" not in each["what"] for each in singles)
    return 1 if has_failed or found["flown"] < int(cases) else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
