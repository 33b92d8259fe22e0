"""One case of a search, and the even spread of such cases over the catalogue and the flight."""

import math
from collections.abc import Iterator
from random import Random
from typing import Any, NamedTuple

import msgspec

from interfaces.scenario import Scenario, first_tick_at
from launch.search.catalogue import Draw, Fault, Kind, latch_failures, single_faults
from launch.search.onsets import Onsets

PAIR = "pair"
"""The group of every case with two faults."""
_PAIRS, _LATCH_FAILURES = 1.6, 0.4
"""How often each is tried with `--faults 2`, beside single faults at 1."""
_SECONDS_APART_S = (0.1, 20.0)
OVERTIME_S = 60.0
"""A first fault may make the flight longer, so a second may begin this long after its usual end."""
_GOLDEN = (math.sqrt(5) - 1) / 2
_LAP = 13
"""Onsets step by the golden ratio, which spreads them evenly, and start afresh after this many."""


class Choice(NamedTuple):
    """A fault, all but its onset."""

    kind: Kind
    part: int
    lot: int
    """Seeds the draws of its size and length."""


class Trial(NamedTuple):
    group: str
    name: str
    """Of its row on the map."""
    tick: int
    choice: Choice
    other: Choice | None = None
    other_ticks: int = 0
    """How much later the other fault begins; negative if it comes first."""

    def earliest_tick(self, scenario: Scenario) -> int:
        return first_tick_at(self.choice.kind.earliest_s, scenario.flight.rate_hz)

    def words(self, scenario: Scenario) -> str:
        begun = sorted(self._faults(scenario), key=lambda each: each[0])
        return ", and ".join(f"{fault.words} at {onset_s:,.10g} s" for onset_s, fault in begun)

    def values(self, scenario: Scenario) -> dict[str, Any]:
        """Return the keys to set in the scenario without faults."""
        values: dict[str, list[Any]] = {}
        for _, fault in self._faults(scenario):
            for key, entry in fault.entries:
                own = list(msgspec.to_builtins(scenario.commands)) if key == "commands" else []
                values.setdefault(key, own).append(entry)
        return values

    def _faults(self, scenario: Scenario) -> Iterator[tuple[float, Fault]]:
        rate_hz = scenario.flight.rate_hz
        for choice, tick in ((self.choice, self.tick), (self.other, self.tick + self.other_ticks)):
            if choice is not None:
                onset_s = seconds(
                    max(tick, first_tick_at(choice.kind.earliest_s, rate_hz)), rate_hz
                )
                yield onset_s, choice.kind.make(Draw(choice.part, onset_s, Random(choice.lot)))


def seconds(tick: int, rate_hz: float) -> float:
    """Return a tick's time in few digits, rounded so that the tick is the first at or after it."""
    return math.floor(tick / rate_hz * 1e6 + 1e-4) / 1e6


class _Row:
    """Hands out the parts of one kind in turn, with onsets spread evenly."""

    def __init__(self, kind: Kind | None, weight: float, random: Random) -> None:
        self.kind, self._weight, self._random = kind, weight, random
        self.tried, self._share = 0, 0.0

    def due(self) -> float:
        """Every kind comes once before any comes twice, and then by its weight."""
        return self.tried / self._weight

    def next_share(self) -> float:
        is_new_lap = self.tried % _LAP == 0
        self._share = self._random.random() if is_new_lap else (self._share + _GOLDEN) % 1
        self.tried += 1
        return self._share


def survey(scenario: Scenario, onsets: Onsets, most_faults: int) -> Iterator[Trial]:
    """Yield trials without end. They depend on the scenario's seed, and on no result."""
    random, singles = Random(scenario.seed), single_faults(scenario)
    doubles = latch_failures(scenario) if most_faults > 1 else []
    rows = [_Row(kind, kind.weight, random) for kind in singles]
    rows += [_Row(kind, _LATCH_FAILURES / len(doubles), random) for kind in doubles]
    if most_faults > 1:
        rows.append(_Row(None, _PAIRS, random))

    def any_fault() -> Choice:
        kind = random.choices(singles, [kind.weight for kind in singles])[0]
        return Choice(kind, random.randint(1, kind.parts), random.getrandbits(48))

    while True:
        row = min(rows, key=_Row.due)
        tick = onsets.tick_at(row.next_share())
        if (kind := row.kind) is None:
            first, other = any_fault(), any_fault()
            name = f"{first.kind.group} + {other.kind.group}"
            apart = _ticks_apart(tick, onsets.last_tick, scenario.flight.rate_hz, random)
            trial = Trial(PAIR, name, tick, first, other, apart)
        else:
            choice = Choice(
                kind, (row.tried + scenario.seed) % kind.parts + 1, random.getrandbits(48)
            )
            trial = Trial(PAIR if kind in doubles else kind.group, kind.name, tick, choice)
        yield trial._replace(tick=max(tick, trial.earliest_tick(scenario)))


def _ticks_apart(tick: int, last_tick: int, rate_hz: float, random: Random) -> int:
    """Draw how far a second fault is from the first: not at all, by seconds, or by any time."""
    match random.choice(["together", "seconds", "seconds", "far"]):
        case "together":
            return 0
        case "seconds":
            apart_s = math.exp(random.uniform(*map(math.log, _SECONDS_APART_S)))
            return random.choice([-1, 1]) * first_tick_at(apart_s, rate_hz)
    return random.randint(0, last_tick + first_tick_at(OVERTIME_S, rate_hz)) - tick
