"""Packets of random numbers, and their recording."""

import numpy as np

from ground.recording import Recorder, load_run
from interfaces.counts import Counts
from interfaces.protocol.channels import FLIGHT_CHANNELS, TRUTH_CHANNELS, layout
from interfaces.protocol.messages import Telemetry, Truth
from interfaces.scenario import Scenario

SCENARIO = Scenario()
FLIGHT, FLIGHT_WIDTH = layout(FLIGHT_CHANNELS, Counts(5, 0))
TRUTH_WIDTH = layout(TRUTH_CHANNELS, Counts(5, 0))[1]


def rows(ticks, width=FLIGHT_WIDTH, seed=0):
    table = np.random.default_rng([seed, width, *ticks[:1]]).normal(size=(len(ticks), width))
    table[:, 0] = ticks
    if width == FLIGHT_WIDTH:
        table[:, FLIGHT["mode"]] = 2
    return table


def telemetry(seq, ticks, boot=1, **fields):
    return Telemetry(rows(ticks, seed=boot).tobytes(), seq=seq, boot=boot, **fields)


def truth(seq, ticks, **fields):
    return Truth(rows(ticks, TRUTH_WIDTH).tobytes(), seq=seq, boot=9, **fields)


def batches(count, size=10):
    return [telemetry(i, range(i * size, (i + 1) * size)) for i in range(count)]


def record(directory, packets, scenario=SCENARIO):
    recorder = Recorder(directory, scenario)
    for packet in packets:
        recorder.write(packet)
        recorder.flush()
    recorder.close()
    return load_run(directory)
