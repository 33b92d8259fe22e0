"""The one place where a user's file becomes text, however it was saved."""

import codecs
from pathlib import Path

from interfaces.errors import InputError

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_PLAIN = (
    ("\r\r\n", "\n"),
    ("\r\n", "\n"),
    ("\r", "\n"),
    ("\ufeff", ""),
    ("\u200b", ""),
    ("\u00a0", " "),
    ("\u202f", " "),
    ("\u2212", "-"),
)


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """Read an ordinary file, refusing one above the limit without loading it."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'not a regular file' if path.exists() else 'no such file'}")
        if path.stat().st_size > limit_bytes:
            raise InputError(f"{path}: larger than the limit of {limit_bytes >> 20} MiB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_text(path: Path, limit_bytes: int) -> str:
    """Read a text file, with line ends, spaces and minus signs in their plain forms."""
    data = read_bytes(path, limit_bytes)
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding not in (None, "utf-8"):
            raise InputError(f"{path}: damaged or not text; save it as UTF-8 text") from None
        # Legacy code pages agree on ASCII, in which every key and number is written.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path}: not a text file; save it as plain text (CSV or TOML)")
    for written, plain in _PLAIN:
        text = text.replace(written, plain)
    return text


def _marked_encoding(data: bytes) -> str | None:
    """Recognise a byte-order mark, or UTF-16 without one by the zero half of its characters."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:1024]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
