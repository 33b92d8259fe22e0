"""The units that a table's title states, as in "All dimensions in mm" or "Units: km, km/s"."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

_WORD = r"(?:[^\W\d_][\w/^]*|%)"
_STATEMENT = re.compile(
    rf"""(?:\bin\s+|\bunits?\b[\s,;:="]*|[:=]\s*|(?<!\w)[(\[]\s*)
    (?=({_WORD}(?:(?:\s*[,;&]\s*|\s+and\s+){_WORD})*)
    (?:\s*(?:$|[,;|")\](\[\t]|\.(?!\w))|\s+(?:and|from|since|relative|unless|about|with|in)\b))""",
    re.IGNORECASE | re.VERBOSE,
)
_PLAIN_LENGTH = re.compile(
    r"(?<![\w/-])(?<!\d\s)([mck]m|(?:milli|centi|kilo)met(?:re|er)s|inches)(?![\w/^-]|\.\w)",
    re.IGNORECASE,
)
"""These can be nothing but units, wherever they stand, unless they follow a number."""
_LOWER_CASE_ONLY = ("h", "us", "ms")
"""In capitals they are more likely a name."""


def stated_units(title: Sequence[str]) -> Iterator[str]:
    """Yield every word that stands where a unit would, spelt as the keys of `Column.units` are."""
    for line in title:
        line = unicodedata.normalize("NFKC", line[:1000])
        for phrase in (*_STATEMENT.findall(line), *_PLAIN_LENGTH.findall(line)):
            for word in re.findall(_WORD, phrase):
                if word.islower() or word.lower() not in _LOWER_CASE_ONLY:
                    yield re.sub(r"[/^]", "", word.lower()).replace("%", "percent")
