"""The bytes and layouts printed in docs/own-plant.md and docs/hardware.md are the real ones."""

import ast
import json
import re

import msgpack
import pytest

from interfaces.protocol import codec, frames
from tests.plant.hardware.bench import EXAMPLES

OWN_PLANT = (EXAMPLES.parent / "own-plant.md").read_text(encoding="utf-8")
HARDWARE = (EXAMPLES.parent / "hardware.md").read_text(encoding="utf-8")


def test_the_messages_shown_byte_by_byte_are_what_the_link_speaks():
    examples = re.findall(r"```text\n(\{.*?\})\n(.*?)```", OWN_PLANT, re.DOTALL)
    assert [json.loads(shown)["type"] for shown, _ in examples] == ["hello", "sample", "command"]
    for shown, listing in examples:
        fields, data = json.loads(shown), bytes.fromhex(re.sub("#.*", "", listing))
        assert msgpack.unpackb(data) == fields
        if fields["type"] == "command":
            assert codec.encode(codec.TO_PLANT.decode(data)) == data
        else:
            assert codec.FROM_PLANT.decode(data).tick == fields.get("tick", 0)


@pytest.mark.parametrize("message", [*codec.FromPlant.__args__, *codec.ToPlant.__args__])
def test_every_key_of_the_plant_link_is_explained(message):
    for name in (message.__struct_config__.tag, *message.__struct_fields__):
        assert f"`{name}`" in OWN_PLANT


def test_the_frames_shown_byte_by_byte_are_what_the_bridge_speaks():
    examples = re.findall(
        r"```text\n([A-Z]+): (.*?)\nframe(.*?)serial(.*?)```", HARDWARE, re.DOTALL
    )
    assert len(examples) == 3
    for name, listed, datagram, line in examples:
        fields = {key: json.loads(v) for key, v in re.findall(r"(\w+) (\[.*?\]|[\d.]+)", listed)}
        header = fields.pop("sequence"), fields.pop("session")
        data = frames.encode(frames.Frame(*header, getattr(frames, name.title())(**fields)))
        assert bytes.fromhex(datagram) == data
        assert bytes.fromhex(line) == frames.stuff(data)


@pytest.mark.parametrize("body", frames.Body.__subclasses__())
def test_the_table_of_frames_gives_each_field_in_order_with_its_type(body):
    row = re.search(rf"^\| {body.KIND} \| {body.__name__.upper()} \|.*", HARDWARE, re.MULTILINE)[0]
    codes = {"u8": "B", "i32": "i", "f32": "f", "f64": "d"}
    shown = [
        (name, count.replace("N", "*") + codes[kind])
        for name, count, kind in re.findall(r"`(\w+) (?:(\w)×)?(\w+)`", row)
    ]
    assert shown == [(name, hint.__metadata__[0]) for name, hint in body.__annotations__.items()]


def test_the_example_plant_needs_only_pyzmq_and_msgpack():
    nodes = ast.walk(ast.parse((EXAMPLES / "own_plant.py").read_text()))
    imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    assert {node.names[0].name for node in imports} == {"math", "sys", "msgpack", "zmq"}
