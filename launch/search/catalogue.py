"""Every fault that a scenario can have. A feature that can fail adds its kinds here.

A kind draws a fault's size and length. The search chooses the onset, and the part that fails.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from random import Random
from typing import Any, Literal, NamedTuple, get_args

from msgspec.structs import replace

from interfaces.limits import MAX_DURATION_S
from interfaces.protocol.commands import PARAMETERS
from interfaces.scenario import Scenario, SensorFaultKind, SensorName, WheelFaultKind

Group = Literal["thruster", "sensor", "link", "command", "wheel"]
Span = tuple[float, float]

_SHARES: dict[Group, float] = {
    "thruster": 0.52,
    "sensor": 0.3,
    "link": 0.04,
    "command": 0.14,
    "wheel": 0.3,
}
"""Of the cases with one fault. Those of the wheels come on top, if there are any."""
BRIEF_S = (0.2, 60.0)
"""How long a fault lasts, unless it is for good."""
_LEAK = (0.005, 0.7)
_WEAK = (0.2, 0.9)
_SWITCHES_PER_HOUR = (60.0, 7200.0)
_WANDER_PER_S = (0.01, 2.0)
_FEW_SIGMAS = 3.0
_SMALLEST_SHARE = 1e-3
"""Of a gross error: the least that is tried on a sensor whose noise is less still."""
_READINGS_BEFORE_AN_OFFSET = 4
"""An offset that is there from the start is a bias, which nothing on board can see."""


class Fault(NamedTuple):
    words: str
    entries: list[tuple[str, Any]]
    """Each is a scenario key that holds a list, and what to append to it."""


class Draw(NamedTuple):
    part: int
    """The thruster, latch valve or wheel, from 1."""
    onset_s: float
    random: Random

    def between(self, span: Span) -> float:
        """Draw log-uniformly, to three digits."""
        return float(f"{math.exp(self.random.uniform(*map(math.log, span))):.3g}")

    def after(self, duration_s: float) -> float:
        return round(self.onset_s + duration_s, 6)


class Kind(NamedTuple):
    group: Group
    name: str
    make: Callable[[Draw], Fault]
    weight: float = 1.0
    """How often it is tried, beside the others."""
    parts: int = 1
    earliest_s: float = 0.0


class _Sensor(NamedTuple):
    name: SensorName
    unit: str
    sigma: float
    gross: float


def single_faults(scenario: Scenario) -> list[Kind]:
    """Return the kinds of single fault, with weights that add up to 1."""
    kinds = [
        *_thrusters(scenario),
        *_sensors(scenario),
        *_links(),
        *_commands(scenario),
        *_wheels(scenario),
    ]
    totals = {group: sum(k.weight for k in kinds if k.group == group) for group in _SHARES}
    whole = math.fsum(share for group, share in _SHARES.items() if totals[group])
    return [k._replace(weight=k.weight * _SHARES[k.group] / totals[k.group] / whole) for k in kinds]


def latch_failures(scenario: Scenario) -> list[Kind]:
    """Return the rogues whose latch valve fails too, which makes two faults."""
    rogues = {"stuck on": _stuck, "leaking": _leaking, "switching": _switching}
    return [
        Kind(
            "thruster",
            f"thruster {name}, latch fails",
            partial(_latch_fails, make),
            parts=scenario.thruster_count,
        )
        for name, make in rogues.items()
        if scenario.vehicle.latch_valves
    ]


def without_faults(scenario: Scenario) -> Scenario:
    """Take out the scenario's own faults, dropouts and outages. Its commands are its mission."""
    links = scenario.links
    sample, command = (replace(link, outages_s=()) for link in (links.sample, links.command))
    return replace(
        scenario,
        faults=(),
        sensor_faults=(),
        wheel_faults=(),
        sensors=replace(scenario.sensors, dropouts_s=()),
        links=replace(links, sample=sample, command=command),
    )


def _thrusters(scenario: Scenario) -> Iterator[Kind]:
    kind = partial(Kind, parts=scenario.thruster_count)
    yield kind("thruster", "thruster stuck on", _stuck, 4)
    yield kind("thruster", "thruster switching", _switching, 3)
    yield kind("thruster", "thruster leaking", _leaking, 3)
    yield kind("thruster", "thruster dead", _dead, 2)
    yield kind("thruster", "thruster on briefly", _stuck_briefly)
    yield kind("thruster", "thruster wandering", _wandering)
    yield kind("thruster", "thruster weak", _weak)
    if scenario.sensors.thrust_kind != "none":
        yield kind("sensor", "thrust sensor stuck", _thrust_sensor_stuck, 20)


def _of_thruster(draw: Draw, words: str, kind: str, **keys: float) -> Fault:
    entry = {"thruster": draw.part, "kind": kind, "onset_s": draw.onset_s, **keys}
    return Fault(f"thruster {draw.part} {words}", [("faults", entry)])


def _stuck(draw: Draw) -> Fault:
    return _of_thruster(draw, "stuck on", "stuck")


def _stuck_briefly(draw: Draw) -> Fault:
    return _perhaps_brief(_stuck(draw), True, draw)


def _dead(draw: Draw) -> Fault:
    return _of_thruster(draw, "dead", "stuck", amplitude=0.0)


def _leaking(draw: Draw) -> Fault:
    share = draw.between(_LEAK)
    return _of_thruster(draw, f"leaking {100 * share:.3g} %", "stuck", amplitude=share)


def _weak(draw: Draw) -> Fault:
    share = draw.between(_WEAK)
    return _of_thruster(draw, f"down to {100 * share:.3g} %", "degraded", amplitude=share)


def _switching(draw: Draw) -> Fault:
    rate = draw.between(_SWITCHES_PER_HOUR)
    words = f"switching about every {3600 / rate:.2g} s"
    return _of_thruster(draw, words, "bang_bang", switches_per_hour=rate)


def _wandering(draw: Draw) -> Fault:
    rate = draw.between(_WANDER_PER_S)
    words = f"wandering by up to {100 * rate:.3g} % a second"
    return _of_thruster(draw, words, "lipschitz", rate_per_s=rate)


def _thrust_sensor_stuck(draw: Draw) -> Fault:
    reading = draw.random.choice([0.0, 1.0, draw.between(_LEAK)])
    words = f"sensed as {100 * reading:.3g} % for good"
    return _of_thruster(draw, words, "sensor_stuck", amplitude=reading)


def _latch_fails(make: Callable[[Draw], Fault], draw: Draw) -> Fault:
    words, entries = make(draw)
    failing = [(key, entry | {"latch_fails": True}) for key, entry in entries]
    return Fault(f"{words} (its latch valve fails)", failing)


def _wheels(scenario: Scenario) -> Iterator[Kind]:
    for kind in get_args(WheelFaultKind) if scenario.vehicle.wheels else ():
        weight = 3 if kind in ("runaway", "seized") else 1
        for is_brief, times in ((False, 3), (True, 1)):
            name = f"wheel {kind.replace('_', ' ')}{' briefly' if is_brief else ''}"
            make = partial(_of_wheel, kind, is_brief)
            yield Kind("wheel", name, make, times * weight, scenario.counts.wheels)


def _of_wheel(kind: WheelFaultKind, is_brief: bool, draw: Draw) -> Fault:
    entry: dict[str, Any] = {"wheel": draw.part, "kind": kind, "onset_s": draw.onset_s}
    words = f"wheel {draw.part} {kind.replace('_', ' ')}"
    if kind in ("runaway", "friction"):
        size = draw.random.choice([1.0, draw.between(_LEAK)])
        entry["amplitude"] = size * (draw.random.choice([-1, 1]) if kind == "runaway" else 1)
        words += f" at {100 * entry['amplitude']:.3g} %"
    return _perhaps_brief(Fault(words, [("wheel_faults", entry)]), is_brief, draw)


def _perhaps_brief(fault: Fault, is_brief: bool, draw: Draw) -> Fault:
    if not is_brief:
        return fault
    lasts_s, [(key, entry)] = draw.between(BRIEF_S), fault.entries
    ending = entry | {"until_s": draw.after(lasts_s)}
    return Fault(f"{fault.words} for {lasts_s:g} s", [(key, ending)])


def _fitted(scenario: Scenario) -> Iterator[_Sensor]:
    sensors, vehicle = scenario.sensors, scenario.vehicle
    sigma_m, approach = sensors.position_sigma_m, scenario.mission.approach
    if sensors.camera:  # at its best: across the line of sight, and at the nearest
        nearest_m = approach.contact_m if approach else scenario.mission.keep_out_m
        sigma_m = math.radians(sensors.camera.bearing_sigma_deg) * nearest_m
    yield _Sensor("fix", " m", sigma_m, max(10.0, 30 * sigma_m, scenario.mission.keep_out_m))
    if scenario.target:
        yield _Sensor("pose", "°", sensors.pose_sigma_deg, 180.0)
    yield _Sensor("attitude", "°", sensors.attitude_sigma_deg, 30.0)
    if vehicle.is_rigid:
        yield _Sensor("gyro", "°/s", sensors.rate_sigma_deg_s, 5.0)
    if sensors.accel_sigma_m_s2 is not None:
        strongest_n = max(math.hypot(*force_n) for force_n in vehicle.thrusters_n)
        gross_m_s2 = 4 * strongest_n / vehicle.mass_kg
        yield _Sensor("accelerometer", " m/s²", sensors.accel_sigma_m_s2, gross_m_s2)
    if vehicle.propellant_kg is not None:
        yield _Sensor("tank", " kg", 0.0, min(vehicle.propellant_kg, 1e6))


def _sensors(scenario: Scenario) -> Iterator[Kind]:
    for sensor in _fitted(scenario):
        rate_hz = scenario.flight.rate_hz
        if sensor.name in ("fix", "pose"):
            rate_hz = scenario.sensors.nav_rate_hz or rate_hz
        for kind in get_args(SensorFaultKind):
            has_size = kind in ("offset", "noisy")
            weight = (3 if has_size else 1) * (0.3 if sensor.name == "tank" else 1)
            earliest_s = _READINGS_BEFORE_AN_OFFSET / rate_hz if kind == "offset" else 0.0
            for is_brief, times in ((False, 2), (True, 3)):  # a brief one has a length to draw too
                name = f"{sensor.name} {kind}{' briefly' if is_brief else ''}"
                make = partial(_of_sensor, sensor, kind, is_brief)
                yield Kind("sensor", name, make, times * weight, earliest_s=earliest_s)


def _of_sensor(sensor: _Sensor, kind: SensorFaultKind, is_brief: bool, draw: Draw) -> Fault:
    entry: dict[str, Any] = {"sensor": sensor.name, "kind": kind, "onset_s": draw.onset_s}
    words = f"{sensor.name} {kind}"
    if kind in ("offset", "noisy"):
        least = max(_FEW_SIGMAS * sensor.sigma, _SMALLEST_SHARE * sensor.gross)
        entry["size"] = draw.between((least, sensor.gross))
        if kind == "offset" and sensor.name == "tank":
            entry["size"] *= draw.random.choice([-1, 1])
        elif kind == "offset":
            entry["direction"] = [round(draw.random.gauss(), 3) for _ in range(3)]
        words += f" by {entry['size']:g}{sensor.unit}"
    return _perhaps_brief(Fault(words, [("sensor_faults", entry)]), is_brief, draw)


def _links() -> Iterator[Kind]:
    for link in ("sample", "command"):
        yield Kind("link", f"{link} link lost", partial(_outage, link, False))
        yield Kind("link", f"{link} link lost briefly", partial(_outage, link, True), 5)


def _outage(link: str, is_brief: bool, draw: Draw) -> Fault:
    lasts_s = draw.between(BRIEF_S) if is_brief else MAX_DURATION_S
    words = f"{link} link lost" + (f" for {lasts_s:g} s" if is_brief else "")
    until_s = min(draw.after(lasts_s), MAX_DURATION_S)
    return Fault(words, [(f"links.{link}.outages_s", [draw.onset_s, until_s])])


def _commands(scenario: Scenario) -> Iterator[Kind]:
    def kind(*texts: str, weight: float = 1.0, parts: int = 1) -> Kind:
        name = ", then ".join(text.split()[0] for text in texts)
        return Kind("command", name, partial(_sent, texts), weight, parts)

    thrusters, latches = scenario.thruster_count, len(scenario.vehicle.latch_valves)
    yield kind("hold", "resume", weight=3)
    yield kind("abort", weight=2)
    yield kind("retreat")
    yield kind("isolate {}", weight=2, parts=thrusters)
    yield kind("isolate {}", "restore {}", parts=thrusters)
    yield kind("restore {}", parts=thrusters)
    if latches:
        yield kind("close {}", weight=2, parts=latches)
        yield kind("close {}", "open {}", parts=latches)
        yield kind("open {}", parts=latches)
    if wheels := scenario.counts.wheels:
        yield kind("wheel_off {}", parts=wheels)
        yield kind("wheel_off {}", "wheel_on {}", parts=wheels)
    keep_out_m = max(scenario.mission.keep_out_m, 1.0)
    tank_kg = scenario.vehicle.propellant_kg or scenario.vehicle.mass_kg
    spans = {
        "keep_out_m": (keep_out_m / 10, keep_out_m * 4),
        "reserve_kg": (tank_kg / 100, tank_kg * 2),
        "position_gain_per_s2": (1e-4, 100.0),
        "velocity_gain_per_s": (1e-3, 100.0),
    }
    for name in PARAMETERS:
        yield Kind("command", f"set {name}", partial(_set, name, spans[name]))


def _sent(texts: tuple[str, ...], draw: Draw) -> Fault:
    """Send one command at the onset, and any second one a little later."""
    first, *undoing = (text.format(draw.part) for text in texts)
    words, entries = f"'{first}'", [("commands", {"at_s": draw.onset_s, "send": first})]
    for text in undoing:
        later_s = draw.between(BRIEF_S)
        words += f" ('{text}' {later_s:g} s later)"
        entries.append(("commands", {"at_s": draw.after(later_s), "send": text}))
    return Fault(words, entries)


def _set(name: str, span: Span, draw: Draw) -> Fault:
    return _sent((f"set {name} {draw.between(span):g}",), draw)
