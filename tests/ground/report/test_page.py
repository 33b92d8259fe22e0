import numpy as np
import pytest

from ground.report.page import Page, format_number


@pytest.mark.parametrize(
    ("value", "text"),
    [(None, "–"), (np.nan, "–"), (True, "yes"), (135001, "135,001"), (-0.123456, "−0.1235")],
)
def test_values_are_spelt_for_reading(value, text):
    assert format_number(value) == text


def test_a_page_that_cannot_be_written_names_its_path_and_leaves_nothing(tmp_path):
    (tmp_path / "page.html").mkdir()
    with pytest.raises(OSError, match=r"/page\.html"):
        Page("title").write(tmp_path / "page.html")
    assert [path.name for path in tmp_path.iterdir()] == ["page.html"]
