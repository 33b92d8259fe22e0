import math

import mpmath
import numba
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from interfaces.compiled import OPTIONS
from interfaces.kernels import elementary
from interfaces.kernels.elementary import LARGEST_ANGLE
from interfaces.limits import MAX_DURATION_S

OURS = {name: numba.njit(**OPTIONS)(getattr(elementary, name)) for name in elementary.__all__}
MANY = settings(max_examples=400, deadline=None)
SPECIAL = [0.0, -0.0, 5e-324, 1.0, -1.0, 1e308, -1e308, math.inf, -math.inf, math.nan]


def within(limit):
    """Hypothesis favours round numbers, so draw evenly spread ones too."""
    evenly = st.integers(-(2**53), 2**53).map(lambda n: n * 0.6180339887498949 % 2 - 1)
    return st.floats(-limit, limit) | evenly.map(lambda x: x * limit) | evenly


def last_places(name, *arguments):
    """Return our error, having checked that compiled and plain Python agree."""
    ours = OURS[name](*arguments)
    assert ours == getattr(elementary, name)(*arguments)
    with mpmath.workprec(200):
        exact = getattr(mpmath, name)(*map(mpmath.mpf, arguments))
        return float(abs(ours - exact) / math.ulp(float(exact)))


@MANY
@given(within(LARGEST_ANGLE) | st.integers(-(10**6), 10**6).map(lambda k: k * math.pi / 2))
@example(0.1 * MAX_DURATION_S)  # the longest flight, in an orbit far faster than any
def test_sin_and_cos_are_within_two_last_places_even_beside_their_zeros(angle):
    assert last_places("sin", angle) <= 2
    assert last_places("cos", angle) <= 2


@MANY
@given(within(709.7) | st.floats(max_value=0, allow_infinity=False))
def test_exp_and_expm1_are_within_two_last_places(x):
    assert last_places("exp", x) <= 2
    assert last_places("expm1", x) <= 2


@MANY
@given(within(1e308), within(1e308))
def test_atan2_and_hypot_are_within_two_last_places(y, x):
    assert last_places("hypot", x, y) <= 2
    if y != 0:  # mpmath has no signed zero
        assert last_places("atan2", y, x) <= 2


@pytest.mark.parametrize("name", ["atan2", "hypot"])
def test_zeros_infinities_and_nan_give_what_the_standard_says(name):
    for y in SPECIAL:
        for x in SPECIAL:
            assert OURS[name](y, x) == pytest.approx(getattr(math, name)(y, x), nan_ok=True)


@given(st.floats() | st.sampled_from(SPECIAL))
def test_any_input_ends_with_a_result_of_the_right_kind(x):
    sine, cosine, power = OURS["sin"](x), OURS["cos"](x), OURS["exp"](x)
    assert sine**2 + cosine**2 == pytest.approx(1 if math.isfinite(x) else math.nan, nan_ok=True)
    assert (math.isnan(power), power == math.inf) == (math.isnan(x), x > math.log(2) * 1024)
    assert math.isnan(x) or -1 <= OURS["expm1"](x) <= power
