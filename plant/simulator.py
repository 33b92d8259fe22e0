"""The simulated vehicle as Python drives it: the plant process, the emulator, the tests."""

import math
from typing import get_args

import msgspec
import numpy as np

from interfaces.kernels.records import Array, Vector, allocate, raw, view
from interfaces.limits import BATCH_ROWS
from interfaces.orbit.elements import true_anomaly_rad
from interfaces.protocol.channels import TRUTH_CHANNELS, layout
from interfaces.protocol.exchange import Exchange
from interfaces.protocol.messages import Command, Sample
from interfaces.scenario import Fault, FaultKind, Orbit, Scenario, WheelFault, body
from interfaces.vectors import quaternion, vector
from plant import vehicle
from plant.devices import (
    as_built,
    camera,
    delay_line,
    latches,
    lossy_link,
    sensor_faults,
    sensors,
    thrust_sensors,
    thrusters,
    valves,
    wheels,
)
from plant.devices.draws import Stream
from plant.dynamics import attitude, clohessy_wiltshire, orbit, rigid_body, target
from plant.faults import Faults


class Simulator:
    """A vehicle with its delay line, faults and sensors. Each tick: `sense`, `accept`, `advance`.

    To move the vehicle with other dynamics, derive a class, pass `Dynamics.EXTERNAL` and extend
    `advance`: read `mean_accel_m_s2`, then write `position_m` and `velocity_m_s`. A rigid vehicle
    still turns by Euler's equations, unless you write `attitude` and `rate_rad_s` too.
    """

    def __init__(
        self,
        scenario: Scenario,
        position_m: Vector,
        velocity_m_s: Vector,
        dynamics: vehicle.Dynamics | None = None,
    ) -> None:
        """Start at the reference's first state, camera on the target, plus the mission's errors.

        The dynamics are by default the simplest that can fly the orbit.
        """
        if dynamics is None:
            dynamics = (
                vehicle.Dynamics.ORBIT if scenario.orbit.eccentricity else vehicle.Dynamics.CW
            )
        self.scenario = scenario
        self.tick = 0
        self.exchange = Exchange(scenario.counts)
        self.vehicle = allocate(vehicle.Vehicle)
        self._state = state = view(self.vehicle)
        self.position_m: Array = state.position_m
        self.velocity_m_s: Array = state.velocity_m_s
        self.attitude: Array = state.attitude.body_to_hill
        self.rate_rad_s: Array = state.body.rate_rad_s
        self.mean_accel_m_s2: Array = state.mean_accel_m_s2
        self.mean_throttle: Array = state.mean_throttle[: scenario.thruster_count]
        self.wheel_n_m_s: Array = state.wheels.momentum_n_m_s[: scenario.counts.wheels]
        self._sample_transit = raw(self.vehicle)["sample_transit_ticks"]

        self.position_m[:] = np.add(position_m, scenario.mission.initial_offset_m)
        self.velocity_m_s[:] = np.add(velocity_m_s, scenario.mission.initial_velocity_m_s)
        self._configure_motion(dynamics)
        self._configure_devices()
        self.delay_ticks = float(state.line.delay_ticks)
        self.lead_ticks = max(1, math.ceil(self.delay_ticks))
        """Sample k can be made once the commands up to k − lead_ticks are in."""
        waiting = self.lead_ticks + math.ceil(state.command_link.jitter_ticks) + 2
        self.queue = allocate(delay_line.Queued, waiting)

        self._configure_faults()
        self.is_compiled = dynamics != vehicle.Dynamics.EXTERNAL and not self._asks_python
        """Whether compiled code may fly it without coming back to Python at each tick."""

        self._log = np.zeros((BATCH_ROWS, layout(TRUTH_CHANNELS, scenario.counts)[1]))
        self.logged = 0

    def _configure_motion(self, dynamics: vehicle.Dynamics) -> None:
        scenario, state = self.scenario, self._state
        state.period_s = state.attitude.period_s = scenario.period_s
        state.dynamics, state.is_rigid = dynamics, scenario.vehicle.is_rigid
        state.mean_motion_rad_s = state.body.frame_rate_rad_s[2] = scenario.orbit.mean_motion_rad_s
        state.is_eccentric = scenario.orbit.eccentricity > 0
        if dynamics == vehicle.Dynamics.CW:
            clohessy_wiltshire.require_circle(scenario)
        elif dynamics == vehicle.Dynamics.ORBIT or state.is_eccentric:
            orbit.require_orbit(scenario)
            self._start_orbit(scenario.orbit)
        state.attitude.max_rate_rad_s = math.radians(scenario.vehicle.max_slew_deg_s)
        mount = body.camera_mount(scenario.vehicle)
        pointing = quaternion(attitude.pointing_at_target(self.position_m, mount))
        turn_rad = vector(np.radians(scenario.mission.initial_attitude_deg))
        self.attitude[:] = attitude.turned(pointing, turn_rad)
        state.disturbance_n[:] = scenario.plant.disturbance_n
        state.disturbance_n_m[:] = scenario.plant.disturbance_n_m
        if state.is_rigid:
            inertia_kg_m2, flex = as_built.inertia_kg_m2(scenario), as_built.flex(scenario)
            rigid_body.configure(state.body, inertia_kg_m2, self.attitude, flex)
            self.rate_rad_s += np.radians(scenario.mission.initial_rate_deg_s)
        of_target, frame_rate = as_built.target_inertia_kg_m2(scenario), state.body.frame_rate_rad_s
        target.configure(state.target, scenario, of_target, vector(frame_rate))

    def _start_orbit(self, elements: Orbit) -> None:
        state = self._state
        orbit.configure(state.orbit, elements, vector(self.position_m), vector(self.velocity_m_s))
        state.body.frame_rate_rad_s[:] = orbit.frame_rate_rad_s(state.orbit, 0.0)

    def _configure_devices(self) -> None:
        scenario, state = self.scenario, self._state
        rate_hz = scenario.flight.rate_hz
        delay_line.configure(state.line, scenario.plant.delay_s, rate_hz, scenario.counts)
        valves.configure(state.valves, scenario)
        latches.configure(state.latches, scenario)
        thrusters.configure(state.thrusters, scenario)
        thrust_sensors.configure(state.thrust_sensors, scenario)
        start = np.concatenate([self.position_m, self.velocity_m_s])
        sensors.configure_navigation(state.navigation, scenario, start)
        sensors.configure_inertial(state.inertial, scenario)
        camera.configure(state.camera, scenario)
        wheels.configure(state.wheels, scenario)

    def _configure_faults(self) -> None:
        scenario, state = self.scenario, self._state
        rate_hz, seed, links = scenario.flight.rate_hz, scenario.seed, scenario.links
        self._faults = Faults(scenario)
        self.faults, self.traces = self._faults.states, self._faults.traces
        state.fault_count = self._faults.count
        self._asks_python = self._faults.need_python
        sensor_faults.configure(state.sensor_faults, scenario)
        wheels.set_faults(state.wheels, scenario)
        lossy_link.configure(state.sample_link, links.sample, seed, Stream.SAMPLE_LINK, rate_hz)
        lossy_link.configure(state.command_link, links.command, seed, Stream.COMMAND_LINK, rate_hz)

    def set_faults(self, scenario: Scenario) -> None:
        """Give a vehicle that has had no fault those of a scenario. None may have begun yet."""
        self.scenario = scenario
        self._configure_faults()

    def sense(self, pace_s: float = 0.0) -> Sample:
        """Return the sample of the present tick."""
        if self._asks_python:
            self._ask_python_faults()
        vehicle.sense(self.vehicle, self.queue, self.faults, self.traces, self.exchange.sample)
        return self.exchange.get_sample(pace_s)

    def _ask_python_faults(self) -> None:
        """Sense, to put this tick's command in force, and then let them answer it."""
        vehicle.sense(self.vehicle, self.queue, self.faults, self.traces, self.exchange.sample)
        self._faults.answer(self.tick)

    def check_faults(self) -> None:
        """Raise InputError if a user's compiled fault has raised, or given no throttle."""
        self._faults.check()

    @property
    def mass_kg(self) -> float:
        return float(thrusters.mass_kg(self._state.thrusters))

    @property
    def sample_transit_ticks(self) -> float:
        """How late the scenario's link delivers the last sample made: infinity for never."""
        return float(self._sample_transit[0])

    def accept(self, command: Command) -> None:
        """Take a command. It acts one delay after its tick, or now if that moment has passed."""
        self.exchange.put_command(command)
        vehicle.accept(self.vehicle, self.queue, self.exchange.command)

    def cut_thrust(self) -> None:
        """Make every command taken so far expire one delay from now, at the latest."""
        line = self._state.line
        cut_at = self.tick + line.delay_ticks
        line.in_force.expires_at = min(line.in_force.expires_at, cut_at)
        expiries = raw(self.queue)["expires_at"]
        np.minimum(expiries, cut_at, out=expiries)

    def set_clock(self, tick: int) -> None:
        """Count from this tick, for a vehicle that joins a flight under way."""
        self.tick = self._state.tick = tick
        if self._state.is_eccentric:  # the target has moved on, and the frame turns at another rate
            elements, frame_rate = self.scenario.orbit, self._state.body.frame_rate_rad_s
            anomaly_deg = math.degrees(true_anomaly_rad(elements, tick * self.scenario.period_s))
            before = frame_rate.copy()
            self._start_orbit(msgspec.structs.replace(elements, true_anomaly_deg=anomaly_deg))
            gain = vector(frame_rate - before)
            self.rate_rad_s += attitude.to_body(quaternion(self.attitude), gain)

    def advance(self) -> None:
        """Move to the next tick. The truth log keeps at most BATCH_ROWS untaken rows."""
        if self._asks_python:
            self._ask_python_faults()
        self.logged %= BATCH_ROWS
        vehicle.advance(self.vehicle, self.queue, self.faults, self.traces, self._log, self.logged)
        self.logged += 1
        self.tick += 1
        self._faults.check()

    def take_truth(self) -> Array:
        """Return the rows of truth channels logged since the last call."""
        rows = self._log[: self.logged].copy()
        self.logged = 0
        return rows

    @property
    def commands_dropped(self) -> int:
        return int(self._state.commands_dropped)

    def inject(self, fault: Fault | WheelFault) -> None:
        """Start a fault now. Raises ValueError if that cannot be done."""
        onset_s = self.tick * self.scenario.period_s
        if isinstance(fault, WheelFault):
            begun = msgspec.structs.replace(fault, onset_s=onset_s)
            wheels.add_fault(self._state.wheels, begun, self.scenario.flight.rate_hz)
            return
        if fault.kind == "trace":
            raise ValueError("a trace cannot be injected in flight")
        if fault.kind not in get_args(FaultKind):
            raise ValueError("only a built-in kind of fault can be injected in flight")
        if fault.thruster > self.scenario.thruster_count:
            raise ValueError(f"the vehicle has {self.scenario.thruster_count} thrusters")
        if self._state.fault_count == len(self.faults):
            raise ValueError(f"the simulator holds at most {len(self.faults)} faults")
        self._faults.add(
            msgspec.structs.replace(fault, onset_s=onset_s, file=None), self._faults.count
        )
        self._state.fault_count = self._faults.count
