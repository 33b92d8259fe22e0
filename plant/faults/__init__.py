"""The kinds of fault, one to a file, and the door by which they and users' kinds come in.

A kind is a function `fault(time_s, commanded)` of the time since onset and the throttle in force.
It returns a throttle from 0 to 1, which the fault's `amplitude` scales. It may take two more
arguments: its `FaultState`, and the rows (ticks, throttle) of all traces. A `@kernel` runs inside
the compiled plant, and anything else in Python. The kind "NAME" is "plant.faults.NAME:fault".
"""

import inspect
import math
from collections.abc import Callable
from numbers import Real
from typing import Any, get_args

import numpy as np

from interfaces.files import user_code
from interfaces.files.traces import read_trace
from interfaces.kernels.plug_in import PlugIn
from interfaces.kernels.records import Array, Table, allocate, raw, view
from interfaces.limits import MAX_FAULTS
from interfaces.scenario import Fault, FaultKind, Scenario
from plant.devices import faults
from plant.devices.faults import FaultState


class Kind:
    """One fault's kind, ready to be called. A class is made here, and its instance called."""

    def __init__(self, name: str) -> None:
        self._plug_in = plug_in = PlugIn(name, __name__, "fault")
        with user_code.printing_aside():
            self._function = plug_in.run(plug_in.code) if plug_in.is_class else plug_in.code
        self._argument_count = _argument_count(plug_in, self._function)
        self.address = _address(plug_in)
        self.is_built_in = plug_in.is_built_in
        if self.address == faults.IN_PYTHON:
            user_code.forget(name)  # what it keeps in globals must not reach the next flight

    def throttle(self, state: FaultState, traces: Array) -> float:
        """Call it in Python. Raises InputError if it raises, or returns no throttle."""
        time_s = float((state.now - state.onset) / state.rate_hz)
        arguments = (time_s, float(state.commanded), state, traces)[: self._argument_count]
        with user_code.printing_aside():
            share = self._plug_in.run(self._function, *arguments)
        if not isinstance(share, Real | np.bool_) or not _is_throttle(float(share)):
            when = f"{time_s:g} s after onset"
            raise self._plug_in.bad_result(self._function, share, when, "a throttle from 0 to 1")
        return float(state.amplitude) * min(max(float(share), 0.0), 1.0)

    def explain_failure(self, state: FaultState, traces: Array) -> None:
        """Raise InputError for a compiled call that failed, repeating it to find the line."""
        self.throttle(state, traces)
        raise self._plug_in.error(self._function, "raised an error, or gave no throttle in 0 to 1")


class Faults:
    """A flight's faults, in order of onset."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.states = allocate(FaultState, 2 * MAX_FAULTS)
        self.traces: Array = np.zeros((0, 2))
        self.count = 0
        self._kinds: dict[int, Kind] = {}
        """By the fault's stream of draws, which stays with it when the states are sorted."""
        self._answered: dict[int, tuple[float, float]] = {}
        self._watched: list[tuple[Kind, FaultState]] = []
        """Those that may fail, or need Python: the users' own."""
        for index, fault in sorted(enumerate(scenario.faults), key=lambda item: item[1].onset_s):
            self.add(fault, index)

    def add(self, fault: Fault, index: int) -> None:
        """Take one more fault. `index` picks its stream of draws."""
        rate_hz, first_row = self._scenario.flight.rate_hz, len(self.traces)
        if fault.file is not None:
            times_s, throttles = read_trace(fault.file).T
            ticks = np.round(times_s * rate_hz, 6)  # onto a tick, if it misses one by rounding
            self.traces = np.concatenate([self.traces, np.column_stack([ticks, throttles])])
        state, rows = view(self.states, self.count), range(first_row, len(self.traces))
        faults.configure(state, fault, self._scenario.seed, index, rate_hz, rows)
        kind = self._kinds[state.stream] = Kind(fault.kind)
        state.address = kind.address
        self.count += 1

        in_use = raw(self.states)[: self.count]
        in_use[:] = in_use[np.argsort(in_use["onset"], kind="stable")]
        in_order = [(self._kinds[stream], slot) for slot, stream in enumerate(in_use["stream"])]
        self._watched = [(k, view(self.states, slot)) for k, slot in in_order if not k.is_built_in]

    @property
    def need_python(self) -> bool:
        return any(kind.address == faults.IN_PYTHON for kind in self._kinds.values())

    def answer(self, tick: int) -> None:
        """Call the Python kinds that have begun, unless they have answered this very question."""
        for kind, state in self._watched:
            if kind.address == faults.IN_PYTHON and state.onset <= tick < state.end:
                question = (tick, state.commanded)
                if self._answered.get(state.stream) != question:
                    self._answered[state.stream] = question
                    state.throttle = kind.throttle(state, self.traces)

    def check(self) -> None:
        """Raise InputError if a user's compiled kind has failed."""
        for kind, state in self._watched:
            if state.has_failed:
                kind.explain_failure(state, self.traces)


def preload(name: str) -> None:
    """Import a kind and compile it, without running it."""
    plug_in = PlugIn(name, __name__, "fault")
    if not plug_in.is_class:
        _argument_count(plug_in, plug_in.code)
    _address(plug_in)


def _is_throttle(share: float) -> bool:
    return -faults.ROUNDING <= share <= 1.0 + faults.ROUNDING


def _argument_count(plug_in: PlugIn, function: Any) -> int:
    for count in (2, 3, 4):
        try:
            inspect.signature(function).bind(*range(count))
        except (TypeError, ValueError):
            continue
        return count
    raise plug_in.error(plug_in.code, "must be callable as fault(time_s, commanded)")


def _address(plug_in: PlugIn) -> int:
    return plug_in.address(_caller(plug_in)) if plug_in.is_kernel else faults.IN_PYTHON


def _caller(plug_in: PlugIn) -> Callable[[FaultState, Table], float]:
    function, count = plug_in.code, _argument_count(plug_in, plug_in.code)

    def call(state: FaultState, traces: Table) -> float:
        arguments = ((state.now - state.onset) / state.rate_hz, state.commanded, state, traces)
        try:
            return function(*arguments[:count])  # type: ignore[no-any-return]
        except Exception:
            return math.nan

    return call


for _ours in (PlugIn(name, __name__, "fault") for name in get_args(FaultKind)):
    _ours.declare(_caller(_ours))
