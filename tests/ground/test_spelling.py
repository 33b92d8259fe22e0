import math

import pytest

from ground.spelling import length


@pytest.mark.parametrize(
    ("metres", "text"),
    [
        (None, "unknown"),
        (math.inf, "unbounded"),
        (5.2e-5, "0.052 mm"),
        (0.0999, "99.9 mm"),
        (0.09996, "0.1 m"),
        (99.96, "100 m"),
        (1234.4, "1,234 m"),
    ],
)
def test_a_length_is_spelt_to_three_digits(metres, text):
    assert length(metres) == text
