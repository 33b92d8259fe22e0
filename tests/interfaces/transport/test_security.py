"""Keys that are missing, wrong, added and taken away, over real sockets."""

import shutil
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from interfaces.protocol.codec import DOWNWARD, UPWARD
from interfaces.protocol.messages import Ping, Refusal, Status
from interfaces.transport.links import Link
from interfaces.transport.security import make_keys
from tests.launch.live import free_addresses, wait_for


@pytest.fixture
def rig(tmp_path):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    make_keys(ours)
    make_keys(theirs)
    address = free_addresses("ground")["ground"]
    with ExitStack() as stack:

        def end(decoder, role, keys):
            link = Link(address, decoder, listen=role == "fsw", role=role, keys=keys and str(keys))
            return stack.enter_context(closing(link))

        yield SimpleNamespace(**locals())


def gets_through(caller, listener):
    caller.send(Ping())
    return isinstance(listener.receive(0.02), Ping)


def test_both_ends_hear_of_a_refused_key_and_it_connects_once_allowed(rig, caplog):
    shutil.copy(rig.ours / "allowed/fsw.key", rig.theirs / "allowed")
    listener, caller = rig.end(UPWARD, "fsw", rig.ours), rig.end(DOWNWARD, "ground>fsw", rig.theirs)
    wait_for(lambda: gets_through(caller, listener) or len(caplog.messages) == 2)
    at_listener, at_caller = sorted(caplog.messages)
    assert at_listener.startswith("fsw refused a peer on the ground link: its key ")
    assert at_caller.endswith(f"{rig.address} does not have this key in its allowed folder")

    shutil.copy(rig.theirs / "allowed/ground.key", rig.ours / "allowed/guest.key")
    wait_for(lambda: gets_through(caller, listener), timeout_s=60)
    assert len(caplog.messages) == 2


@pytest.mark.parametrize("keys", [("ours", None), (None, "ours"), ("ours", "theirs")])
def test_a_caller_is_told_when_the_two_ends_keys_do_not_match(rig, caplog, keys):
    listens_with, calls_with = (name and getattr(rig, name) for name in keys)
    listener, caller = (
        rig.end(UPWARD, "fsw", listens_with),
        rig.end(DOWNWARD, "ground>fsw", calls_with),
    )

    def is_told():
        gets_through(caller, listener)
        return caller.handshakes.refusal and "fsw refused a peer" in caplog.text

    wait_for(is_told, timeout_s=60)
    assert "only one end has --keys, or allowed/ holds a wrong key" in caller.handshakes.refusal


def test_a_key_that_is_taken_away_neither_commands_nor_reads_until_it_is_back(rig, caplog):
    listener, caller = rig.end(UPWARD, "fsw", rig.ours), rig.end(DOWNWARD, "ground>fsw", rig.ours)
    wait_for(lambda: gets_through(caller, listener))
    key = rig.ours / "allowed/ground.key"
    text = key.read_text()
    key.unlink()
    (rig.ours / "allowed/notes.key").write_text("not a key")
    assert not listener.send(Status(5, 5.0, None))
    assert caller.send(Ping())
    wait_for(lambda: listener.receive(0.02) or listener.refusals.count)
    told = caller.receive(60)
    assert isinstance(told, Refusal) and "key has been removed" in told.reason
    assert not any(gets_through(caller, listener) for _ in range(5))
    assert told.reason in caplog.text

    key.write_text(text)
    wait_for(lambda: gets_through(caller, listener), timeout_s=60)
