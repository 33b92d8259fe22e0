"""The one place where a user's file becomes text, however it was saved."""

from pathlib import Path

import chardet

from interfaces.errors import InputError

_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "latin-1"),
)
"""A guess among more code pages could change a name or a number. These two agree with the others
on ASCII, in which every key and number is written; Latin-1 takes the bytes that cp1252 lacks."""
_PLAIN = (
    ("\r\r\n", "\n"),
    ("\r\n", "\n"),
    ("\r", "\n"),
    ("\ufeff", ""),
    ("\xef\xbb\xbf", ""),  # the same mark, in a file that was since edited in a code page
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
    found = chardet.detect(
        data, max_bytes=limit_bytes, include_encodings=_ENCODINGS, prefer_superset=True
    )
    try:
        text = data.decode(found["encoding"] or "utf-8")
    except UnicodeError:
        raise InputError(f"{path}: damaged or not text; save it as UTF-8 text") from None
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path}: not a text file; save it as plain text (CSV or TOML)")
    for written, plain in _PLAIN:
        text = text.replace(written, plain)
    return text
