"""The default law's sampled loop along a rogue thruster's axis, and the worst it can do."""

import math

import numpy as np

from fsw import tuning
from fsw.configuration import cusum_threshold
from fsw.laws import standoff
from fsw.laws.situation import Situation
from ground.geometry import Zonotope
from ground.theory.encounter import Encounter
from ground.theory.invariant import MAX_STEPS, boundary, invariant_polygon
from ground.theory.limit import rise
from interfaces.kernels.records import Array

ESCAPE_M = 50.0
_THROTTLE_LEVELS = 7
_INSTANTS = 9
_UNSATURATED_STEPS = 300
"""A set in which the thrusters never saturate closes within this many ticks."""
_PEAK_ROUNDING = 0.02
_FEWEST_FALSE_ALARMS_PER_S = 1e-15 / 3600
"""The least that a scenario may set, which gives the detector its highest threshold."""
_WOUND_UP_THROTTLE, _WOUND_UP_UNMODELLED = 300 * tuning.MIN_THRUST_SIGMA, 30.0
"""The demand on a silent thruster winds up until the motion bears its sensor out: to this throttle,
plus so many times the unmodelled acceleration. Both are allowances, above what flights show."""
_ERRORS_M = np.concatenate([[0.0], np.geomspace(1e-5, 4 * ESCAPE_M, 300)])


class AxisLoop:
    """The flight law along the rogue thruster's axis, which is the positive direction."""

    def __init__(self, encounter: Encounter, position_gain: float, velocity_gain: float) -> None:
        self._encounter, self._gains = encounter, (position_gain, velocity_gain)
        authority, delay_s, period_s = encounter.authority, encounter.delay_s, encounter.period_s
        self.full_m_s2 = float(np.linalg.norm(authority.rogue_m_s2))
        self._coast = np.array([[1.0, 0.0], [period_s, 1.0]])
        self._one_tick = np.array([period_s**2 / 2, period_s])
        self._instants_s = np.linspace(0, period_s, _INSTANTS)
        self._one_delay = np.array([delay_s**2 / 2, delay_s])

        # The thrust available either way along the axis, with the reference's set aside.
        along = authority.available.normals @ authority.rogue_m_s2[0] / self.full_m_s2
        room = authority.available.offsets - encounter.reference_accel_m_s2
        self._least = float((room[along < -1e-6] / along[along < -1e-6]).max())
        self._most = float((room[along > 1e-6] / along[along > 1e-6]).min())

        # The law brakes by the authority left at the highest throttle that it has seen so far.
        peaks = (0.0, min(authority.amplitude + _PEAK_ROUNDING, 1.0))
        thrusters, failed = Zonotope(authority.thrusters_m_s2), [authority.failed[0] - 1]
        self._laws = [self._tabulate(thrusters.radius(failed, p)) for p in peaks]

    def worst_within(self, low_m_s2: float, high_m_s2: float) -> float:
        """Return the largest error for a rogue acceleration that may jump between two values.

        The state is the error one delay ahead, were the rogue thrust to be `low_m_s2` meanwhile.
        """
        if high_m_s2 <= low_m_s2 or self._encounter.delay_s == 0:
            return 0.0
        rogue = np.linspace(0, high_m_s2 - low_m_s2, _THROTTLE_LEVELS)[:, None, None]
        drift = rogue * self._one_delay

        def successors(states: Array) -> Array:
            net = self.net_accel(states + drift, low_m_s2 + rogue)
            after = (states + drift) @ self._coast - drift + net * self._one_tick
            return np.array(after).reshape(-1, 2)

        swings_grow = math.prod(self.overshoots(low_m_s2, high_m_s2)) >= 1
        steps = _UNSATURATED_STEPS if swings_grow else MAX_STEPS
        corners = invariant_polygon(successors, ESCAPE_M, steps)
        if corners is None:
            return math.inf
        errors_m = self._through_tick(boundary(corners) + drift, low_m_s2 + rogue)
        # The throttle may change on the next tick, and act unanswered for this long.
        unseen_s = (self._encounter.delay_s - self._instants_s[::-1]).clip(min=0)
        ahead_m = errors_m + (rogue[-1] - rogue) * unseen_s**2 / 2
        return float(max(ahead_m.max(), -(errors_m - rogue * unseen_s**2 / 2).min()))

    def overshoots(self, low_m_s2: float, high_m_s2: float) -> tuple[float, float]:
        """Return the share of a large error by which the law overshoots, one way and the other.

        It approaches as fast as the authority left could stop, but the reference takes some.
        """
        assumed_m_s2 = self._encounter.authority.spare_accel_m_s2
        one, other = (
            max(assumed_m_s2 / braking - 1, 0.0) if braking > 0 else math.inf
            for braking in (-self._least - high_m_s2, self._most + low_m_s2)
        )
        return one, other

    def worst_at_rate(self) -> float:
        """Return the largest error for a rogue throttle of limited rate.

        The state is the law's own prediction, which moves with each change of the throttle.
        """
        encounter, amplitude = self._encounter, self._encounter.authority.amplitude
        change = min(encounter.rate_per_s * encounter.period_s, amplitude)
        if change == 0 or encounter.delay_s == 0:
            return 0.0
        rogue = np.array([0.0, amplitude * self.full_m_s2])[:, None, None]
        surprise = change * self.full_m_s2 * self._one_delay

        def successors(states: Array) -> Array:
            after = states @ self._coast + self.net_accel(states, rogue) * self._one_tick
            return np.vstack([after + surprise, after - surprise]).reshape(-1, 2)

        corners = invariant_polygon(successors, ESCAPE_M)
        if corners is None:
            return math.inf
        unseen = rise(amplitude, encounter.rate_per_s, encounter.delay_s)[0] * self.full_m_s2
        return float(np.abs(self._through_tick(boundary(corners), rogue)).max()) + unseen

    def start(self, accel_m_s2: float) -> float:
        """Return the error from missing the reference's thrust until the first command arrives.

        A delay that is no whole number of ticks also makes each later change of that thrust, which
        may be a reversal, come a little early or late.
        """
        encounter = self._encounter
        spare_m_s2 = encounter.authority.spare_accel_m_s2
        velocity_gain = standoff.gains(self._situation(spare_m_s2, is_faulted=False), 0.0)[1]
        distance_m, speed_m_s = (accel_m_s2 * self._one_delay).tolist()
        mistimed_s = abs(math.remainder(encounter.delay_s, encounter.period_s))
        speed_m_s += 2 * encounter.reference_accel_m_s2 * mistimed_s
        braking_m_s2 = spare_m_s2 - encounter.reference_accel_m_s2
        return float(distance_m + speed_m_s / velocity_gain + speed_m_s**2 / (2 * braking_m_s2))

    def undetected(self) -> float:
        """Return the error from thrust, or a lack of it, that is too faint to isolate.

        The detector forgets a throttle below its drift, and allows one sum up to its threshold.
        Such thrust is within the filter's sigma for minutes, so only the healthy gains meet it.
        Once it ends, the thruster may be silent when asked to stop the return. The vehicle then
        coasts, while the demand passes the drift, fills the sum, and winds up for one delay.
        """
        encounter, delay_s = self._encounter, self._encounter.delay_s
        situation = self._situation(encounter.authority.spare_accel_m_s2, is_faulted=False)
        kp, kd = standoff.gains(situation, 0.0)
        held_s2 = (1 + kd * delay_s) / kp + delay_s**2 / 2  # error per acceleration demanded
        sigma_m_s2 = tuning.MIN_THRUST_SIGMA * self.full_m_s2
        drift_m_s2 = tuning.CUSUM_DRIFT * sigma_m_s2
        tests_per_s = 2 * len(encounter.authority.thrusters_m_s2) / encounter.period_s
        threshold = cusum_threshold(tests_per_s / _FEWEST_FALSE_ALARMS_PER_S)
        sum_m_s = threshold * sigma_m_s2 * encounter.period_s

        most_m_s2 = encounter.authority.amplitude * self.full_m_s2
        faint_m = min(most_m_s2, drift_m_s2) * held_s2
        faint_m += sum_m_s * (delay_s + 1 / kd) if most_m_s2 > drift_m_s2 else 0.0

        # The fastest return of a critically damped loop, from a steady push or from an impulse.
        return_m_s = max(drift_m_s2 / (math.e * math.sqrt(kp)), sum_m_s / math.e**2)
        silent_m = drift_m_s2 / (1 - tuning.SENSED_GAIN_TOLERANCE) * held_s2
        silent_m += math.sqrt(2 * sum_m_s * return_m_s * held_s2)
        tides_m_s2 = encounter.mean_motion_rad_s**2 * encounter.range_m
        unmodelled_m_s2 = tuning.UNMODELLED_M_S2 + tuning.UNMODELLED_TIDES * tides_m_s2
        wound_up_m_s2 = _WOUND_UP_THROTTLE * self.full_m_s2 + _WOUND_UP_UNMODELLED * unmodelled_m_s2
        return max(faint_m, silent_m + wound_up_m_s2 * max(delay_s, encounter.period_s) ** 2 / 2)

    def net_accel(self, predicted: Array, rogue_m_s2: Array) -> Array:
        """Return the net acceleration commanded, for each braking curve along the first axis."""
        error_m, error_m_s = predicted[..., :1], predicted[..., 1:]
        demands = [
            np.sign(error_m) * np.interp(np.abs(error_m), _ERRORS_M, at_rest) + damping * error_m_s
            for at_rest, damping in self._laws
        ]
        limits = self._least + rogue_m_s2, self._most + rogue_m_s2
        return np.array([np.clip(demand, *limits) for demand in demands])

    def _through_tick(self, predicted: Array, rogue_m_s2: Array) -> Array:
        """Return the error along the last axis while one command acts, as it may peak mid-tick."""
        time_s, net = self._instants_s, self.net_accel(predicted, rogue_m_s2)
        return np.array(predicted[..., :1] + predicted[..., 1:] * time_s + net * time_s**2 / 2)

    def _tabulate(self, authority_m_s2: float) -> tuple[Array, float]:
        """Ask the flight law for its demand at rest at each error, and for its slope in speed."""
        situation, zero = self._situation(authority_m_s2, is_faulted=True), (0.0, 0.0, 0.0)
        at_rest = [standoff.feedback(situation, (e, 0.0, 0.0), zero)[0] for e in _ERRORS_M.tolist()]
        return np.array(at_rest), standoff.feedback(situation, zero, (1.0, 0.0, 0.0))[0]

    def _situation(self, authority_m_s2: float, is_faulted: bool) -> Situation:
        return Situation(
            period_s=self._encounter.period_s,
            delay_s=self._encounter.delay_s,
            sluggishness_s=0.0,
            authority_m_s2=authority_m_s2,
            spin_rad_s=0.0,
            is_blocked=False,
            is_faulted=is_faulted,
            is_capturing=False,
            max_error_m=1.0,
            position_sigma_m=0.0,
            velocity_sigma_m_s=0.0,
            position_gain_per_s2=self._gains[0],
            velocity_gain_per_s=self._gains[1],
        )
