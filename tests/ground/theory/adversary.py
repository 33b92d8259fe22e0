"""Searches for the rogue signal that does the default law the most harm, and flies it."""

import numpy as np

from fsw.tuning import CUSUM_DRIFT, MIN_THRUST_SIGMA
from ground.theory.axis_loop import AxisLoop
from interfaces.scenario_file import load_scenario, with_values
from launch.simulation import simulate

HEALTHY = load_scenario("healthy")
PARKED = with_values(HEALTHY, {"mission.waypoints_m": [[0, 200, 0]] * 2})
"""The reference asks for no thrust here, so all the error is the rogue's."""
BURNING = with_values(
    HEALTHY, {"mission.waypoints_m": [[0, 80, 0], [20, 70, 0]], "mission.transfer_s": 280}
)
"""Here it asks for nearly its cap from start to end."""

DOCUMENTED = [
    ("lipschitz", 0.2, 0.01),
    ("lipschitz", 8, 0.01),
    ("lipschitz", 10, 0.01),
    ("lipschitz", 2, 1),
    ("bang_bang", 1, 0.01),
    ("bang_bang", 8, 0.01),
    ("bang_bang", 1, 1),
    ("bang_bang", 10, 0.06),
    ("bang_bang", 30, 0.005),
]


def faulted(base, kind, delay_s, amplitude, **fault):
    faults = [{"kind": kind, "amplitude": amplitude, **fault}]
    return with_values(base, {"plant.delay_s": delay_s, "faults": faults})


def error_under(scenario, signal, folder):
    """Fly a scenario with its fault's signal replaced, a throttle for each tick."""
    path, fault = folder / f"{len(list(folder.iterdir()))}.csv", scenario.faults[0]
    times_s = np.arange(len(signal)) * scenario.period_s
    np.savetxt(path, np.column_stack([times_s, signal]), delimiter=",", fmt="%.12f")
    trace = {"thruster": fault.thruster, "kind": "trace", "file": str(path)}
    values = {
        "faults": [trace | {"onset_s": fault.onset_s}],
        "mission.stop_after_s": fault.onset_s + times_s[-1] + 20,
    }
    return simulate(with_values(scenario, values))["position_error_max_m"]


def worst_signal(encounter, seconds=100.0):
    """Return a throttle for each tick, found by a beam search on the loop's one-axis model.

    The beam keeps the extreme states in many directions, each with the signal that led to it.
    """
    loop, period_s, delay_s = AxisLoop(encounter, 0.0, 0.0), encounter.period_s, encounter.delay_s
    top = encounter.authority.amplitude
    step = min(encounter.rate_per_s * period_s, top)
    ahead = np.arange(1, round(delay_s / period_s) + 1)
    weights = loop.full_m_s2 * period_s**2 * (ahead[::-1] - 0.5)
    directions = np.random.default_rng(0).normal(size=(3, 400))

    states, history, best = np.zeros((1, 3)), [], (0.0, 0, 0, 1)  # predicted error, rate, throttle
    for tick in range(round(seconds / period_s)):
        net = loop.net_accel(states[:, :2], loop.full_m_s2 * states[:, 2:])[-1][:, 0]
        moved = states + np.outer(net, [period_s**2 / 2, period_s, 0])
        moved[:, 0] += period_s * states[:, 1]
        changes = np.clip(states[:, 2:] + [-step, 0, step], 0, top) - states[:, 2:]
        surprise = [loop.full_m_s2 * delay_s**2 / 2, loop.full_m_s2 * delay_s, 1]
        options = (moved[:, None] + changes[..., None] * surprise).reshape(-1, 3)
        spread = np.cov(options.T) + np.diag(1e-6 * options.var(axis=0) + 1e-30)
        whitened = np.linalg.solve(np.linalg.cholesky(spread), options.T).T
        kept = np.unique((whitened @ directions).argmax(axis=0))
        states = options[kept]
        history.append((kept // 3, states[:, 2]))
        for sign in (-1, 1):
            rest = np.clip(states[:, 2:] + sign * step * (ahead - 1), 0, top) - states[:, 2:]
            errors = sign * (states[:, 0] + rest @ weights)
            best = max(best, (errors.max(), tick, errors.argmax(), sign))

    _, last, index, sign = best
    signal = []
    for parents, throttles in history[last::-1]:
        signal.insert(0, throttles[index])
        index = parents[index]
    ending = np.clip(signal[-1] + sign * step * np.arange(1, len(ahead) + 100), 0, top)
    return np.concatenate([warm_up(encounter), signal, ending])


def faint_signal(encounter):
    """Return a throttle just too low to be isolated, which comes once all is calm, and goes."""
    throttle = min(0.99 * CUSUM_DRIFT * MIN_THRUST_SIGMA, encounter.authority.amplitude)
    return np.repeat([0, throttle, 0], [round(s / encounter.period_s) for s in (200, 60, 900)])


def warm_up(encounter):
    """Rise to the full amplitude, fall back and rest, so that the thruster is isolated."""
    top = encounter.authority.amplitude
    step = min(encounter.rate_per_s * encounter.period_s, top)
    rest = round((20 + 4 * encounter.delay_s) / encounter.period_s) + round(top / step)
    rising = np.minimum(step * np.arange(1, rest), top)
    return np.concatenate([rising, top - rising])


def random_signal(encounter, rng, ticks):
    """Return a throttle that runs toward one end of its range or the other, for random times."""
    top = encounter.authority.amplitude
    step = min(encounter.rate_per_s * encounter.period_s, top)
    scale = rng.choice([2, 10, 60])
    headings = np.repeat(np.resize([-step, step], ticks), rng.geometric(1 / scale, ticks))[:ticks]
    signal = [0.0]
    for heading in headings:
        signal.append(min(max(signal[-1] + heading, 0), top))
    return np.concatenate([warm_up(encounter), signal])
