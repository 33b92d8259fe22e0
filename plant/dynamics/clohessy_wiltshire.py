"""The `cw` plant: linear relative motion about a circular orbit, integrated exactly."""

from interfaces.compiled import kernel
from interfaces.errors import InputError
from interfaces.kernels.records import Array, Vector
from interfaces.scenario import Scenario
from interfaces.vectors import ZERO, add, dot, scale, store, vector

_MAX_TERMS = 40


def require_circle(scenario: Scenario) -> None:
    """Raise InputError if the scenario's orbit is an ellipse."""
    if scenario.orbit.eccentricity:
        raise InputError(
            f"{scenario.name}: orbit.eccentricity: Clohessy-Wiltshire motion holds only on a "
            "circle; fly an ellipse on the orbit plant"
        )


@kernel
def propagate(
    mean_motion: float, position_m: Array, velocity_m_s: Array, accel: Vector, duration_s: float
) -> None:
    """Advance in place under constant thrust by summing the series of e^{At} to rounding error."""
    n = mean_motion
    r, v, forcing = vector(position_m), vector(velocity_m_s), accel
    moved, sped = ZERO, ZERO
    for order in range(1, _MAX_TERMS):
        natural = (3.0 * n * n * r[0] + 2.0 * n * v[1], -2.0 * n * v[0], -n * n * r[2])
        factor = duration_s / order
        r, v, forcing = scale(v, factor), scale(add(natural, forcing), factor), ZERO
        moved, sped = add(moved, r), add(sped, v)
        if order > 2 and n * n * dot(r, r) + dot(v, v) <= n * n * 1e-30:
            break
    store(position_m, add(vector(position_m), moved))
    store(velocity_m_s, add(vector(velocity_m_s), sped))
