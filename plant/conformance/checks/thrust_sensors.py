"""Checks of the thrust sensors: their kind, scale, order and lag."""

import numpy as np

from plant.conformance.checks import mistakes
from plant.conformance.checks.evidence import THRUST_SENSORS, Evidence
from plant.conformance.findings import Finding, Nonconformance
from plant.conformance.witnesses import SIGMAS

_LAG_TOLERANCE = 0.3


def check_readings(evidence: Evidence) -> Finding | None:
    """Each command must show on its own sensor, as that kind of sensor shows it."""
    if evidence.readings is None:
        return None
    kind = evidence.scenario.sensors.thrust_kind
    if evidence.are_switches and kind != "switch":
        text = 'they read only 0 or 1, like pressure switches; set sensors.thrust_kind = "switch"'
        return Finding("fail", THRUST_SENSORS, text)
    if kind == "switch" and not evidence.are_switches:
        text = 'switches read 0 or 1, and these do not; set sensors.thrust_kind = "force"'
        return Finding("fail", THRUST_SENSORS, f'{text}, or "none" if they echo the command')
    fit, throttle = evidence.responses(evidence.sensor_lag[1]), evidence.trial.script.throttle
    gains = fit.values.max(axis=1)
    excess = np.abs(gains - 1) - mistakes.TOLERANCE - SIGMAS * fit.sigmas
    if excess[worst := int(excess.argmax())] > 0:
        reading = gains[worst] * (1.0 if kind == "switch" else throttle)
        text = f"a throttle of {throttle:g} on thruster {worst + 1} reads {reading:.3g}"
        return Finding("fail", "units", f"{text}; thrust is a fraction of full throttle")
    is_shown = SIGMAS * fit.sigmas < 1
    shown_on = np.where(is_shown, fit.values.argmax(axis=1), np.arange(len(gains)))
    if wrong := mistakes.miswiring(shown_on.tolist(), "shows on thrust sensor"):
        return Finding("fail", "thruster order", wrong)
    if not is_shown.all():
        return Finding("skip", THRUST_SENSORS, f"thruster {is_shown.argmin() + 1} fired too little")
    return Finding("pass", THRUST_SENSORS, "each reads its own command")


def check_lag(evidence: Evidence) -> Finding | None:
    """A lag that the motion shares is the thrust's own; one that it does not is the sensors'."""
    if evidence.readings is None:
        return None
    scenario, (lag_s, lagging) = evidence.scenario, evidence.sensor_lag
    declared_s, valve_s = scenario.sensors.thrust_lag_s, scenario.vehicle.thrust_lag_s
    allowed_s = _LAG_TOLERANCE * (declared_s + valve_s) + 0.1 * scenario.period_s
    is_sure = evidence.responses(lagging).beats(evidence.responses(evidence.promptest))
    if not is_sure or abs(lag_s - declared_s) <= allowed_s:
        return Finding("pass", "sensor lag", f"the readings fit a lag of {declared_s:g} s")

    text = f"the thrust sensors lag by about {lag_s:.2g} s"
    motion = min(map(evidence.lateness, evidence.motion), key=lambda late: late.margin_ticks)
    extra_ticks = (lag_s - declared_s) / scenario.period_s
    if extra_ticks > 0 and motion.ticks - motion.margin_ticks > extra_ticks / 3:
        advice = f"vehicle.thrust_lag_s = {valve_s + lag_s - declared_s:.2g}"
        raise Nonconformance("sensor lag", f"{text}, and so does the motion; set {advice}")
    advice = f"sensors.thrust_lag_s = {lag_s:.2g}"
    if 0 < extra_ticks < motion.ticks + 1.5 * motion.margin_ticks:
        advice += ", or vehicle.thrust_lag_s if it is the thrust that lags; the noise hides which"
    return Finding("fail", "sensor lag", f"{text}; set {advice}")
