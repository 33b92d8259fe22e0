"""The three processes started by hand, over TCP with CURVE."""

import shutil
import socket
from contextlib import ExitStack

import pytest

from interfaces.protocol.channels import CHECKSUM
from interfaces.protocol.codec import DOWNWARD
from interfaces.protocol.commands import Retreat
from interfaces.protocol.messages import Ping, Status, Telecommand
from interfaces.transport.links import Addresses, Link
from interfaces.transport.security import make_keys
from tests.launch.live import CRAWL, Live, by_hand, free_addresses, settings, wait_for


def test_a_mission_flies_over_curve_and_strangers_can_neither_command_nor_read(tmp_path, standoff):
    assert standoff("keys", "keys").returncode == 0
    make_keys(tmp_path / "stranger")
    shutil.copy(tmp_path / "keys/allowed/fsw.key", tmp_path / "stranger/allowed")
    addresses = free_addresses("plant", "ground", "truth", "operator")

    def start(role, links, *more):
        options = [word for link in links for word in (f"--{link}-link", addresses[link])]
        short = settings(mission__stop_after_s=300)
        return stack.enter_context(Live(tmp_path, role, *options, *short, "--keys", "keys", *more))

    def client(keys):
        keys = keys and str(tmp_path / keys)
        link = Link(addresses["ground"], DOWNWARD, listen=False, role="ground>fsw", keys=keys)
        stack.callback(link.close)
        return link

    with ExitStack() as stack:
        flight = start("fsw", ["plant", "ground"])
        friend, strangers = client("keys"), [client("stranger"), client(None)]
        assert isinstance(
            wait_for(lambda: friend.send(Ping(CHECKSUM)) and friend.receive(1)), Status
        )
        ground = start("ground", ["ground", "truth", "operator"], "--out", "run", "--json")
        plant = start("plant", ["plant", "truth"])
        while ground.process.poll() is None:
            for stranger in strangers:
                stranger.send(Telecommand("x", Retreat()))
                assert stranger.receive(0.05) is None
        summary = ground.finish()
        flight.finish()
        plant.finish()
    assert (summary["ticks"], summary["counters"]["commands_accepted"]) == (1500, 1)


@pytest.mark.parametrize("role", ["fsw", "plant", "ground"])
def test_an_address_beyond_loopback_is_refused_without_keys(standoff, role):
    link = "--ground-link" if role == "ground" else "--plant-link"
    # Not loopback by name, yet if it were let through it would only meet this test's own port.
    with socket.create_server(("127.0.0.1", 0)) as held:
        result = standoff(role, link, f"tcp://0.0.0.0:{held.getsockname()[1]}")
    assert result.returncode == 2
    assert "needs CURVE keys" in result.stderr


def test_an_operator_whose_key_is_removed_cannot_command_a_running_mission(tmp_path, standoff):
    make_keys(tmp_path / "keys")
    at = Addresses(**free_addresses("plant", "ground", "truth", "operator"))
    key = tmp_path / "keys/allowed/operator.key"
    with ExitStack() as stack:
        _, _, ground = (
            stack.enter_context(Live(tmp_path, *by_hand(role, at), "--keys", "keys", *more))
            for role, *more in (["fsw"], ["plant", "--speed", CRAWL], ["ground"])
        )
        ground.wait_for_tick(1)
        key.rename(tmp_path / "aside")
        refused = standoff("send", "run", "retreat")
        assert refused.returncode == 3
        assert refused.stderr.endswith("does not have this key in its allowed folder\n")
        (tmp_path / "aside").rename(key)
        assert standoff("send", "run", "hold").stdout == "accepted\n"
        events = ground.wait_for_event("accepted: hold").events
        assert not any("retreat" in event.text for event in events)
        ground.process.terminate()
        ground.finish(code=130)
    assert "ground refused a peer on the operator link: its key" in ground.errors
