"""Reads a report's text and figures without a browser."""

import base64
import json
import re

import numpy as np


def prose(path):
    return re.search(r"<main.*</main>", path.read_text(), re.DOTALL)[0]


def facts(path):
    """Return every labelled figure, and the lines of the header."""
    return dict(re.findall(r"<dt>(.*?)</dt><dd>(.*?)</dd>", prose(path)))


def curves(path, name, axis=""):
    """Return x and y of each trace of this name, in the figures with `axis` in an axis title."""
    figures = json.loads(re.search(r'id="figures">(.*?)</script>', path.read_text())[1])
    return [
        [np.frombuffer(base64.b64decode(trace[key]["bdata"]), trace[key]["dtype"]) for key in "xy"]
        for figure in figures
        if axis in str([value for key, value in figure["layout"].items() if "axis" in key])
        for trace in figure["data"]
        if trace.get("name") == name
    ]


def is_drawn_between(curve, start, end):
    """Tell whether any piece of a line passes over part of an interval of x."""
    x, y = curve
    return bool((np.isfinite(y[:-1] + y[1:]) & (x[:-1] < end) & (x[1:] > start)).any())
