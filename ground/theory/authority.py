"""Section 3 of the paper: what a vehicle can still do when some thrusters fire as they please."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ground import geometry
from ground.theory import hill
from ground.theory.controllability import Conditions, check_conditions
from ground.theory.linear import DelayedSystem
from ground.theory.sets import FLAT, Box, Polytope, box_image, eroded, zonotope_normals
from ground.theory.torque_free import torque_free_slice
from interfaces.kernels.records import Array
from interfaces.scenario import Vehicle, body

_SLOWEST_RAD_S = 1e-6
"""Without an orbit, a search that spans two orbits spans two of these."""
_REACH_STEPS = 200
_REACH_DIRECTIONS = {2: 180, 3: 400}


@dataclass(frozen=True, eq=False)
class Authority:
    """Sets of body-frame accelerations, in m/s², for one set of failed thrusters."""

    failed: tuple[int, ...]
    """Numbered from 1."""
    amplitude: float
    thrusters_m_s2: Array
    """Every thruster at full throttle, a row each."""
    available: Polytope
    """BU: all that the healthy thrusters can give."""
    opposing: Polytope
    """−CW: all that they may have to give, to cancel the failed ones."""
    remaining: Polytope
    """P = BU ⊖ (−CW): what can be had whatever the failed ones do."""
    spare_accel_m_s2: float
    """ρ_max: the radius of the largest ball about zero in P, within the span of the thrusters."""
    has_torque: bool = False
    """The vehicle is rigid. BU and P then hold only what can be had with no net torque."""

    @property
    def is_resilient(self) -> bool:
        return self.spare_accel_m_s2 > 0

    @property
    def axes(self) -> int:
        """2 if every thruster lies in the body's x-y plane, as the paper's do; otherwise 3."""
        sizes = np.abs(self.thrusters_m_s2)
        return 3 if sizes[:, 2].max() > FLAT * sizes.max() else 2

    @property
    def spans_its_axes(self) -> bool:
        """Whether the ball fills the plane or space, and so is the same at every attitude."""
        return len(geometry.span_basis(self.thrusters_m_s2)) == self.axes

    @property
    def rogue_m_s2(self) -> Array:
        """The failed thrusters at full throttle, a row each."""
        return self.thrusters_m_s2[[number - 1 for number in self.failed]]

    def conditions(self) -> Conditions:
        """Check Proposition 1's conditions, for inputs in the largest ball."""
        basis = geometry.span_basis(self.thrusters_m_s2)[:, : self.axes]
        inputs = np.vstack([basis, -basis]) @ hill.input_matrix(self.axes).T
        if not self.remaining.contains((0, 0, 0)):
            inputs = inputs[:0]
        elif not self.is_resilient:
            inputs = np.zeros_like(inputs)
        # The answer is the same for every orbit, and best conditioned at a mean motion of 1.
        return check_conditions(hill.state_matrix(1.0, self.axes), inputs)

    def correction_time(self, mean_motion_rad_s: float, delay_s: float) -> float:
        """Return a lower bound on T_c for a vehicle that turns (section 5.1): infinity if delayed.

        The failed thrusters may point along any axis, and the healthy ones are credited with
        their whole strength along each. Even so, no thrust undoes a displacement at once.
        """
        push, ones = hill.input_matrix(self.axes), np.ones(self.axes)
        strength = np.linalg.norm(self.thrusters_m_s2, axis=1).sum() * ones
        rogue = self.amplitude * np.linalg.norm(self.rogue_m_s2, axis=1).max(initial=0.0) * ones
        a = hill.state_matrix(mean_motion_rad_s, self.axes)
        boxes = Box(-strength, strength), Box(0 * ones, rogue / self.axes)
        system = DelayedSystem(a, push, push, *boxes, delay_s)
        return system.correction_time(
            horizon_s=4 * math.pi / max(mean_motion_rad_s, _SLOWEST_RAD_S)
        )

    def reachable_set(
        self, mean_motion_rad_s: float, horizon_s: float, *, any_attitude: bool = True
    ) -> Array:
        """Return boundary points of the displacements from a free drift that can be forced.

        With `any_attitude` the input is the largest ball, so the set holds however the vehicle
        turns. Otherwise it is all of P, with the body axes held along the Hill axes. Points are
        rows (x, y, z) in metres, in order round the set for a planar vehicle.
        """
        corners = self.remaining.vertices()
        if len(corners) == 0 or (any_attitude and not self.is_resilient):
            return np.zeros((int(any_attitude and self.remaining.contains((0, 0, 0))), 3))
        step_s = horizon_s / _REACH_STEPS
        pushes = hill.step_effects(mean_motion_rad_s, step_s, _REACH_STEPS)[:, :3]
        # To go furthest along d, at each step take the input best aligned with Gᵀd.
        wishes = np.einsum("di,kij->dkj", _directions(self.axes), pushes)
        if any_attitude:
            basis = geometry.span_basis(self.thrusters_m_s2)
            wishes = wishes @ basis.T @ basis
            sizes = np.linalg.norm(wishes, axis=2, keepdims=True)
            inputs = self.spare_accel_m_s2 * wishes / np.where(sizes > 0, sizes, 1.0)
        else:
            inputs = np.array([corners[(wish @ corners.T).argmax(axis=1)] for wish in wishes])
        return np.array(np.einsum("kij,dkj->di", pushes, inputs))


def remaining_authority(
    vehicle: Vehicle, failed: Iterable[int] = (), amplitude: float = 1.0
) -> Authority:
    """Work out what is left when `failed` (from 1) fire at any throttle up to `amplitude`."""
    thrusters = body.forces_n(vehicle) / vehicle.mass_kg
    numbers = tuple(sorted(set(failed)))
    if not all(1 <= number <= len(thrusters) for number in numbers):
        raise ValueError(f"thrusters are numbered from 1 to {len(thrusters)}")
    if not 0 <= amplitude <= 1:
        raise ValueError("the amplitude must lie between 0 and 1")
    is_failed = np.isin(np.arange(1, len(thrusters) + 1), numbers)
    healthy, rogue = thrusters[~is_failed].T, -thrusters[is_failed].T
    throttles = Box(np.zeros(healthy.shape[1]), np.ones(healthy.shape[1]))
    rogue_throttles = Box(np.zeros(len(numbers)), np.full(len(numbers), amplitude))
    available = box_image(healthy, throttles, zonotope_normals(healthy))
    authority = Authority(
        failed=numbers,
        amplitude=amplitude,
        thrusters_m_s2=thrusters,
        available=available,
        opposing=box_image(rogue, rogue_throttles, zonotope_normals(rogue)),
        remaining=eroded(available, rogue, rogue_throttles),
        spare_accel_m_s2=geometry.Zonotope(thrusters).radius([n - 1 for n in numbers], amplitude),
    )
    if body.needs_wheels(vehicle):  # they cancel the torque, while they have room
        return replace(authority, has_torque=True)
    return _without_torque(authority, vehicle) if vehicle.is_rigid else authority


def _without_torque(authority: Authority, vehicle: Vehicle) -> Authority:
    wrenches, failed = geometry.wrench_set(vehicle), [number - 1 for number in authority.failed]
    available, remaining = (
        torque_free_slice(wrenches.normals, margins_n / vehicle.mass_kg, authority.axes)
        for margins_n in (
            wrenches.margins(failed, 0.0),
            wrenches.margins(failed, authority.amplitude),
        )
    )
    spare_m_s2 = wrenches.radius(failed, authority.amplitude) / vehicle.mass_kg
    return replace(
        authority,
        available=available,
        remaining=remaining,
        spare_accel_m_s2=spare_m_s2,
        has_torque=True,
    )


def _directions(axes: int) -> Array:
    """Return unit vectors spread round the orbit plane, or over the sphere (Fibonacci lattice)."""
    count = _REACH_DIRECTIONS[axes]
    index = np.arange(count) + 0.5
    height = 1 - 2 * index / count if axes == 3 else np.zeros(count)
    angle = index * (math.pi * (3 - math.sqrt(5)) if axes == 3 else 2 * math.pi / count)
    level = np.sqrt(1 - height**2)
    return np.column_stack([level * np.cos(angle), level * np.sin(angle), height])
