"""Telling the formats of orbit files by their content, so that a refusal can name one."""

import re
from pathlib import Path

from interfaces.errors import InputError
from interfaces.files.text import read_bytes
from interfaces.limits import MAX_TABLE_BYTES

OEM = "a CCSDS OEM"
TLE = "a TLE"


def _ccsds(letters: str) -> str:
    """Match a message's first keyword in KVN, or its element in XML."""
    return rf"^\W*CCSDS_{letters}_VERS\W*=|<(\w+:)?{letters}[\s>]"


_MARKS = {
    OEM: _ccsds("OEM"),
    "a CCSDS OPM": _ccsds("OPM"),
    "a CCSDS OMM": _ccsds("OMM") + r'|\bRA_OF_ASC_NODE"?[,:]',
    "a CCSDS OCM": _ccsds("OCM"),
    "a CCSDS conjunction message (CDM)": _ccsds("CDM"),
    "a CCSDS attitude message": _ccsds("A[EPC]M"),
    "a CCSDS tracking message (TDM)": _ccsds("TDM"),
    "an SP3 ephemeris": r"\A\W*#[a-d][PV]\d{4} ",
    "a SPICE kernel (SPK)": r"\A(DAF/SPK|NAIF/DAF|DAFETF)",
    "an STK ephemeris (.e)": r"^\W*BEGIN\s+Ephemeris\b",
    "a JPL Horizons table": r"^\$\$SOE",
    "an ILRS prediction (CPF)": r"\A\W*H1 +CPF ",
    "a RINEX file": r"RINEX VERSION / TYPE",
    "an Earth Explorer orbit file": r"<Earth_(Explorer|Observation)_File",
    TLE: r"^\W*1 [ \w]{5}[A-Z ] .{8} [ \d]{5}\.\d{8} ",
}
_HEAD_BYTES = 1 << 16
_ADVICE = {
    OEM: "name the target's with orbit.ephemeris",
    TLE: "name the target's with orbit.tle",
}


def format_of(path: Path) -> str | None:
    """Return the name of a file's format, or None if it is none that is known."""
    # Without their zeros, UTF-16 and UTF-32 spell these marks as ASCII does.
    head = read_bytes(path, MAX_TABLE_BYTES)[:_HEAD_BYTES].replace(b"\0", b"")
    text = head.replace(b"\r", b"\n").decode("latin-1")
    flags = re.ASCII | re.IGNORECASE | re.MULTILINE
    return next((name for name, mark in _MARKS.items() if re.search(mark, text, flags)), None)


def wrong_format(path: Path, found: str, wanted: str) -> InputError:
    """Make the refusal of a file that is of one format where another is wanted."""
    if found in _ADVICE:
        return InputError(f"{path}: this is {found}, not {wanted}; {_ADVICE[found]}")
    return InputError(f"{path}: this is {found}, which Standoff does not read; give {wanted}")
