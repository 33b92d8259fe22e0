"""Weighs a window's residual r, so that its squared length is −ln of its likelihood, in nats.

The bound B is the covariance of the noise at its threshold, plus all that a data sheet within its
tolerances could do at the window's throttles. A sound vehicle keeps rᵀ·B⁻¹·r under 1, which is
taken for log-odds of `ALARM_LOG_ODDS`. The weighed residual is L⁻¹·r, where L·Lᵀ = B /
`ALARM_LOG_ODDS`.
"""

import math
from typing import Annotated

import numpy as np

from fsw import tuning
from fsw.config import FlightConfig
from fsw.fdi.findings import Inputs
from fsw.fdi.motion import windows
from fsw.fdi.motion.windows import Window, Windows
from fsw.model import wrenches
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels.elementary import hypot
from interfaces.kernels.parts import part
from interfaces.kernels.records import (
    Array,
    FloatPerThruster,
    Floats6,
    Integers,
    Matrix6,
    Record,
    Vector,
    WrenchPerThruster,
)
from interfaces.vectors import ZERO, norm, row, store

_ROUNDING = 1e-11


class Scale(Record):
    averages: Windows
    factor: Matrix6
    """L, with the reciprocals on its diagonal."""
    ignored_count: int
    ignored: Matrix6
    ignored_thruster: Annotated[Integers, np.int64, (6,)]
    ignored_sharpness: Floats6
    """Orthonormal directions in which anything may happen, as they are unsensed rogues'; whose each
    is; and the cost that it would make in that direction at full throttle."""
    calm_level: int
    """Windows below it have been calm at some time, and so see a fault begin."""
    solution: Floats6
    signatures: WrenchPerThruster
    """Of the thrusters that were last fitted."""
    thrust_before: Annotated[Array, np.float64, (windows.LEVELS,)]
    """In each level's last window."""
    marked_given: FloatPerThruster
    marked_residual: Floats6
    """In the window from which a change is measured."""


@part
def prepare(
    inputs: Inputs, scale: Scale, window: Window, gain_tolerance: float, is_change: bool
) -> None:
    """Make the scale for a window, or for its change since the mark."""
    c, residual = scale.factor, window.residual
    net, thrust_m_s2 = _bound_gains(inputs, scale, window.level, gain_tolerance, is_change)
    lately_m_s2 = thrust_m_s2 + window.lateness * 2.0 * scale.thrust_before[window.level]
    if is_change:
        residual = wrenches.add_scaled(residual, wrenches.load(scale.marked_residual), -1.0)
    else:
        scale.thrust_before[window.level] = thrust_m_s2
    _add_direction(c, wrenches.scale(window.late, tuning.BOUND_SIGMAS))
    _add_direction(c, window.skew + ZERO)
    linear, angular, torque_n_m = _bound_aim(inputs.config, window, residual, net, lately_m_s2)
    windows_of_noise = 2.0 if is_change else 1.0
    for axis in range(3):
        lever = torque_n_m * norm(row(inputs.config.inverse_inertia, axis))
        c[axis, axis] += windows_of_noise * window.noise_m_s2**2 + linear**2
        c[3 + axis, 3 + axis] += windows_of_noise * window.noise_rad_s2**2 + angular**2 + lever**2

    for i in range(6):
        for j in range(i + 1):
            rest = c[i, j] / tuning.ALARM_LOG_ODDS
            for k in range(j):
                rest -= c[i, k] * c[j, k]
            c[i, j] = rest * c[j, j] if j < i else 1.0 / math.sqrt(rest)
    scale.ignored_count = 0


@kernel
def _add_direction(bound: Array, error: Wrench) -> None:
    for i in range(6):
        for j in range(i + 1):
            bound[i, j] += error[i] * error[j]


@kernel
def _bound_gains(
    inputs: Inputs, scale: Scale, level: int, tolerance: float, is_change: bool
) -> tuple[Wrench, float]:
    """Begin B with each thruster's error along itself. Returns their net effect and their size."""
    config, c, net, squares, total = inputs.config, scale.factor, wrenches.NONE, 0.0, 0.0
    c[:] = 0.0
    for index in range(config.thruster_count):
        given = (
            step(inputs, scale, level, index) if is_change else _given(inputs, scale, level, index)
        )
        if given != 0.0:
            effect = wrenches.scale(wrenches.row(config.effect, index), given)
            net = wrenches.add_scaled(net, effect, 1.0)
            size_m_s2 = abs(given) * config.force_n[index] / config.wet_mass_kg
            total, squares = total + size_m_s2, squares + size_m_s2**2
            _add_direction(c, wrenches.scale(effect, tolerance))
    crowding = max(total**2 / (tuning.CROWD * squares + 1e-300), 1.0)
    for i in range(6):
        for j in range(i + 1):
            c[i, j] *= crowding
    return net, math.sqrt(squares)


@kernel
def _bound_aim(
    config: FlightConfig, window: Window, residual: Wrench, net: Wrench, thrust_m_s2: float
) -> Vector:
    """Bound the errors that may lie any way: an acceleration, an angular one, and a torque.

    The thrust that caused the residual is no better known than the rest.
    """
    strongest_m_s2 = config.strongest_n / config.wet_mass_kg
    stray_m_s2 = max(norm(residual[:3]) - window.noise_m_s2 / 2.0, 0.0)
    stray_rad_s2 = norm(residual[3:])
    if config.is_rigid:
        stray_m_s2 = max(stray_m_s2, stray_rad_s2 * strongest_m_s2 / config.strongest_rad_s2)
    aim_m_s2 = tuning.AIM_TOLERANCE * (thrust_m_s2 + stray_m_s2)
    linear = aim_m_s2 + window.lateness * (stray_m_s2 + tuning.GAIN_TOLERANCE * thrust_m_s2) / 2.0
    lever_m_s2 = hypot(aim_m_s2, tuning.BALANCE_TOLERANCE * (norm(net[:3]) + stray_m_s2))
    angular = tuning.INERTIA_TOLERANCE * (norm(net[3:]) + stray_rad_s2)
    return (
        linear + window.unseen_throttle * strongest_m_s2,
        angular + window.unseen_throttle * config.strongest_rad_s2,
        config.arm_m * config.wet_mass_kg * lever_m_s2,
    )


@kernel
def _given(inputs: Inputs, scale: Scale, level: int, index: int) -> float:
    """An unconfirmed claim counts only in part, or a lie would excuse itself."""
    actuators = inputs.found.actuators
    claimed = windows.claimed(inputs.config, scale.averages, level, index)
    if actuators.is_sensed[index] and not actuators.is_confirmed[index]:
        claimed = min(claimed, 0.0) + tuning.GAIN_TOLERANCE * abs(claimed)
    return windows.asked(scale.averages, level, index) + claimed


@kernel
def mark(inputs: Inputs, scale: Scale, window: Window) -> None:
    store(scale.marked_residual, window.residual)
    for index in range(inputs.config.thruster_count):
        scale.marked_given[index] = _given(inputs, scale, window.level, index)


@kernel
def step(inputs: Inputs, scale: Scale, level: int, index: int) -> float:
    """Return by how much a thruster's throttle has changed since the mark."""
    return _given(inputs, scale, level, index) - float(scale.marked_given[index])


@kernel
def since_mark(inputs: Inputs, scale: Scale, window: Window) -> Wrench:
    """Weigh the residual's change, on a scale that leaves out the errors of steady thrust."""
    count = scale.ignored_count
    prepare(inputs, scale, window, tuning.GAIN_TOLERANCE, True)
    for at in range(count):
        ignore(inputs.config, scale, scale.ignored_thruster[at])
    marked = wrenches.load(scale.marked_residual)
    return weigh_whole(scale, wrenches.add_scaled(window.residual, marked, -1.0))


@kernel
def weigh_whole(scale: Scale, effect: Wrench) -> Wrench:
    for i in range(6):
        rest = effect[i]
        for k in range(i):
            rest -= scale.factor[i, k] * scale.solution[k]
        scale.solution[i] = rest * scale.factor[i, i]
    return wrenches.load(scale.solution)


@kernel
def weigh(scale: Scale, effect: Wrench) -> Wrench:
    """Weigh an effect, without the directions that are ignored."""
    return beside_ignored(scale, weigh_whole(scale, effect))


@kernel
def beside_ignored(scale: Scale, weighed: Wrench) -> Wrench:
    for at in range(scale.ignored_count):
        weighed = wrenches.reject(weighed, wrenches.row(scale.ignored, at))
    return weighed


@kernel
def signature(config: FlightConfig, scale: Scale, index: int) -> Wrench:
    """Return, weighed, what a thruster does at full throttle."""
    return weigh(scale, wrenches.row(config.effect, index))


@kernel
def along(config: FlightConfig, scale: Scale, index: int, effect: Wrench) -> float:
    """Return the throttle of a thruster that comes nearest to an effect."""
    its = signature(config, scale, index)
    return wrenches.dot(its, weigh(scale, effect)) / (wrenches.dot(its, its) + 1e-300)


@kernel
def is_hidden(config: FlightConfig, scale: Scale, index: int) -> bool:
    """Tell whether a thruster lies almost wholly in the directions that are ignored."""
    whole = weigh_whole(scale, wrenches.row(config.effect, index))
    seen = signature(config, scale, index)
    return wrenches.dot(seen, seen) < tuning.HIDDEN_SHARE * wrenches.dot(whole, whole)


@kernel
def ignore(config: FlightConfig, scale: Scale, index: int) -> None:
    """Leave a thruster's direction out of whatever is weighed from now on."""
    at, weighed = scale.ignored_count, signature(config, scale, index)
    if at < 6 and wrenches.dot(weighed, weighed) > _ROUNDING:
        store(scale.ignored[at], wrenches.unit(weighed))
        scale.ignored_thruster[at], scale.ignored_count = index, at + 1
        scale.ignored_sharpness[at] = wrenches.dot(weighed, weighed)
