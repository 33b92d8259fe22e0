"""What the thrusters left can still do, and whether the vehicle must spin to use them.

Along a unit direction d, the force left after cancelling the isolated thrusters at their peaks is
h(d) = Σ_usable max(0, d·b) − Σ_isolated peak·max(0, −d·b). Its least value over the facet normals
is the radius of the largest ball about zero. If that cannot fly the reference, spinning about an
axis perpendicular to the weakest direction carries that direction round, so it blocks nothing
for longer than half a turn.
"""

import math

from fsw.config import FlightConfig
from fsw.fdi.detection import Findings
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Floats3, Record, Vector
from interfaces.kernels.vectors import (
    add_scaled,
    cross,
    dot,
    norm,
    reject,
    row,
    scale,
    store,
    unit,
    vector,
)

_AXIS_CANDIDATES = 36
_SPIN_EFFICIENCY = 0.5
"""Share of the mean force over a turn that is counted on."""


class AuthorityState(Record):
    pointing_n: float
    """Radius of the largest ball; negative if the rogue thrust cannot even be cancelled."""
    spinning_n: float
    spin_axis_body: Floats3
    must_spin: bool
    accel_m_s2: float
    """Acceleration available in every direction, after waiting `wait_s`."""
    wait_s: float
    is_lost: bool


@kernel
def assess(config: FlightConfig, state: AuthorityState, fdi: Findings) -> None:
    """Work out the authority for the isolated set. Called when that set changes."""
    weakest, state.pointing_n = row(config.facet_normals_body, 0), math.inf
    for index in range(config.normal_count):
        normal = row(config.facet_normals_body, index)
        force_n = _force_along(config, fdi, normal)
        if force_n < state.pointing_n:
            weakest, state.pointing_n = normal, force_n
    if abs(state.pointing_n) < 1e-9 * config.total_force_n:
        state.pointing_n = 0.0

    # Start from the axis nearest body z; a planar vehicle can only use the normal to its plane.
    first = vector(config.plane_normal_body)
    if config.span != 2:
        first = unit(
            reject((0.0, 1.0, 0.0) if abs(weakest[2]) > 0.99 else (0.0, 0.0, 1.0), weakest)
        )
    second = cross(weakest, first)
    state.spinning_n = -math.inf
    for index in range(_AXIS_CANDIDATES if config.span == 3 else 1):
        angle = math.pi * index / _AXIS_CANDIDATES
        axis = add_scaled(scale(first, math.cos(angle)), second, math.sin(angle))
        force_n = _force_spinning(config, fdi, axis)
        if force_n > state.spinning_n + 1e-6 * config.total_force_n:
            state.spinning_n = force_n
            store(state.spin_axis_body, axis)


@kernel
def update(config: FlightConfig, state: AuthorityState, mass_kg: float, needed_m_s2: float) -> None:
    """Choose between pointing and spinning, for a reference that needs this much acceleration."""
    is_short = state.pointing_n <= 0.0 or state.pointing_n < needed_m_s2 * config.wet_mass_kg
    state.must_spin = is_short and state.spinning_n > max(state.pointing_n, 0.0)
    state.accel_m_s2 = max(state.spinning_n if state.must_spin else state.pointing_n, 0.0) / mass_kg
    state.wait_s = math.pi / config.slew_rad_s if state.must_spin else 0.0
    # A force that cannot be cancelled swings a spinning vehicle round a circle of this radius.
    swing_m = -state.pointing_n / mass_kg / config.slew_rad_s**2
    state.is_lost = state.accel_m_s2 == 0.0 or swing_m > config.max_error_m


@kernel
def _force_along(config: FlightConfig, fdi: Findings, direction: Vector) -> float:
    force_n = 0.0
    for index in range(config.thruster_count):
        along = dot(direction, row(config.force_body_n, index))
        force_n += (
            fdi.peak[index] * min(along, 0.0) if fdi.belief.isolated[index] else max(along, 0.0)
        )
    return force_n


@kernel
def _force_spinning(config: FlightConfig, fdi: Findings, axis: Vector) -> float:
    """Return the least of the force along the axis, either way, and the mean force across it."""
    across_n = 0.0
    for index in range(config.thruster_count):
        mean_n = norm(reject(row(config.force_body_n, index), axis)) / math.pi
        across_n += -fdi.peak[index] * mean_n if fdi.belief.isolated[index] else mean_n
    across_n *= _SPIN_EFFICIENCY
    if config.span < 3:
        return across_n
    along_n = min(_force_along(config, fdi, axis), _force_along(config, fdi, scale(axis, -1.0)))
    return min(across_n, along_n)
