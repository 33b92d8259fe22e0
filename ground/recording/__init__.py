"""A mission's recording, flight.mcap: write it, load it, export it. See docs/runs.md."""

from ground.recording.export import export_csv, export_mcap
from ground.recording.reader import read_packets
from ground.recording.recorder import Recorder
from ground.recording.run import Boot, Run, load_run

__all__ = ["Boot", "Recorder", "Run", "export_csv", "export_mcap", "load_run", "read_packets"]
