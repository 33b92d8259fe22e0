import pytest

from ground.operator import parse_command
from interfaces.protocol.commands import Close, Open
from interfaces.protocol.messages import Route, Telecommand


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["close", "2"], Telecommand("id", Close(2))),
        (["OPEN", "2"], Telecommand("id", Open(2))),
        (["replan"], Route("id", [])),
        (["Replan", "−80,0,0", "(0, 1e2, 0)"], Route("id", [(-80, 0, 0), (0, 100, 0)])),
    ],
)
def test_typed_words_become_their_message(words, message):
    assert parse_command(words, "id") == message


@pytest.mark.parametrize(
    ("text", "at_s", "cause"),
    [
        ("replan 0 80 0", None, "the form is 'replan X,Y,Z"),
        ("replan ,,", None, "the form is 'replan X,Y,Z"),
        ("replan 0,80,0", 5.0, "no time to run at"),
        ("replan 0,80,0 0,x,0", None, "waypoint 2: write x, y, z"),
        ("replan nan,80,0", None, "waypoint 1: keep within"),
        ("replan" + " 0,80,0" * 201, None, "at most 200 waypoints"),
        ("xyzzy", None, "set, upload, replan$"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_mistake_is_named(text, at_s, cause):
    with pytest.raises(ValueError, match=cause):
        parse_command(text.split(), "id", at_s)
