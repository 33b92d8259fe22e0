"""A field is added to a copy of the sample's declaration, and must then be everywhere."""

import os
import shutil
import subprocess
import sys

from interfaces.kernels.cache import SOURCE_ROOT

FIELDS = '''    range_m: NonNegative | None = None
    """Range finder."""
    bearing_rad: tuple[Finite, Finite] | None = None
    """Camera."""
    exposure_s: NonNegative = 0.25
    """Of the camera."""

    def __post_init__'''

PROGRAM = """
import sys
import numpy as np
from fsw import telemetry
from ground.recording import load_run
from interfaces.counts import Counts
from interfaces.kernels.records import allocate, view
from interfaces.protocol.codec import FROM_PLANT, encode
from interfaces.protocol.channels import FLIGHT_CHANNELS, layout
from interfaces.protocol.exchange import Exchange
from interfaces.protocol.manual import manual
from interfaces.protocol.messages import Sample
from fsw.configuration import configure
from fsw.state import FlightState
from interfaces.scenario import Scenario, flight_setup
from launch.computer.header import header

sent = Sample((1, 2, 3), (4, 5, 6), (1, 0, 0, 0), (0.5,) * 5, -1, range_m=7.0, tick=3)
exchange = Exchange(Counts(5, 0))
exchange.put_sample(FROM_PLANT.decode(encode(sent)))
record = view(exchange.sample)
assert (record.range_m, record.exposure_s) == (7, 0.25) and np.isnan(record.bearing_rad).all()
assert exchange.get_sample() == sent

columns, width = layout(FLIGHT_CHANNELS, Counts(5, 0))
row, config = np.zeros(width), view(configure(flight_setup(Scenario())))
telemetry.write(config, row, view(allocate(FlightState)), record, view(exchange.command))
assert row[columns["measured_range_m"]] == 7 and row[columns["measured_exposure_s"]] == 0.25
assert exchange.samples_in(row[None]).tobytes() == exchange.sample_values.tobytes()

assert "double bearing_rad[2]; /* Camera." in header("vehicle", 0)
assert "| `measured_range_m` | 1 | Range finder." in manual()

old = load_run(sys.argv[1]).flight
assert np.isnan(old["measured_range_m"]).all() and (old["measured_exposure_s"] == 0.25).all()
"""


def test_one_declaration_gives_the_message_record_row_struct_manual_and_migration(tmp_path):
    shutil.copytree(SOURCE_ROOT / "interfaces", tmp_path / "interfaces")
    declaration = tmp_path / "interfaces/protocol/sample.py"
    text = declaration.read_text("utf-8").replace("\n    def __post_init__", FIELDS)
    declaration.write_text(text, "utf-8")
    command = [sys.executable, "-c", PROGRAM, SOURCE_ROOT / "tests/saved/97463c7/run"]
    environment = os.environ | {"PYTHONPATH": str(SOURCE_ROOT)}
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=300)
