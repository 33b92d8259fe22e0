"""The bytes and layouts printed in docs/own-plant.md and docs/hardware.md are the real ones."""

import ast
import json
import re

import msgpack
import pytest

from interfaces.protocol import codec, frames
from interfaces.protocol.manual import manual
from tests.plant.hardware.bench import EXAMPLES

OWN_PLANT = (EXAMPLES.parent / "own-plant.md").read_text(encoding="utf-8")
INTERFACE = manual()
HARDWARE = (EXAMPLES.parent / "hardware.md").read_text(encoding="utf-8")


def test_the_sample_shown_byte_by_byte_is_what_the_link_speaks():
    ((shown, listing),) = re.findall(r"```text\n(\{.*?\})\n(.*?)```", OWN_PLANT, re.DOTALL)
    fields, data = json.loads(shown), bytes.fromhex(re.sub("#.*", "", listing))
    assert msgpack.unpackb(data) == fields
    assert codec.FROM_PLANT.decode(data).tick == fields["tick"]


@pytest.mark.parametrize("message", [*codec.FromPlant.__args__, *codec.ToPlant.__args__])
def test_every_key_of_the_plant_link_is_explained(message):
    for name in (message.__struct_config__.tag, *message.__struct_fields__):
        assert f"`{name}`" in OWN_PLANT + INTERFACE


def test_the_frames_shown_byte_by_byte_are_what_the_bridge_speaks():
    examples = re.findall(
        r"```text\n([A-Z]+): (.*?)\nframe(.*?)serial(.*?)```", HARDWARE, re.DOTALL
    )
    assert len(examples) == 2
    for name, listed, datagram, line in examples:
        fields = {key: json.loads(v) for key, v in re.findall(r"(\w+) (\[.*?\]|[\d.]+)", listed)}
        version, *header = (fields.pop(key) for key in ("version", "sequence", "session"))
        data = frames.encode(
            frames.Frame(*header, getattr(frames, name.title())(**fields), version)
        )
        assert bytes.fromhex(datagram) == data
        assert bytes.fromhex(line) == frames.stuff(data)


@pytest.mark.parametrize("body", frames.Body.__subclasses__())
def test_the_table_of_frames_gives_each_field_in_order_with_its_type(body):
    row = re.search(rf"^\| {body.KIND} \| {body.__name__.upper()} \|.*", HARDWARE, re.MULTILINE)[0]
    codes = {"u8": "B", "u32": "I", "i32": "i", "f32": "f", "f64": "d", "char": "s"}
    *_, first, appended, _ = row.split("|")
    for version, cells in ((1, first), (2, first + appended)):
        shown = [
            (name, count.replace("N", "*") + codes[kind])
            for name, count, kind in re.findall(r"`(\w+) (?:(\w)×)?(\w+)`", cells)
        ]
        assert shown == list(frames.layout(body, version).items())


def test_the_example_plant_needs_only_pyzmq_and_msgpack():
    nodes = ast.walk(ast.parse((EXAMPLES / "own_plant.py").read_text()))
    imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    assert {node.names[0].name for node in imports} == {"math", "sys", "msgpack", "zmq"}
