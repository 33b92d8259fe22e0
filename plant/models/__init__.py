"""The simulated plants, one to a file, and the door by which they and users' models come in.

A model is a class. Either it derives from `Simulator`, or it is made from the scenario and has
`advance(position_m, velocity_m_s, accel_m_s2)`, which returns the position and velocity a tick
later. The model "NAME" is "plant.models.NAME:Model".
"""

from collections.abc import Callable
from functools import partial
from typing import Any, get_args

import numpy as np
from msgspec.structs import replace

from interfaces.files import user_code
from interfaces.kernels.plug_in import PlugIn
from interfaces.kernels.records import Vector
from interfaces.protocol.messages import Command, Sample
from interfaces.scenario import DefaultPlant, FaultKind, Scenario
from plant import faults
from plant.simulator import Simulator
from plant.vehicle import Dynamics

_STATE = "a finite position and velocity, three numbers each"


def make_simulator(scenario: Scenario, position_m: Vector, velocity_m_s: Vector) -> Simulator:
    """Build the scenario's plant, given the first state of the reference."""
    model = scenario.plant.model
    plug_in = _load(model)
    user_code.forget(model)  # its globals must not reach the next flight
    if not issubclass(plug_in.code, Simulator):
        return _OwnMotion(plug_in, scenario, position_m, velocity_m_s)
    simulator: Simulator = _run(plug_in, plug_in.code, scenario, position_m, velocity_m_s)
    if not hasattr(simulator, "vehicle"):
        raise plug_in.error(plug_in.code.__init__, "must call super().__init__")
    for name, guard in (("sense", _sense), ("accept", _accept), ("advance", _advance)):
        if getattr(plug_in.code, name) is not getattr(Simulator, name):
            setattr(simulator, name, partial(guard, plug_in, simulator, getattr(simulator, name)))
            simulator.is_compiled = False
    return simulator


def preload(scenario: Scenario) -> None:
    """Import and compile users' faults and model, without running them. Raises InputError."""
    for kind in filter(user_code.is_code, (fault.kind for fault in scenario.faults)):
        faults.preload(kind)
    if user_code.is_code(scenario.plant.model):
        _load(scenario.plant.model)


def warm_up(scenario: Scenario) -> None:
    """Load the compiled code and the scenario's files, before a clock starts.

    Users' code is imported but not run, so that each of their classes is made once per flight.
    """
    preload(scenario)
    kinds = get_args(FaultKind)  # any of which an operator may inject
    for kind in kinds:
        faults.preload(kind)
    ours = replace(scenario, faults=tuple(f for f in scenario.faults if f.kind in kinds))
    if user_code.is_code(scenario.plant.model):
        ours = replace(ours, plant=replace(scenario.plant, model=DefaultPlant.on(scenario.orbit)))
    rehearsal = make_simulator(ours, (0.0, 100.0, 0.0), (0.0, 0.0, 0.0))
    rehearsal.sense()
    rehearsal.accept(Command((0.0,) * scenario.thruster_count, (1.0, 0.0, 0.0, 0.0), 1.0))
    rehearsal.advance()


def _load(model: str) -> PlugIn:
    plug_in = PlugIn(model, __name__, "Model")
    if not plug_in.is_class or not hasattr(plug_in.code, "advance"):
        raise plug_in.error(plug_in.code, "must be a class with an `advance` method")
    return plug_in


class _OwnMotion(Simulator):
    """Our devices and attitude, around a small class that moves the centre of mass."""

    def __init__(
        self, plug_in: PlugIn, scenario: Scenario, position_m: Vector, velocity_m_s: Vector
    ) -> None:
        super().__init__(scenario, position_m, velocity_m_s, Dynamics.EXTERNAL)
        self._plug_in = plug_in
        has_init = plug_in.code.__init__ is not object.__init__
        self._advance = _run(plug_in, plug_in.code, *([scenario] if has_init else [])).advance

    def advance(self) -> None:
        super().advance()
        given = self.position_m.copy(), self.velocity_m_s.copy(), self.mean_accel_m_s2.copy()
        result = _run(self._plug_in, self._advance, *given)
        try:
            state = np.asarray(result).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            state = np.empty(0)
        if state.shape != (2, 3) or not np.isfinite(state).all():
            raise self._plug_in.bad_result(self._advance, result, _when(self), _STATE)
        self.position_m[:], self.velocity_m_s[:] = state


def _sense(
    plug_in: PlugIn, simulator: Simulator, sense: Callable[..., Any], pace_s: float = 0.0
) -> Sample:
    sample = _run(plug_in, sense, pace_s)
    if not isinstance(sample, Sample):
        raise plug_in.bad_result(sense, sample, _when(simulator), "a Sample")
    return sample


def _accept(plug_in: PlugIn, _: Simulator, accept: Callable[..., Any], command: Command) -> None:
    _run(plug_in, accept, command)


def _advance(plug_in: PlugIn, simulator: Simulator, advance: Callable[..., Any]) -> None:
    tick = simulator.tick
    _run(plug_in, advance)
    if simulator.tick != tick + 1:
        raise plug_in.error(advance, "must call super().advance() once")
    motion = simulator.position_m, simulator.velocity_m_s, simulator.attitude, simulator.rate_rad_s
    if not np.isfinite(np.concatenate(motion)).all():
        raise plug_in.error(advance, f"left a state that is not finite {_when(simulator)}")


def _run(plug_in: PlugIn, function: Callable[..., Any], *arguments: Any) -> Any:
    with user_code.printing_aside():
        return plug_in.run(function, *arguments)


def _when(simulator: Simulator) -> str:
    return f"at {simulator.tick * simulator.scenario.period_s:g} s"
