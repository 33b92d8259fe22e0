"""What ground's commands have changed on board, going by flight's own record of them."""

import msgspec

from interfaces.protocol.commands import Hold, LoadReference, Resume, SetParameter
from interfaces.protocol.messages import Telemetry
from interfaces.scenario import Scenario


class InForce:
    """Takes packets in any order. A cold start undoes every command before it."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._changes: dict[str, tuple[int, float]] = {}
        """The latest value of each parameter, after its tick."""
        self._hold = (-1, False)
        self._cold_start_tick = -1

    def add(self, packet: Telemetry) -> None:
        for event in packet.events:
            if event.name == "cold_start":
                self._cold_start_tick = max(self._cold_start_tick, event.tick)
        for applied in packet.applied:
            tick = applied.tick
            match applied.action:
                case SetParameter(name, value) if tick >= self._changes.get(name, (-1,))[0]:
                    self._changes[name] = (tick, value)
                case Hold() | Resume() | LoadReference() if tick >= self._hold[0]:
                    self._hold = (tick, isinstance(applied.action, Hold))

    @property
    def is_held(self) -> bool:
        tick, is_held = self._hold
        return is_held and tick >= self._cold_start_tick

    @property
    def reserve_kg(self) -> float:
        vehicle = self._scenario.vehicle
        at_start_kg = (vehicle.propellant_kg or 0.0) - (vehicle.usable_propellant_kg or 0.0)
        return self._value("reserve_kg", at_start_kg)

    @property
    def keep_out_m(self) -> float:
        return self._value("keep_out_m", self._scenario.mission.keep_out_m)

    @property
    def scenario(self) -> Scenario:
        """The scenario, with the keep-out that flight now defends."""
        mission = msgspec.structs.replace(self._scenario.mission, keep_out_m=self.keep_out_m)
        return msgspec.structs.replace(self._scenario, mission=mission)

    def _value(self, name: str, at_start: float) -> float:
        tick, value = self._changes.get(name, (-1, at_start))
        return value if tick >= self._cold_start_tick else at_start
