"""Checks of firings that may give no thrust: short pulses, and those behind a closed latch valve.

They are also the only way to tell a thrust sensor from an echo of the command.
"""

import numpy as np

from interfaces.scenario import body
from plant.conformance.checks.evidence import THRUST_SENSORS, Evidence, Testimony
from plant.conformance.findings import Finding
from plant.conformance.script import LATCH, PULSES, REOPENED

_EXACT = 1e-6


def check_pulses(evidence: Evidence) -> Finding:
    """Every pulse must give thrust, down to the declared minimum if there is one."""
    declared_s = float(body.shortest_pulses_s(evidence.scenario.vehicle)[0])  # the one fired
    pulses = {float(s): _gave_thrust(evidence, each) for s, each in evidence.probes(PULSES).items()}
    lost_s = max((s for s, gave in pulses.items() if gave is False), default=0.0)
    shortest_s = min((s for s, gave in pulses.items() if gave and s > lost_s), default=None)
    if lost_s and lost_s >= declared_s:
        # The burns gave thrust, and the estimate errs on the side that works.
        enough_s = shortest_s or evidence.trial.script.throttle * evidence.scenario.period_s
        text = f"pulses of {_ms(lost_s)} give no thrust and those of {_ms(enough_s)} do"
        advice = f"set vehicle.min_on_time_s = {enough_s:.3g}"
        return Finding("fail", "valves", f"{text}, as with on/off valves; {advice}")
    if shortest_s is None:
        return Finding("skip", "valves", "no pulse shorter than the burns could be measured")
    text = f"pulses down to {_ms(shortest_s)} give thrust"
    if shortest_s > max(min(pulses), declared_s):
        return Finding("skip", "valves", f"{text}; the noise hides whether shorter ones do")
    return Finding("pass", "valves", text)


def check_latches(evidence: Evidence) -> Finding | None:
    """A closed valve must stop its own thrusters in time and no other, and must open again."""
    groups = evidence.scenario.vehicle.latch_valves
    wrong, unseen = [], []
    for number, group in enumerate(groups, 1):
        probes = evidence.probes(LATCH.format(number))
        for name in dict.fromkeys([*group, *probes, REOPENED]):
            gave = _gave_thrust(evidence, probes[name]) if name in probes else None
            if gave is None:
                unseen.append(number)
            elif name == REOPENED and not gave:
                wrong.append(f"valve {number} does not open again within vehicle.latch_close_s")
            elif name in group and gave:
                wrong.append(f"valve {number} does not stop thruster {name}")
            elif name not in (*group, REOPENED) and not gave:
                wrong.append(f"valve {number} stops thruster {name} too")
    if wrong:
        text = f"{', '.join(wrong[:4])}; check vehicle.latch_valves and vehicle.latch_close_s"
        return Finding("fail", "latches", text)
    if unseen:
        return Finding("skip", "latches", f"what valve {unseen[0]} stops could not be measured")
    return (
        Finding("pass", "latches", "each stops its thrusters, and opens again") if groups else None
    )


def check_echoed_thrust(evidence: Evidence) -> Finding | None:
    if evidence.force_sensors is None:
        return None
    latches = range(1, len(evidence.scenario.vehicle.latch_valves) + 1)
    parts = [PULSES, *map(LATCH.format, latches)]
    heard = [each for part in parts for each in evidence.probes(part).values()]
    advice = 'set sensors.thrust_kind = "none"'
    if any(THRUST_SENSORS in each.thrust and each.none for each in heard):
        text = "the thrust sensors show thrust where the motion shows none: they echo the command"
        return Finding("fail", "echoed thrust", f"{text}; {advice}")
    if _copies_the_command(evidence):
        text = (
            "the readings equal the commands to the last digit, and no trial of thrusters that "
            f"obey can tell an ideal sensor from an echo; if they are an echo, {advice}"
        )
        return Finding("skip", "echoed thrust", text)
    return Finding("pass", "echoed thrust", "the readings are no plain copy of the commands")


def _gave_thrust(evidence: Evidence, testimony: Testimony) -> bool | None:
    """Weigh the witnesses. Thrust sensors that may be an echo cannot vouch for thrust."""
    if testimony.thrust - {THRUST_SENSORS}:
        return None if testimony.none - {THRUST_SENSORS} else True
    if testimony.none:
        return False
    return True if testimony.thrust and not _copies_the_command(evidence) else None


def _copies_the_command(evidence: Evidence) -> bool:
    commanded = evidence.in_force[evidence.history.ticks]
    return evidence.readings is not None and np.allclose(evidence.readings, commanded, 0, _EXACT)


def _ms(duration_s: float) -> str:
    return f"{duration_s * 1000:.3g} ms"
