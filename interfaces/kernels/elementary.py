"""sin, cos, exp, expm1, atan2 and hypot, with the same bits on every processor.

Mathematics libraries differ in the last place, and a flight amplifies that. These use only the
operations that IEEE 754 fixes exactly, and no loop that depends on the argument. Each brings its
argument near zero and sums a Taylor series there, and is within 2 units in the last place.
"""

import math
from fractions import Fraction

import numpy as np

from interfaces.compiled import kernel
from interfaces.kernels.parts import part

__all__ = ["atan2", "cos", "exp", "expm1", "hypot", "sin"]

LARGEST_ANGLE = 1.6e6
"""Beyond this, sin and cos are good only to about the argument's own last place."""
_LARGEST_EXPONENT = 760.0
"""Beyond this, exp has overflowed or vanished."""
_ROUNDER = 1.5 * 2.0**52
"""Adding this, and taking it away again, rounds to a whole number."""


def _pieces(digits: str, *bits: int) -> tuple[float, ...]:
    """Split a constant into floats of so many bits each, and a last one for what is left."""
    rest, pieces = Fraction(digits), []
    for count in bits:
        unit = Fraction(2) ** (math.frexp(rest)[1] - count)
        pieces.append(round(rest / unit) * unit)
        rest -= pieces[-1]
    return (*map(float, pieces), float(rest))


def _taylor(powers: range, sign: int = 1) -> tuple[float, ...]:
    """Return signⁿ/power! for the nth power, counted from 1, with the highest first."""
    return tuple(sign**n / math.factorial(power) for n, power in enumerate(powers, 1))[::-1]


_HALF_PI_DIGITS = "1.570796326794896619231321691639751442098584699687552910487"
_QUARTER_TURN = _pieces(_HALF_PI_DIGITS, 33, 33, 33)
"""A piece of 33 bits times a count of 20 is exact."""
_HALF_PI, _HALF_PI_REST = _pieces(_HALF_PI_DIGITS, 53)
_LN2, _LN2_REST = _pieces("0.6931471805599453094172321214581765680755", 33)
_ATAN_OF_EIGHTHS = tuple(
    _pieces(digits, 53)
    for digits in (
        "0",
        "0",  # the series reaches 3/16 by itself
        "0.244978663126864154172082481211275811",
        "0.358770670270572220395920063926460500",
        "0.463647609000806116214256231461214402",
        "0.558599315343562435971508216401661270",
        "0.643501108793284386802809228717322638",
        "0.718829999621624505417014151525904654",
        "0.785398163397448309615660845819875721",
    )
)
_SINE, _COSINE = _taylor(range(3, 19, 2), -1), _taylor(range(4, 18, 2), -1)
_EXPONENTIAL = _taylor(range(2, 15))
_ARCTANGENT = tuple((-1) ** n / (2 * n + 1) for n in range(11, 0, -1))


@part
def sin_cos(angle: float) -> tuple[float, float]:
    if not abs(angle) <= LARGEST_ANGLE:
        if not math.isfinite(angle):
            return math.nan, math.nan
        angle = 2.0 * math.pi * fraction(angle / (2.0 * math.pi))
    quarters = angle * (2.0 / math.pi) + _ROUNDER - _ROUNDER
    x, rest = _exact_sum(angle - quarters * _QUARTER_TURN[0], -quarters * _QUARTER_TURN[1])
    x, more = _exact_sum(x, -quarters * _QUARTER_TURN[2])
    rest, square = rest + more - quarters * _QUARTER_TURN[3], x * x
    sine = x + (x * square * _series(_SINE, square) + rest * (1.0 - 0.5 * square))
    cosine = 1.0 - (0.5 * square + (square * square * _series(_COSINE, square) + x * rest))
    quadrant = int(quarters)
    if quadrant & 1:
        sine, cosine = cosine, -sine
    return (-sine, -cosine) if quadrant & 2 else (sine, cosine)


@kernel
def sin(angle: float) -> float:
    return sin_cos(angle)[0]


@kernel
def cos(angle: float) -> float:
    return sin_cos(angle)[1]


@part
def exp(x: float) -> float:
    if math.isnan(x):
        return x
    doublings, first, others = _exponential(x)
    half = doublings >> 1  # in two steps, so that only the last can overflow or vanish
    return (1.0 + (first + others)) * _power_of_two(half) * _power_of_two(doublings - half)


@part
def expm1(x: float) -> float:
    """Return exp(x) − 1, without the loss of digits near zero."""
    if not abs(x) < 40.0:
        return exp(x) - 1.0
    doublings, first, others = _exponential(x)
    lead, rest = _exact_sum(1.0 - _power_of_two(-doublings), first)
    return (lead + (rest + others)) * _power_of_two(doublings)


@part
def atan2(y: float, x: float) -> float:
    if math.isnan(x) or math.isnan(y):
        return math.nan
    less, more = min(abs(x), abs(y)), max(abs(x), abs(y))
    ratio = less / more if less < more else 1.0 if more > 0.0 else 0.0
    eighths = int(8.0 * ratio + 0.5) if ratio >= 3.0 / 16.0 else 0
    # atan(t) = atan(c) + atan((t − c)/(1 + t·c))
    beyond = (ratio - eighths / 8.0) / (1.0 + ratio * (eighths / 8.0))
    angle, rest = _ATAN_OF_EIGHTHS[eighths]
    angle += beyond + (rest + beyond * beyond * beyond * _series(_ARCTANGENT, beyond * beyond))
    if abs(y) > abs(x):
        angle = _HALF_PI - (math.copysign(angle, x) - _HALF_PI_REST)
    elif math.copysign(1.0, x) < 0.0:
        angle = 2.0 * _HALF_PI - (angle - 2.0 * _HALF_PI_REST)
    return math.copysign(angle, y)


@kernel
def hypot(x: float, y: float) -> float:
    if math.isinf(x) or math.isinf(y):
        return math.inf
    size = abs(x) + abs(y)
    unit = 2.0**600 if size > 2.0**500 else 2.0**-600 if size < 2.0**-500 else 1.0
    x, y = x / unit, y / unit
    return math.sqrt(x * x + y * y) * unit


@kernel
def fraction(x: float) -> float:
    """Return x % 1, which would call the mathematics library."""
    return x - float(np.floor(x))


@kernel
def _exponential(x: float) -> tuple[int, float, float]:
    """Return k, and the first and the other terms of exp(r) − 1, where x = k·ln 2 + r."""
    x = min(max(x, -_LARGEST_EXPONENT), _LARGEST_EXPONENT)
    doublings = x * (1.0 / _LN2) + _ROUNDER - _ROUNDER
    r, rest = _exact_sum(x - doublings * _LN2, -doublings * _LN2_REST)
    return int(doublings), r, r * r * _series(_EXPONENTIAL, r) + rest * (1.0 + r)


@kernel
def _series(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


@kernel
def _exact_sum(a: float, b: float) -> tuple[float, float]:
    """Return a + b, and what rounding took from it (Knuth's two-sum)."""
    total = a + b
    part_of_b = total - a
    return total, (a - (total - part_of_b)) + (b - part_of_b)


@kernel
def _power_of_two(exponent: int) -> float:
    return float(np.int64((exponent + 1023) << 52).view(np.float64))
