"""Two faults of your own.

standoff simulate --set faults.0.kind=docs/examples/own_fault.py:growing_leak
"""

import math


def growing_leak(time_s, commanded):
    """The valve obeys, but no longer seats: the leak grows to full flow over a minute."""
    return max(commanded, min(time_s / 60, 1.0))


class Sticky:
    """The valve opens as asked, and takes ten seconds or so to creep shut."""

    def __init__(self):
        self.opening, self.time_s = 0.0, 0.0

    def __call__(self, time_s, commanded):
        self.opening = max(commanded, self.opening * math.exp((self.time_s - time_s) / 10))
        self.time_s = time_s
        return self.opening
