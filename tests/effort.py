"""How many times their usual examples the slow property tests try. `make fuzz` raises it."""

import os

EFFORT = int(os.environ.get("TEST_EFFORT", "1"))
