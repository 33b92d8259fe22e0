"""Orbit files as other tools write them: real TLEs, and OEMs from an integration by scipy."""

from datetime import datetime, timedelta
from functools import cache

import numpy as np

from tests import two_body

# The US Space Surveillance Network's elements, as the sgp4 package ships them: the first in its
# manual, and the second among the verification cases in its SGP4-VER.TLE.
ISS = """ISS (ZARYA)
1 25544U 98067A   19343.69339541  .00001764  00000-0  38792-4 0  9991
2 25544  51.6439 211.2001 0007417  17.6667  85.6398 15.50103472202482
"""
MOLNIYA = """1 08195U 75081A   06176.33215444  .00000099  00000-0  11873-3 0   813
2 08195  64.1586 279.0717 6877146 264.7651  20.2257  2.00491383225656
"""

EPOCH = datetime(2026, 3, 1, 12)
TARGET = (-2_300e3, 5_900e3, 3_100e3, -5_400.0, -3_950.0, 3_700.0)
"""An eccentricity of 0.03, at an inclination of 41°."""
HILL = (30.0, 400.0, 40.0, 0.02, -0.09, 0.01)
_NAMES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


@cache
def _flown(target, hill):
    pair = [np.array(target), two_body.to_inertial(np.array(target), hill)]
    return two_body.integrate(pair, 6000, dense_output=True).sol


def states(times_s, target=TARGET, hill=HILL):
    """Return the rows of the target, and those of a chaser that drifts beside it."""
    return np.hsplit(_flown(target, hill)(np.asarray(times_s, float)).T, 2)


def hill_states(times_s, **start):
    return np.array(
        [two_body.to_hill(*pair) for pair in zip(*states(times_s, **start), strict=True)]
    )


def date(time_s, epoch=EPOCH):
    return (epoch + timedelta(seconds=float(time_s))).isoformat(timespec="microseconds")


def _metadata(dates, changes):
    first = {"OBJECT_NAME": "SAT", "OBJECT_ID": "2026-001A", "CENTER_NAME": "EARTH"}
    first |= {"REF_FRAME": "EME2000", "TIME_SYSTEM": "UTC", "START_TIME": dates[0]}
    return first | changes | {"STOP_TIME": dates[-1]}


def _cells(state, digits):
    return [f"{value / 1e3:.{digits + 3 * (at > 2)}f}" for at, value in enumerate(state)]


def kvn_segment(dates, rows, digits=9, **metadata):
    keys = [f"{key} = {value}" for key, value in _metadata(dates, metadata).items()]
    lines = [" ".join([at, *_cells(row, digits)]) for at, row in zip(dates, rows, strict=True)]
    return "\n".join(["", "META_START", *keys, "META_STOP", "", *lines, ""])


def kvn(dates, rows, digits=9, **metadata):
    header = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2026-02-01T00:00:00\nORIGINATOR = TEST\n"
    return header + kvn_segment(dates, rows, digits, **metadata)


def xml(dates, rows, digits=9, **metadata):
    def tags(pairs):
        return "".join(f"<{key}>{value}</{key}>" for key, value in pairs)

    vectors = [
        (
            "stateVector",
            tags([("EPOCH", at), *zip(_NAMES, _cells(row, digits), strict=True)]) + "\n",
        )
        for at, row in zip(dates, rows, strict=True)
    ]
    segment = tags(
        [("metadata", tags(_metadata(dates, metadata).items())), ("data", tags(vectors))]
    )
    header = tags([("CREATION_DATE", "2026-02-01T00:00:00"), ("ORIGINATOR", "TEST")])
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<oem id="CCSDS_OEM_VERS" version="2.0">\n'
        f"<header>{header}</header>\n<body><segment>{segment}</segment></body>\n</oem>\n"
    )


def target_oem(times_s=range(0, 3601, 60), form=kvn, **metadata):
    return form([date(t) for t in times_s], states(times_s)[0], **metadata)


def chaser_oem(times_s=range(617, 4200, 45), form=kvn, **metadata):
    return form([date(t) for t in times_s], states(times_s)[1], **metadata)


def write(folder, **files):
    """Write each text or bytes under its keyword, as target_oem="…" makes target.oem."""
    paths = [folder / name.replace("_", ".") for name in files]
    for path, content in zip(paths, files.values(), strict=True):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return paths
