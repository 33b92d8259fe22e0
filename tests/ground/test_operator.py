from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import msgpack
import pytest

from ground.operator import parse_command, request
from interfaces.errors import RigError
from interfaces.protocol.codec import REQUEST
from interfaces.protocol.commands import Close, Open
from interfaces.protocol.messages import Route, Telecommand
from interfaces.transport.links import Link, private_addresses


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
        ("isolate 99", None, "^there is no thruster 99; the form is 'isolate THRUSTER'$"),
        ("open 0", None, "^there is no latch valve 0;"),
        ("restore 1.5", None, "^'1.5' is not the number of a thruster;"),
        ("close", None, "^LATCH is missing; the form is 'close LATCH'$"),
        ("set keep_out_m far", None, "^'far' is not a number that VALUE can take;"),
        ("set keep_out_m nan", None, "^'nan' is not a number that VALUE can take;"),
        (f"set {'x' * 65} 1", None, "^no such parameter; there are keep_out_m"),
        ("hold", -5.0, "^the time to run at must lie between 0 and"),
        ("xyzzy", None, "set, upload, replan, abort, wheel_off, wheel_on$"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_mistake_is_named(text, at_s, cause):
    with pytest.raises(ValueError, match=cause):
        parse_command(text.split(), "id", at_s)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (b"\xc1", "unreadable reply: the frame is not one msgpack map"),
        (msgpack.packb({"type": "ack", "id": 7}), "unreadable reply: ack: .*id"),
        (msgpack.packb({"type": "ack", "v": 9}), "protocol version 9"),
    ],
    ids=["no map", "wrong field", "later version"],
)
def test_a_malformed_reply_is_named_with_its_sender(tmp_path_factory, reply, cause):
    at = private_addresses(tmp_path_factory.mktemp("ask"))
    ground = Link(at.operator, REQUEST, listen=True, role="ground")
    with closing(ground), ThreadPoolExecutor(1) as thread:
        asking = thread.submit(request, at, Telecommand("id", Close(2)))
        assert ground.receive(60)
        assert ground.send_encoded(reply)
        with pytest.raises(RigError, match=f"ground process at {at.operator}: {cause}"):
            asking.result()
