"""Quantities as people read them, the same in every terminal and page."""

import math


def length(metres: float | None, digits: int = 3) -> str:
    if metres is None:
        return "unknown"
    if not math.isfinite(metres):
        return "unbounded"
    if 0 < metres < 1e-7:  # rounding error, whose digits mean nothing
        return "< 0.0001 mm"
    if metres >= 10 ** (digits - 1):
        return f"{metres:,.0f} m"
    return f"{metres * 1000:.3g} mm" if metres < 0.09995 else f"{metres:.{digits}g} m"
