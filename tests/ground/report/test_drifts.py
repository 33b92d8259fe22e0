"""The report's section on passive safety."""

import json
import re

import numpy as np

from ground.report import report_run
from tests.ground.flights import fly, record
from tests.ground.report.reading import prose


def maps(path):
    figures = json.loads(re.search(r'id="figures">(.*?)</script>', path.read_text())[1])
    traces = [trace for figure in figures for trace in figure["data"]]
    return [np.array(t["z"], float) for t in traces if t.get("hovertemplate", "")[:5] == "after"]


def test_an_ellipse_shows_as_a_ring_that_leaves_the_keep_out_empty(tmp_path):
    path = report_run(record(tmp_path, *fly("ellipse", ("mission.stop_after_s=200",))))
    assert "the states flown are passively safe for at least 86,400 s" in prose(path)
    _, abreast = maps(path)
    middles_m = np.linspace(-158.4, 158.4, 100)
    ranges_m = np.hypot(*np.meshgrid(middles_m, middles_m))
    assert np.isnan(abreast[ranges_m < 50]).all()
    assert np.isfinite(abreast[np.abs(ranges_m - 80) < 1.5]).mean() > 0.9


def test_a_route_without_the_key_gets_its_claim_and_no_maps(tmp_path):
    path = report_run(record(tmp_path, *fly()))
    assert "The route is passively safe for only" in prose(path)
    assert maps(path) == []
