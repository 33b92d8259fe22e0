"""Checks of the clock, the echo and the expiry of commands."""

import numpy as np

from plant.conformance.findings import Finding, Nonconformance
from plant.conformance.trial import COAST, DELAY_ALLOWANCE_S, Trial
from plant.hardware.device import echoed_delay_s

_PACE_TOLERANCE = 0.1
_LEAST_SHARE_OF_TICKS = 0.6


def check_ticks(trial: Trial) -> Finding:
    ticks = [sample.tick for sample in trial.samples]
    if not ticks or ticks[0] >= trial.phase_ticks - 2:
        raise Nonconformance("timing", "ticks must count from 0 at the welcome or the arming")
    if len(ticks) < _LEAST_SHARE_OF_TICKS * (ticks[-1] + 1):
        text = f"only {len(ticks)} of the ticks 0 to {ticks[-1]} had a sample; each needs one"
        raise Nonconformance("timing", text)
    if not trial.is_paced:
        return Finding("pass", "timing", f"{len(ticks)} ticks in lockstep")
    # Samples can be late but never early, so the earliest of each half shows the sender's clock.
    stated_s = trial.samples[0].pace_s
    lateness_s, half = np.array(trial.arrivals_s) - np.multiply(ticks, stated_s), len(ticks) // 2
    slip_s = lateness_s[half:].min() - lateness_s[:half].min()
    pace_s = stated_s + slip_s / (ticks[half] - ticks[0])
    text = f"a tick takes {pace_s:.3g} s of wall time, and pace_s says {stated_s:.3g} s"
    agrees = abs(pace_s / stated_s - 1) < _PACE_TOLERANCE
    return Finding("pass" if agrees else "fail", "timing", text)


def check_delay(trial: Trial) -> Finding:
    rate_hz, stated_s = trial.scenario.flight.rate_hz, trial.scenario.plant.delay_s
    delays_s = [echoed_delay_s(each, rate_hz) for each in trial.samples if each.echo_tick >= 0]
    if not delays_s:
        raise Nonconformance("timing", "echo_tick never names a command; are commands taken?")
    delay_s = float(np.median(delays_s))
    if delay_s < -1e-3:
        text = f"the echo puts a command in force {-delay_s:.3g} s before its own tick"
        raise Nonconformance("timing", f"{text}; echo_age_s counts seconds since it took effect")
    text = f"commands act after {abs(delay_s):.3f} s, and plant.delay_s is {stated_s:g}"
    if delay_s > stated_s + DELAY_ALLOWANCE_S:
        raise Nonconformance("timing", text)
    return Finding("pass", "delay", text)


def check_echo(trial: Trial) -> Finding:
    """Compare when the first burn shows on the thrust sensors with when the echo announces it."""
    readings = np.array([sample.thrust for sample in trial.samples])
    rises = np.abs(readings - readings[0]).max(axis=1)
    if rises.max() < 0.1 * trial.throttle:
        raise Nonconformance("thrust", "no thrust sensor responds to any command")
    seen = trial.samples[int(np.argmax(rises > rises.max() / 2))].tick
    echoed = next((s.tick for s in trial.samples if s.echo_tick >= trial.phase_ticks), seen)
    if seen - echoed >= trial.phase_ticks - trial.lag_ticks:
        text = f"nothing shows on the thrust sensors until {seen - echoed} ticks after its echo"
        raise Nonconformance("timing", f"thruster 1 is dead, or the echo is early: {text}")
    if not 0 <= seen - echoed <= trial.lag_ticks:
        raise Nonconformance(
            "timing",
            f"thrust shows at tick {seen} but its command is echoed at tick {echoed}; "
            "echo_tick must name the command in force, not the last received",
        )
    return Finding("pass", "echo", "it names the command that the thrust sensors show")


def check_expiry(trial: Trial) -> Finding:
    if not trial.is_paced:
        return Finding("skip", "expiry", "commands never stop in lockstep")
    last = trial.samples[-1]
    thrust = np.abs(last.thrust - trial.thrust(COAST)).max()
    if thrust > trial.throttle / 2 or last.echo_tick != -1:
        text = "once a command's life_s has passed, thrust must be zero and echo_tick -1"
        return Finding("fail", "expiry", f"{text}; they were {thrust:.2g} and {last.echo_tick}")
    return Finding("pass", "expiry", "thrust stops when commands do")
