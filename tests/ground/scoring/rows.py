"""Made-up telemetry and truth: 200 s along a circle, in which a test changes what it is about."""

import numpy as np

from ground.scoring import Scorer
from interfaces.counts import Counts
from interfaces.protocol.channels import FLIGHT_CHANNELS, TRUTH_CHANNELS, layout
from interfaces.protocol.dictionary import EventCode, Mode
from interfaces.protocol.messages import make_event
from tests.missions import scenario

TICKS = np.arange(1000.0)
PATH_M = np.column_stack([80 * np.cos(TICKS / 900), 80 * np.sin(TICKS / 900), 0 * TICKS])
PATH_M_S = np.cross([0, 0, 5 / 900], PATH_M)
DONE = [make_event(EventCode.MISSION_COMPLETE, 999)]


def facing(off_deg=0.0):
    """Return attitudes with the camera this far off the target."""
    half_rad = (TICKS / 900 + np.radians(off_deg)) / 2
    return np.column_stack([np.cos(half_rad), 0 * TICKS, 0 * TICKS, np.sin(half_rad)])


def _rows(channels, thrusters, values):
    columns, width = layout(channels, Counts(thrusters, 0))
    table = np.zeros((len(TICKS), width))
    for name, value in {"tick": TICKS, "attitude": facing(), **values}.items():
        table[:, columns[name]] = value
    return table


def flight(thrusters=5, position_m=PATH_M, **values):
    usual = {"mode": Mode.NOMINAL, "sampled": 1, "nav_valid": 1}
    usual |= {"position_m": position_m, "measured_position_m": position_m}
    usual |= {"reference_position_m": PATH_M, "reference_velocity_m_s": PATH_M_S}
    return _rows(FLIGHT_CHANNELS, thrusters, usual | values)


def truth(thrusters=5, **values):
    return _rows(TRUTH_CHANNELS, thrusters, {"position_m": PATH_M} | values)


def score(flight_rows, truth_rows=(), events=DONE, *, lost=(), plan=None, **tables):
    scorer = Scorer(scenario(**tables))
    for ticks in lost:
        scorer.add_loss(ticks)
    for block in np.array_split(flight_rows, 7):
        scorer.add_flight(block)
    for block in np.array_split(truth_rows, 3):
        scorer.add_truth(block)
    return scorer.summary(plan, events, {}, has_ended=True)


def spans(summary):
    return [tuple(span.values()) for span in summary["evidence"]]
