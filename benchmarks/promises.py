"""What `analyze` says of random layouts, against flights with other faults. Results, not timings.

`python -m benchmarks.promises [LAYOUTS]` tries that many layouts with torque, and as many without.
"""

import sys
from collections import Counter

from ground.analysis.decisions import RESPONSES
from tests.ground.analysis.layouts import outcomes

_FLIGHTS = 12


def main(layouts: int) -> None:
    for is_rigid in (False, True):
        flown = [each for seed in range(layouts) for each in outcomes(seed, is_rigid, _FLIGHTS)]
        counts = Counter((each.said, each.did) for each in flown)
        print(f"\n{layouts} layouts with{'' if is_rigid else 'out'} torque, {len(flown)} flights")
        print(f"| said \\ did | {' | '.join(RESPONSES)} |\n{'| --- ' * 5}|")
        for said in RESPONSES:
            print(f"| {said} | {' | '.join(str(counts[said, did]) for did in RESPONSES)} |")
        for each in flown:
            if each.is_broken:
                print(f"broken: said {each.said}, did {each.did}: {each.case}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
