"""A trial's samples as witnesses, and the fits that several checks share."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from interfaces.kernels.records import Array
from interfaces.protocol.messages import Sample
from interfaces.scenario import body
from plant.conformance.findings import Nonconformance
from plant.conformance.frame import drifts_m_s2
from plant.conformance.history import History, lagged
from plant.conformance.script import PULSES
from plant.conformance.spikes import are_spikes
from plant.conformance.trial import Trial
from plant.conformance.witnesses import SIGMAS, Fit, Lateness, Witness, minimise

THRUST_SENSORS = "thrust sensors"
_SWITCH_THROTTLE = 0.05
_MAX_LAG_S = 10.0


class Testimony(NamedTuple):
    """Which witnesses are sure that a firing gave thrust, and which that it gave none."""

    thrust: set[str]
    none: set[str]


class Evidence:
    def __init__(self, trial: Trial) -> None:
        self.trial, self.scenario = trial, trial.scenario
        self.history = history = History(trial.scenario, trial.log)
        self.in_force = history.in_force
        self.burns = range(history.span(PULSES).start or len(history.in_force))
        """The ticks up to the first firing that may rightly give no thrust."""
        count, samples = self.scenario.counts.wheels, history.samples
        self.tachometers = np.array([(each.wheel_n_m_s or ())[:count] for each in samples], float)
        self._read_fixes()
        self.navigation = self._navigation()
        self.gyros = self._gyros() if self.scenario.vehicle.is_rigid else None
        has_accelerometer = self.scenario.sensors.accel_sigma_m_s2 is not None
        self.accelerometer = self._accelerometer() if has_accelerometer else None
        self.motion = [each for each in (self.gyros, self.accelerometer, self.navigation) if each]
        """The witnesses of motion, the promptest first."""
        self.readings: Array | None = None
        if self.scenario.sensors.thrust_kind != "none":
            self.readings = np.array([sample.thrust for sample in history.samples])
        self._responses: dict[Witness, Fit] = {}
        self._lateness: dict[Witness, Lateness] = {}

    def responses(self, witness: Witness) -> Fit:
        """Return what the burns show of each thruster's effect."""
        if witness not in self._responses:
            self._responses[witness] = witness.within(self.burns).responses(self.in_force)
        return self._responses[witness]

    def lateness(self, witness: Witness) -> Lateness:
        if witness not in self._lateness:
            reach_ticks = self.trial.script.patience_ticks
            self._lateness[witness] = witness.within(self.burns).lateness(
                self.in_force, reach_ticks
            )
        return self._lateness[witness]

    def testimonies(self, span: range, probes: Sequence[Array]) -> list[Testimony]:
        """Ask every witness about each of some firings, which lie within the span."""
        others = np.maximum(self.in_force - np.sum(probes, axis=0), 0)
        heard = [Testimony(set(), set()) for _ in probes]
        for witness in self.motion + ([self.force_sensors] if self.force_sensors else []):
            if len((near := witness.within(span)).ticks) < 3 or not probes:
                continue
            fit = near.gains(probes, others, self.responses(witness).values)
            for testimony, (gain,), sigma in zip(heard, fit.values, fit.sigmas, strict=True):
                if abs(gain - 0.5) > (SIGMAS - 1) * sigma:
                    (testimony.thrust if gain > 0.5 else testimony.none).add(witness.name)
        return heard

    def probes(self, part: str) -> dict[float | str, Testimony]:
        """Return the testimony on each probe of a part of the script that came into force."""
        steps = [step for step in self.history.steps if step and step.part == part]
        names = list(dict.fromkeys(step.probe for step in steps if step.probe is not None))
        firings = [self.history.firing(part, name) for name in names]
        return dict(zip(names, self.testimonies(self.history.span(part), firings), strict=True))

    @cached_property
    def are_switches(self) -> bool:
        """The readings are all 0 or 1, although some throttles were between."""
        if self.readings is None:
            return False
        sensors, is_on = self.scenario.sensors, self.readings > 0.5
        slack = min(0.02 + sensors.thrust_bias + SIGMAS * sensors.thrust_sigma, 0.3)
        throttles = self.in_force[self.history.ticks]
        is_partly_open = (throttles > 0) & (throttles < 0.9 - slack)
        nearest = np.where(is_on, 1.0, 0.0)
        is_binary = np.quantile(np.abs(self.readings - nearest), 0.999) <= slack
        is_shown = (is_on & is_partly_open).any() or sensors.thrust_kind == "switch"
        return bool(is_binary and is_shown)

    @cached_property
    def promptest(self) -> Witness:
        """The thrust sensors as they are declared, or else the best witness of motion."""
        if self.readings is None:
            return self.motion[0]
        return self.thrust_sensors(self.scenario.sensors.thrust_lag_s)

    @cached_property
    def force_sensors(self) -> Witness | None:
        """The thrust sensors with the lag that they show, if they read force."""
        return None if self.readings is None or self.are_switches else self.sensor_lag[1]

    @cached_property
    def sensor_lag(self) -> tuple[float, Witness]:
        """The lag in seconds that fits the thrust sensors best, and them as a witness with it."""
        period_s = self.scenario.period_s
        grid_s = sorted(
            {0.0, self.scenario.sensors.thrust_lag_s, *np.geomspace(period_s / 4, _MAX_LAG_S, 10)}
        )

        def misfit(witness: Witness) -> float:
            return witness.within(self.burns).responses(self.in_force).misfit

        def best(lead_ticks: int) -> tuple[float, Witness]:
            lag_s = minimise(lambda lag_s: misfit(self.thrust_sensors(lag_s, lead_ticks)), grid_s)
            return lag_s, self.thrust_sensors(lag_s, lead_ticks)

        # A plant may step its lag before it reports the reading, or after. To a switch, the
        # first is only a higher threshold.
        return min(
            map(best, (0,) if self.are_switches else (0, 1)), key=lambda found: misfit(found[1])
        )

    def thrust_sensors(self, lag_s: float, lead_ticks: int = 0) -> Witness:
        assert self.readings is not None
        vehicle, rate_hz = self.scenario.vehicle, self.scenario.flight.rate_hz
        sees_every_pulse = vehicle.min_on_time_s is not None and lag_s == 0

        def senses(in_force: Array) -> Array:
            seen = lagged(lagged(in_force, vehicle.thrust_lag_s * rate_hz), lag_s * rate_hz)
            if self.are_switches:
                return (seen > (1e-9 if sees_every_pulse else _SWITCH_THROTTLE)).astype(np.float64)
            return seen

        ticks = 1.0 * self.history.ticks + (lead_ticks if lag_s else 0)
        sigma = self.scenario.sensors.thrust_sigma
        return Witness(THRUST_SENSORS, ticks, self.readings, sigma, senses)

    def _read_fixes(self) -> None:
        rate_hz = self.scenario.flight.rate_hz
        self.fixes = [
            sample
            for sample in self.history.samples
            if sample.nav_valid and sample.tick >= sample.nav_age_s * rate_hz - 1e-3
        ]
        self.fix_ticks = np.array([fix.tick - fix.nav_age_s * rate_hz for fix in self.fixes])
        if np.count_nonzero(self.fix_ticks < self.burns.stop) < 2 + self.scenario.thruster_count:
            text = (
                f"only {len(self.fixes)} samples had a navigation fix, too few to judge the motion"
            )
            raise Nonconformance("fixes", text)
        self.has_velocity = all(fix.velocity_m_s is not None for fix in self.fixes)
        positions_m = np.array([fix.position_m for fix in self.fixes])
        sigmas_m = np.array([self._position_sigma_m(fix) for fix in self.fixes])
        measured_m_s = None
        if self.has_velocity:
            measured_m_s = np.array([fix.velocity_m_s for fix in self.fixes])
        throttle = float(self.in_force.max())
        sound = ~are_spikes(
            self.scenario, throttle, self.fix_ticks, positions_m, sigmas_m, measured_m_s
        )
        self.fix_ticks = self.fix_ticks[sound]
        self.positions_m, self.position_sigmas_m = positions_m[sound], sigmas_m[sound]
        self.velocities_m_s = self._differences() if measured_m_s is None else measured_m_s[sound]
        """As measured if every fix has one, and else from the positions."""
        times_s = self.fix_ticks * self.scenario.period_s
        self.drifts_m_s2 = drifts_m_s2(
            self.scenario.orbit, times_s, self.positions_m, self.velocities_m_s
        )
        """What the orbit alone gives at each fix."""

    def _position_sigma_m(self, fix: Sample) -> float:
        """Return the noise along the fix's worst axis, as it states it or else as declared."""
        if fix.position_covariance_m2 is None:
            if camera := self.scenario.sensors.camera:
                return camera.noise_share * math.hypot(*fix.position_m)
            return self.scenario.sensors.position_sigma_m
        xx, yy, zz, xy, xz, yz = fix.position_covariance_m2
        variances_m2 = np.linalg.eigvalsh([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
        if variances_m2[0] <= 0:
            text = f"position_covariance_m2 at tick {fix.tick} is not positive definite"
            raise Nonconformance("fixes", f"{text}; its order is xx, yy, zz, xy, xz, yz")
        return math.sqrt(variances_m2[-1])

    def _differences(self) -> Array:
        spans_s = np.maximum(np.gradient(self.fix_ticks), 0.5) * self.scenario.period_s
        return np.asarray(np.gradient(self.positions_m, axis=0) / spans_s[:, None], np.float64)

    def _navigation(self) -> Witness:
        """The fixes' velocities, or else their positions, less what the orbit alone gives."""
        drifted = self.integral(self.drifts_m_s2, self.fix_ticks)
        readings, sigma = self.velocities_m_s, self.scenario.sensors.velocity_sigma_m_s
        if not self.has_velocity:  # in metres over the period, which is the sum of velocities
            period_s = self.scenario.period_s
            drifted = self.integral(drifted, self.fix_ticks) / period_s
            readings = self.positions_m / period_s
            sigma = math.sqrt(np.square(self.position_sigmas_m).mean()) / period_s
        return Witness(
            "fixes",
            self.fix_ticks,
            readings - drifted,
            sigma,
            self._impulse,
            integrals=1 if self.has_velocity else 2,
            drifts=bool(0.02 * np.abs(drifted).max() >= sigma),  # the model's error would show
            frames=mid_tick_matrices(self.history.attitudes),
        )

    def _gyros(self) -> Witness:
        """Euler's equations, less the gyroscopic term, are linear in the throttles."""
        rates = np.array([sample.rate_rad_s for sample in self.history.samples])
        inertia, ticks = body.inertia_kg_m2(self.scenario.vehicle), 1.0 * self.history.ticks
        stored_n_m_s = self.tachometers @ body.wheels(self.scenario.vehicle).axes
        coupling = np.cross(rates, rates @ inertia + stored_n_m_s) @ np.linalg.inv(inertia)
        sigma = math.radians(self.scenario.sensors.rate_sigma_deg_s)
        readings = rates + self.integral(coupling, ticks)
        return Witness("gyros", ticks, readings, sigma, self._impulse, integrals=1, drifts=True)

    def _accelerometer(self) -> Witness:
        readings = np.array([sample.accel_m_s2 for sample in self.history.samples])
        sigma, ticks = self.scenario.sensors.accel_sigma_m_s2 or 0.0, self.history.ticks - 1.0
        return Witness("accelerometer", ticks, readings, sigma, self.history.mean_thrust)

    def _impulse(self, in_force: Array) -> Array:
        return self.history.mean_thrust(in_force) * self.scenario.period_s

    def integral(self, rows: Array, ticks: Array) -> Array:
        times_s = ticks * self.scenario.period_s
        return np.asarray(cumulative_trapezoid(rows, times_s, axis=0, initial=0), np.float64)


def mid_tick_matrices(attitudes: Rotation) -> Array:
    matrices = np.array(attitudes.as_matrix(), np.float64)
    matrices[:-1] = (matrices[:-1] + matrices[1:]) / 2
    return matrices
