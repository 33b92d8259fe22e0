"""One varied scenario key: a grid to sweep, or a distribution to draw from."""

import math
import re
from collections.abc import Callable
from statistics import NormalDist
from typing import Any, Literal

from msgspec import Struct

from interfaces.errors import InputError
from interfaces.scenario.keys import Key, KeyProblem, conform_value, number_limits, parse_key, spell
from interfaces.scenario.toml import parse_value

Kind = Literal["grid", "choice", "integers", "uniform", "loguniform", "normal"]

MAX_GRID_VALUES = 10_000

_FORMS = {
    "linspace": "linspace(first, last, count)",
    "choice": "choice(a, b, ...)",
    "integers": "integers(low, high)",
    "uniform": "uniform(low, high)",
    "loguniform": "loguniform(low, high)",
    "normal": "normal(mean, sigma) or normal(mean, sigma, low, high)",
}
_STANDARD = NormalDist()


class Variation(Struct, frozen=True, forbid_unknown_fields=True):
    """`arguments` holds the values of a grid or a choice, or else the distribution's numbers."""

    key: str
    kind: Kind
    arguments: list[Any]

    def __post_init__(self) -> None:
        """Raise ValueError for what only a damaged campaign.json can hold."""
        if self.is_listed:
            is_sound = bool(self.arguments)
        else:
            are_numbers = all(type(argument) in (int, float) for argument in self.arguments)
            is_sound = are_numbers and len(self.arguments) == (4 if self.kind == "normal" else 2)
            if is_sound and self.kind in ("normal", "loguniform"):
                is_sound = self.arguments[self.kind == "normal"] > 0  # sigma, or low
        if not is_sound:
            raise ValueError(f"the arguments of {self.key} do not suit {self.kind}")

    @property
    def is_listed(self) -> bool:
        return self.kind in ("grid", "choice")

    def quantile(self, share: float) -> Any:
        """Turn a uniform draw from the open interval (0, 1) into a value."""
        if self.is_listed:
            return self.arguments[int(share * len(self.arguments))]
        low, high = self.arguments[-2:]
        if self.kind == "integers":
            return low + int(share * (high - low + 1))
        if self.kind == "uniform":
            value = low + share * (high - low)
        elif self.kind == "loguniform":
            value = low * (high / low) ** share
        else:
            mean, sigma = self.arguments[:2]
            below, upto = (_STANDARD.cdf((end - mean) / sigma) for end in (low, high))
            value = mean + sigma * _STANDARD.inv_cdf(min(below + share * (upto - below), 1 - 1e-16))
        # Ten digits hide the last-bit differences between the hosts' mathematics libraries.
        return min(max(float(f"{value:.10g}"), low), high)


def map_texts(key: str, value: Any, change: Callable[[str, str], str]) -> Any:
    """Apply `change` to each text within a key's value, however deep, with its key's last name."""
    if isinstance(value, dict):
        return {name: map_texts(name, item, change) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [map_texts(key, item, change) for item in value]
    return change(key.rpartition(".")[2], value) if isinstance(value, str) else value


def parse_variation(text: str) -> Variation:
    """Read "key=1,2,4" or "key=uniform(0,1)", checked against the schema. Raises InputError."""
    name, _, rule = (part.strip() for part in text.partition("="))
    try:
        if not name or not rule:
            raise ValueError("write it like plant.delay_s=1,2,4 or 'plant.delay_s=uniform(0,2)'")
        key = parse_key(name)
        return Variation(spell(key), *_parse_rule(key, rule))
    except (KeyProblem, ValueError) as problem:
        raise InputError(f"--vary {text[:120]}: {problem}") from None


def _parse_rule(key: Key, rule: str) -> tuple[Kind, list[Any]]:
    if span := re.fullmatch(r"(\d{1,18})\s*\.\.\s*(\d{1,18})", rule):
        return "grid", _checked(key, range(int(span[1]), int(span[2]) + 1))
    call = re.fullmatch(r"([A-Za-z_]+)\s*\((.*)\)", rule)
    if call is None:
        return "grid", _listed(key, rule)
    name = call[1].lower().replace("_", "")
    if name not in _FORMS:
        raise ValueError(f"unknown form {call[1]!r}; choose from {', '.join(_FORMS)}")
    if name == "choice":
        return "choice", _listed(key, call[2])
    try:
        numbers = [float(word) for word in call[2].split(",")]
    except ValueError:
        numbers = []
    counts = {"linspace": (3,), "normal": (2, 4)}.get(name, (2,))
    if len(numbers) not in counts or not all(map(math.isfinite, numbers)):
        raise ValueError(f"the form is {_FORMS[name]}, with finite numbers")
    if name == "linspace":
        return "grid", _checked(key, _linspace(*numbers))
    return _distribution(key, name, numbers)


def _listed(key: Key, text: str) -> list[Any]:
    values = parse_value(f"[{text}]")
    if not isinstance(values, list):  # not TOML, like .5 or a path with a space
        values = [parse_value(word.strip()) for word in text.split(",")]
    try:
        return _checked(key, values)
    except KeyProblem:
        if len(values) == 1 and isinstance(values[0], list):  # the grid came in brackets
            return _checked(key, values[0])
        raise


def _checked(key: Key, values: list[Any] | range) -> list[Any]:
    if not 1 <= len(values) <= MAX_GRID_VALUES:
        raise ValueError(f"give 1 to {MAX_GRID_VALUES:,} values, not {len(values):,}")
    return [conform_value(key, value) for value in values]


def _linspace(first: float, last: float, count: float) -> list[float]:
    if not count.is_integer() or not 2 <= count <= MAX_GRID_VALUES:
        raise ValueError(f"the count must be a whole number from 2 to {MAX_GRID_VALUES:,}")
    step = (last - first) / (count - 1)
    return [float(f"{first + step * index:.12g}") for index in range(int(count) - 1)] + [last]


def _distribution(key: Key, name: str, numbers: list[float]) -> tuple[Kind, list[Any]]:
    limits = number_limits(key)
    if limits is None and name != "integers":
        raise ValueError(f"{spell(key)} takes no fractions; use a list, choice or integers")
    if limits and name == "normal" and len(numbers) == 2:
        numbers += limits
    low, high = (conform_value(key, end) for end in numbers[-2:])
    if isinstance(low, str):
        raise ValueError(f"{spell(key)} takes text; use a list or choice")
    if low > high:
        raise ValueError(f"low ({low:g}) is above high ({high:g})")
    match name:
        case "integers":
            if not all(end.is_integer() for end in numbers):
                raise ValueError("low and high must be whole numbers")
            return "integers", [int(low), int(high)]
        case "loguniform":
            if low <= 0:
                raise ValueError("low must be more than 0")
            return "loguniform", numbers
        case "normal":
            if numbers[1] <= 0 or not low <= numbers[0] <= high:
                raise ValueError(f"sigma must be more than 0, and the mean in [{low:g}, {high:g}]")
            return "normal", numbers
    return "uniform", numbers
