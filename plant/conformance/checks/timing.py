"""Checks of the clock, the echo, the expiry of commands, and when fixes come."""

import numpy as np

from interfaces.scenario import body
from plant.conformance.checks.evidence import THRUST_SENSORS, Evidence
from plant.conformance.findings import Finding, Nonconformance
from plant.conformance.script import DELAY_ALLOWANCE_S, EXPIRY
from plant.conformance.trial import Trial
from plant.conformance.witnesses import SIGMAS
from plant.hardware.device import echoed_delay_s

_PACE_TOLERANCE = 0.1
_LEAST_SHARE_OF_TICKS = 0.6
_ECHO_TOLERANCE_TICKS, _FIX_TOLERANCE_TICKS = 0.75, 1.25


def check_ticks(trial: Trial) -> Finding:
    log = trial.log
    ticks = [sample.tick for sample in log.samples]
    if len(ticks) < 3 or ticks[0] >= trial.script.phase_ticks - 2:
        raise Nonconformance("timing", "ticks must count from 0 at the welcome or the arming")
    if len(ticks) < _LEAST_SHARE_OF_TICKS * (ticks[-1] + 1):
        text = f"only {len(ticks)} of the ticks 0 to {ticks[-1]} had a sample; each needs one"
        raise Nonconformance("timing", text)
    if not log.is_paced:
        return Finding("pass", "timing", f"{len(ticks)} ticks in lockstep")
    # Samples can be late but never early, so the earliest of each half shows the sender's clock.
    stated_s = log.samples[0].pace_s
    lateness_s, half = np.array(log.arrivals_s) - np.multiply(ticks, stated_s), len(ticks) // 2
    slip_s = lateness_s[half:].min() - lateness_s[:half].min()
    pace_s = stated_s + slip_s / (ticks[half] - ticks[0])
    text = f"a tick takes {pace_s:.3g} s of wall time, and pace_s says {stated_s:.3g} s"
    agrees = abs(pace_s / stated_s - 1) < _PACE_TOLERANCE
    return Finding("pass" if agrees else "fail", "timing", text)


def check_delay(trial: Trial) -> Finding:
    rate_hz, stated_s = trial.scenario.flight.rate_hz, trial.scenario.plant.delay_s
    delays_s = [echoed_delay_s(each, rate_hz) for each in trial.log.samples if each.echo_tick >= 0]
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


def check_echo(evidence: Evidence) -> Finding:
    """Compare when thrust shows, on the promptest sensor there is, with when the echo says."""
    witness = evidence.promptest
    _require_a_response(evidence)
    late = evidence.lateness(witness)
    if witness.name == THRUST_SENSORS and evidence.responses(evidence.sensor_lag[1]).beats(
        late.fit
    ):
        return Finding("pass", "echo", "it names the command that the thrust sensors follow")
    if late.exceeds(allowed_ticks(evidence, _ECHO_TOLERANCE_TICKS)):
        echoed = int(evidence.in_force.any(axis=1).argmax())
        shown = round(echoed + late.ticks)
        text = f"thrust shows at tick {shown} but its command is echoed at tick {echoed}"
        text += "; echo_tick must name the command in force, not the last received"
        if witness.name != THRUST_SENSORS:
            text += f". Or readings of the {witness.name} are {late.ticks:.2g} ticks late"
            if late.ticks > 0:
                text += ", or the thrust builds up slowly (vehicle.thrust_lag_s)"
        raise Nonconformance("timing", text)
    if late.margin_ticks > 1:
        return Finding("skip", "echo", f"the noise of the {witness.name} hides when thrust starts")
    return Finding("pass", "echo", f"it agrees with the {witness.name} on when thrust starts")


def _require_a_response(evidence: Evidence) -> None:
    vehicle = evidence.scenario.vehicle
    pulse_s = evidence.trial.script.throttle * evidence.scenario.period_s
    advice = f"If the valves are on/off and need over {pulse_s:g} s, set vehicle.min_on_time_s"
    if evidence.readings is None:
        witness, expected = (
            evidence.navigation,
            np.abs(body.forces_n(vehicle)).max() / vehicle.mass_kg,
        )
        text = f"no command moves the vehicle. {advice}"
    else:
        witness, expected = evidence.promptest, 1.0
        text = f"no thrust sensor responds to any command. {advice}"
        text += '; if there are no sensors, set sensors.thrust_kind = "none"'
    fit = evidence.responses(witness)
    least = np.maximum(SIGMAS * fit.sigmas, 1e-4 * expected)
    if least.min() < expected / 2 and (np.abs(fit.values).max(axis=1) <= least).all():
        raise Nonconformance("thrust", text)


def check_expiry(evidence: Evidence) -> Finding:
    history, log = evidence.history, evidence.trial.log
    if not log.is_paced:
        return Finding("skip", "expiry", "commands never stop in lockstep")
    if not (fired := history.span(EXPIRY)) or not (burn := history.firing(EXPIRY, EXPIRY)).any():
        return Finding("skip", "expiry", "the burn that was to expire never came into force")
    later = (tick for tick in log.steps if tick > fired.start and log.steps[tick].part != EXPIRY)
    silence_end = min(later, default=log.tick)
    rule = "once a command's life_s has passed, thrust must be zero and echo_tick -1"
    if (last := [each for each in log.samples if each.tick <= silence_end][-1]).echo_tick != -1:
        return Finding("fail", "expiry", f"{rule}; echo_tick was {last.echo_tick}")
    unending = np.zeros_like(burn)
    unending[fired.stop : silence_end] = burn.max(axis=0)
    during, after = evidence.testimonies(range(fired.start, silence_end), [burn, unending])
    if after.thrust:
        return Finding("fail", "expiry", f"{rule}; thrust went on")
    if not (during.thrust & after.none):
        return Finding("skip", "expiry", "the echo ends, but no sensor shows that the thrust does")
    return Finding("pass", "expiry", "thrust stops when commands do")


def check_fixes(evidence: Evidence) -> Finding:
    """Fixes must be new, as frequent and prompt as declared, and as old as they say."""
    sensors, period_s = evidence.scenario.sensors, evidence.scenario.period_s
    if _share_repeated(evidence) > 0.25:
        text = "a fix is repeated until the next; nav_valid must be true only when it is new"
        return Finding("fail", "fixes", f"{text}. Then set sensors.nav_rate_hz")
    interval_s = float(np.median(np.diff(evidence.fix_ticks))) * period_s
    if interval_s > max(1 / (sensors.nav_rate_hz or np.inf), period_s) * 1.1 + period_s / 2:
        text = f"a fix comes every {interval_s:.3g} s"
        return Finding("fail", "fixes", f"{text}; set sensors.nav_rate_hz = {1 / interval_s:.3g}")
    age_s = float(np.median([fix.nav_age_s for fix in evidence.fixes]))
    late = evidence.lateness(evidence.navigation)
    shared_ticks = 0.0  # a slow valve makes every sensor late, and is not the fixes' fault
    if evidence.promptest is not evidence.navigation:
        shared_ticks = max(evidence.lateness(evidence.promptest).ticks, 0.0)
    if late.exceeds(allowed_ticks(evidence, _FIX_TOLERANCE_TICKS) + shared_ticks):
        true_s = age_s + late.ticks * period_s
        text = f"the fixes are about {true_s:.2g} s old, and nav_age_s says {age_s:.2g}"
        return Finding("fail", "fixes", f"{text}; report their age, and set sensors.nav_latency_s")
    if age_s > sensors.nav_latency_s * 1.1 + period_s:
        text = f"the fixes are {age_s:.3g} s old"
        return Finding("fail", "fixes", f"{text}; set sensors.nav_latency_s = {age_s:.3g}")
    text = f"one every {interval_s:.3g} s, said to be {age_s:.3g} s old"
    if late.margin_ticks > max(1 / period_s, 2):
        return Finding("skip", "fixes", f"{text}; their noise hides their true age")
    within_s = (late.margin_ticks + _FIX_TOLERANCE_TICKS) * period_s
    return Finding("pass", "fixes", f"{text}, which is true to within {within_s:.2g} s")


def _share_repeated(evidence: Evidence) -> float:
    """Return the share of fixes that equal the one before, although the vehicle moves."""
    is_same = ~np.diff(evidence.positions_m, axis=0).any(axis=1)
    if evidence.has_velocity:
        is_same &= ~np.diff(evidence.velocities_m_s, axis=0).any(axis=1)
        is_moving = evidence.velocities_m_s[1:].any(axis=1)
    else:
        is_moving = np.logical_or.accumulate(~is_same)
    return float((is_same & is_moving).mean())


def allowed_ticks(evidence: Evidence, tolerance_ticks: float) -> float:
    """Widen a tolerance where there is a lag, since plants differ in how they step one."""
    scenario = evidence.scenario
    lag_s = scenario.vehicle.thrust_lag_s + scenario.sensors.thrust_lag_s
    return tolerance_ticks + (0.5 + 0.3 * lag_s / scenario.period_s if lag_s else 0.0)
