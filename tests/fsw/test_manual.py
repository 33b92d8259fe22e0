"""The pages on the method say what the code does."""

import re
from itertools import product

import pytest

from fsw import tuning
from interfaces.kernels.cache import SOURCE_ROOT
from interfaces.protocol.dictionary import LEGAL_TRANSITIONS


def page(name):
    return (SOURCE_ROOT / "docs" / name).read_text(encoding="utf-8")


def arrows(drawing):
    """Return the pairs of states that have a labelled arrow. A box stands for all that it holds."""
    held, open_boxes, drawn = {}, [], []
    for line in map(str.strip, drawing.splitlines()):
        if box := re.fullmatch(r"state (\w+) \{", line):
            open_boxes.append(held.setdefault(box[1], []))
        elif line == "}":
            open_boxes.pop()
        elif "-->" in line:
            drawn.append(re.fullmatch(r"(\w+) --> (\w+): \w.*", line).groups())
        else:
            for states in open_boxes:
                states.append(line)
    return [pair for ends in drawn for pair in product(*(held.get(end, [end]) for end in ends))]


def test_the_drawing_of_the_modes_has_each_legal_transition_once_and_no_other():
    (drawing,) = re.findall(r"```mermaid\n(.*?)```", page("guidance.md"), re.DOTALL)
    assert sorted(arrows(drawing)) == sorted(
        (before.name.lower(), after.name.lower())
        for before, afters in LEGAL_TRANSITIONS.items()
        for after in afters
    )


@pytest.mark.parametrize(
    "name", ["guidance.md", "control.md", "estimation.md", "fault-detection.md", "wheels.md"]
)
def test_each_constant_that_a_page_names_exists_and_has_the_value_shown(name):
    shown = re.findall(r"`([A-Z][A-Z_0-9]+)`(?:\s=\s(\d+(?:[.,]\d+)?))?", page(name))
    assert len(shown) > 15
    for constant, value in shown:
        assert hasattr(tuning, constant), constant
        if value:
            assert getattr(tuning, constant) == float(value.replace(",", "")), constant
