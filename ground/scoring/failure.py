"""A failure's sentence, with the moment by which the summary puts it in order."""

import math
from typing import NamedTuple


class Failure(NamedTuple):
    text: str
    time_s: float = math.inf
    """When it first was one. The default is for what only the end of the flight decides."""


def in_order(failures: list[Failure]) -> list[str]:
    return [failure.text for failure in sorted(failures, key=lambda failure: failure.time_s)]
