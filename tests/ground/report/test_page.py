import numpy as np
import pytest

from ground.report.page import Cell, Page, chart_text, format_number
from tests.ground.flights import MARKUP


@pytest.mark.parametrize(
    ("value", "text"),
    [(None, "–"), (np.nan, "–"), (True, "yes"), (135001, "135,001"), (-0.123456, "−0.1235")],
)
def test_values_are_spelt_for_reading(value, text):
    assert format_number(value) == text


def test_every_string_on_a_page_is_shown_as_text(tmp_path, tab):
    import plotly.graph_objects as go

    page = Page(MARKUP, MARKUP)
    page.verdict(False, MARKUP, [MARKUP])
    for add in (page.heading, page.heading, page.heading, page.text, page.warning):
        add(MARKUP)
    page.facts({MARKUP: MARKUP})
    page.table([MARKUP, "b"], [[MARKUP, Cell(MARKUP, "bad")]], MARKUP)
    page.code(MARKUP, MARKUP)
    figure = go.Figure(go.Scatter(y=np.arange(3.0), name=chart_text(MARKUP), showlegend=True))
    page.figure(figure, MARKUP, title=MARKUP)
    tab.goto(page.write(tmp_path / "page.html").as_uri())
    tab.wait_for_selector("body[data-ready]")
    assert tab.locator("img, b").count() == 0
    assert tab.text_content(".legendtext") == MARKUP
    assert tab.text_content("main").count(MARKUP) == 20


def test_a_page_that_cannot_be_written_names_its_path_and_leaves_nothing(tmp_path):
    (tmp_path / "page.html").mkdir()
    with pytest.raises(OSError, match=r"/page\.html"):
        Page("title").write(tmp_path / "page.html")
    assert [path.name for path in tmp_path.iterdir()] == ["page.html"]
