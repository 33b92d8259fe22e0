"""What the trial fires: a coast, each thruster in turn, ever longer pulses, each latch valve,
each wheel, a turn, and a burn left to expire.

A rigid vehicle is first nudged by each thruster, to learn the torques. Each burn then stands
between two of the opposite torque, which bring back both the rate and the attitude, and what is
left is braked. An amount of firing is in ticks at full throttle.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from interfaces.kernels.records import Array
from interfaces.scenario import Scenario, body, first_tick_at
from plant.conformance.brakes import Brakes
from plant.conformance.history import Log, Step

COAST, BURNS, PULSES, LATCH = "coast", "burns", "pulses", "latch {}"
TURN, EXPIRY, SILENCE, BRAKING = "turn", "expiry", "silence", "braking"
REOPENED, WHEELS = "reopened", "wheels"
DELAY_ALLOWANCE_S = 2.0

_MIN_PHASE_TICKS = 8
_MAX_PHASE_S, _MAX_SWING_S, _MAX_PROBE_S = 60.0, 3.0, 5.0
# The change of velocity that each kind of firing aims at, in deviations of one fix.
_BURN_TO_NOISE, _SWING_TO_NOISE, _PROBE_TO_NOISE = 40.0, 20.0, 15.0
_PULSES_S = [ms * decade / 1000 for decade in (1, 10, 100, 1000) for ms in (1, 1.5, 2, 3, 5, 7)]
_LEAST_THROTTLE = 0.004
_PULSE_MARGIN = 1.005
# Shares of vehicle.max_slew_deg_s that are worth braking: between nudges, parts, and at the end.
_SWAYING, _DRIFTING, _STILL = 0.6, 0.2, 0.03
_MAX_BRAKINGS = 8
_NUDGE = 0.4
"""As a share of a burn."""
_WHEEL_S, _WHEEL_ROOM = 3.0, 0.3
"""How long a wheel is driven each way; and the share of its momentum, or of the slew, to take."""


class Script:
    """`steps` gives the answer to each sample in turn, reading the log as it grows."""

    def __init__(self, scenario: Scenario, throttle: float, log: Log) -> None:
        self._scenario, self._log = scenario, log
        vehicle, sensors, rate_hz = scenario.vehicle, scenario.sensors, scenario.flight.rate_hz
        self.brakes = Brakes(scenario, log)
        self._least_amount = float(body.shortest_pulses_s(vehicle).max()) * rate_hz * _PULSE_MARGIN
        self.throttle = min(max(throttle, self._least_amount), 1.0)
        self.life_s = max(scenario.flight.command_life_s, 2 * scenario.period_s)
        self.patience_ticks = self._ticks(scenario.plant.delay_s + DELAY_ALLOWANCE_S)
        self._lag_ticks = self._ticks(4 * (vehicle.thrust_lag_s + sensors.thrust_lag_s))
        self._fix_ticks = self._ticks(1 / (sensors.nav_rate_hz or rate_hz))
        self._two_fixes_ticks = 2 * self._fix_ticks + self._ticks(sensors.nav_latency_s)
        self._idle = np.zeros(scenario.thruster_count)
        self._pushes_m_s = (
            np.linalg.norm(body.forces_n(vehicle), axis=1) / vehicle.mass_kg / rate_hz
        )
        self.phase_ticks = self._phase_ticks()
        self.turn_deg = min(vehicle.max_slew_deg_s * self.phase_ticks / rate_hz / 2, 20.0)

    def steps(self) -> Iterator[Step]:
        is_rigid = self._scenario.vehicle.is_rigid
        for part in self._parts():
            yield from part
            if is_rigid:
                yield from self._brake(_DRIFTING)
                if self.brakes.share_of_slew() > 1:
                    return  # it cannot be stopped, so fire no more
        if is_rigid:
            yield from self._brake(_STILL)

    def _parts(self) -> Iterator[Iterable[Step]]:
        vehicle = self._scenario.vehicle
        yield self._rest(COAST, max(self.phase_ticks, self._two_fixes_ticks + self._fix_ticks))
        if vehicle.is_rigid:
            yield self._nudges()
        for thruster in range(self._scenario.thruster_count):
            yield self._swing(thruster) if vehicle.is_rigid else self._burn(thruster)
        yield self._await_quiet(BURNS, self._two_fixes_ticks)
        yield self._pulses()
        for number, group in enumerate(vehicle.latch_valves, 1):
            yield self._latch(number, [member - 1 for member in group])
        if vehicle.wheels:
            yield self._wheels()
        if not vehicle.is_rigid:
            yield self._await_quiet(TURN, self.phase_ticks // 2)
        if self._log.is_paced:
            yield self._expiry()

    def _burn(self, thruster: int) -> list[Step]:
        return [Step(BURNS, self._alone(thruster, self.throttle))] * self.phase_ticks

    def _nudges(self) -> Iterator[Step]:
        untried = list(range(self._scenario.thruster_count))
        while untried:
            untried.remove(thruster := self.brakes.most_opposed(untried))
            amount = _NUDGE * min(self.brakes.allowance(thruster), self.throttle * self.phase_ticks)
            nudge = self._alone(thruster, max(amount, self._least_amount))
            yield from self._spread(Step(BURNS, nudge), 1)
            yield from self._await_quiet(BURNS)
            yield from self._brake(_SWAYING)

    def _swing(self, thruster: int) -> Iterator[Step]:
        amount = min(self.brakes.allowance(thruster), self.throttle * self.phase_ticks)
        burn = self._alone(thruster, max(amount, self._least_amount))
        counter = self.brakes.against(burn @ self.brakes.turns_rad_s)
        for amounts in (counter, burn, burn, counter):
            yield from self._spread(Step(BURNS, amounts), self.phase_ticks)
        yield from self._await_quiet(BURNS)

    def _pulses(self) -> Iterator[Step]:
        """Fire thruster 1 in pulses of rising length, to find the shortest that gives thrust."""
        allowance = self.brakes.allowance(0)
        yield from self._rest(PULSES, self.brakes.quiet_ticks + 2 * self._fix_ticks)
        for pulse_s in sorted(
            {*_PULSES_S, float(body.shortest_pulses_s(self._scenario.vehicle)[0])}
        ):
            throttle = pulse_s / self._scenario.period_s * _PULSE_MARGIN
            if _LEAST_THROTTLE <= throttle <= min(self.throttle * _PULSE_MARGIN, allowance, 1):
                ticks = self._probe_ticks(0, throttle)
                firing = int(min(ticks, max(allowance / 8 / throttle, 1)))
                allowance -= firing * throttle
                yield from [Step(PULSES, self._alone(0, throttle), pulse_s)] * firing
                yield from self._rest(PULSES, ticks - firing)
        yield from self._await_quiet(PULSES, self._two_fixes_ticks)

    def _latch(self, number: int, members: list[int]) -> Iterator[Step]:
        """Close a valve; fire what it feeds and one thruster that it does not; open it and fire."""
        part, count = LATCH.format(number), self._scenario.thruster_count
        others = [n % count for n in range(members[-1], members[-1] + count)]
        thrusters = members + [other for other in others if other not in members][:1]
        travel_ticks = self._ticks(self._scenario.vehicle.latch_close_s) + 1

        def probe(thruster: int, name: int | str, closed: tuple[int, ...]) -> list[Step]:
            ticks = self._probe_ticks(thruster, self.throttle)
            allowance = self.brakes.allowance(thruster) / (len(thrusters) + 1)
            amount = max(min(allowance, self.throttle * ticks), self._least_amount)
            return self._spread(Step(part, self._alone(thruster, amount), name, closed), ticks)

        yield from self._rest(part, self.brakes.quiet_ticks + 2 * self._fix_ticks)
        yield from [Step(part, self._idle, None, (number,))] * travel_ticks
        for thruster in thrusters:
            yield from probe(thruster, thruster + 1, (number,))
        yield from self._rest(part, travel_ticks)
        yield from probe(members[0], REOPENED, ())
        yield from self._await_quiet(part, self._two_fixes_ticks)

    def _wheels(self) -> Iterator[Step]:
        """Drive each wheel one way and back, and then ask the same of it with its power off."""
        vehicle, ticks = self._scenario.vehicle, max(self._ticks(_WHEEL_S), _MIN_PHASE_TICKS)
        sheet, alone = body.wheels(vehicle), np.eye(self._scenario.counts.wheels)
        per_kg_m2 = np.linalg.norm(sheet.axes @ np.linalg.inv(body.inertia_kg_m2(vehicle)), axis=1)
        room_n_m_s = np.minimum(
            sheet.max_momentum_n_m_s, math.radians(vehicle.max_slew_deg_s) / per_kg_m2
        )
        sizes_n_m = _WHEEL_ROOM * room_n_m_s / (ticks * self._scenario.period_s)
        sizes_n_m = np.minimum(sizes_n_m, sheet.max_torque_n_m)
        yield from self._rest(WHEELS, ticks)
        for index, torque_n_m in enumerate(-np.copysign(sizes_n_m, sheet.initial_n_m_s)):
            for off in ((), (index + 1,)):
                for sense in (1, -1):
                    torques = tuple((sense * torque_n_m * alone[index] + 0.0).tolist())
                    yield from [Step(WHEELS, self._idle, None, (), torques, off)] * ticks
        yield from self._await_quiet(WHEELS)

    def _expiry(self) -> Iterator[Step]:
        life_ticks = self._ticks(self.life_s)
        gentle = self.brakes.allowance(0) / (_MIN_PHASE_TICKS + life_ticks)
        throttle = min(max(gentle, self._least_amount), self.throttle)
        yield from self._rest(EXPIRY, self.brakes.quiet_ticks)
        yield from [Step(EXPIRY, self._alone(0, throttle), EXPIRY)] * _MIN_PHASE_TICKS
        silent_ticks = self.patience_ticks + life_ticks + self._lag_ticks + self._two_fixes_ticks
        until = self._log.tick + silent_ticks
        while self._log.tick <= until:
            yield Step(SILENCE, self._idle)

    def _brake(self, share_of_slew: float) -> Iterator[Step]:
        shares = [math.inf, math.inf]
        for _ in range(_MAX_BRAKINGS):
            if not any(step.part == PULSES for step in self._log.steps.values()):
                self.brakes.learn()
            shares.append(self.brakes.share_of_slew())
            amounts = self.brakes.against(self.brakes.rate_rad_s())
            if not share_of_slew < shares[-1] < shares[-3] or not amounts.any():
                return  # it is slow enough, or braking does no good
            yield from self._spread(Step(BRAKING, amounts), 1)
            yield from self._await_quiet(BRAKING)

    def _spread(self, step: Step, least_ticks: int) -> list[Step]:
        """Spread the amounts that a step holds over some ticks, in pulses that the valves take."""
        amounts, least = step.throttle, self._least_amount
        counts = np.ceil(amounts / self.throttle - 1e-3)
        if least:
            counts = np.maximum(np.minimum(counts, amounts // least), amounts > least / 2)
        sizes = np.maximum(amounts / np.maximum(counts, 1), least).round(9)
        ticks = max(least_ticks, int((counts * np.ceil(sizes)).max()))
        table = np.zeros((ticks, len(amounts)))
        for thruster, (count, size) in enumerate(zip(counts.astype(int), sizes, strict=True)):
            pulse = np.minimum(size - np.arange(math.ceil(size)), 1.0)
            for start in (index * ticks // count for index in range(count)):
                table[start : start + len(pulse), thruster] = pulse
        return [step._replace(throttle=row) for row in table]

    def _await_quiet(self, part: str, more_ticks: int = 0) -> Iterator[Step]:
        """Idle until the echo shows that all firing is over, and then long enough to measure."""
        since = self._log.tick
        while self._log.echo_tick < since and self._log.tick < since + self.patience_ticks:
            yield Step(part, self._idle)
        yield from self._rest(part, self._lag_ticks + self.brakes.quiet_ticks + more_ticks)

    def _rest(self, part: str, ticks: int) -> list[Step]:
        return [Step(part, self._idle)] * ticks

    def _alone(self, thruster: int, amount: float) -> Array:
        return np.where(np.arange(len(self._idle)) == thruster, amount, 0.0)

    def _phase_ticks(self) -> int:
        """Return how long a burn must be to stand out of the noise of the fixes."""
        noise_m_s = self._scenario.sensors.velocity_sigma_m_s
        wanted = _BURN_TO_NOISE * noise_m_s / (self.throttle * self._pushes_m_s.min())
        most_s = _MAX_PHASE_S
        if self._scenario.vehicle.is_rigid:  # the rate bounds each burn, so gather more fixes of it
            swing_m_s = min(
                2 * self.brakes.allowance(n) * v for n, v in enumerate(self._pushes_m_s)
            )
            fixes = (_SWING_TO_NOISE * noise_m_s / swing_m_s) ** 2
            wanted, most_s = max(fixes * self._fix_ticks, wanted / 4), _MAX_SWING_S
        least = max(_MIN_PHASE_TICKS, 3 * self._fix_ticks, self._ticks(1.0), 2 * self._least_amount)
        return math.ceil(max(min(float(wanted), self._ticks(most_s)), least + self._lag_ticks / 2))

    def _probe_ticks(self, thruster: int, throttle: float) -> int:
        """Return how long to give a probe: enough for the fixes to show it, if any time is."""
        for_gyros = 2 * self.brakes.quiet_ticks if self._scenario.vehicle.is_rigid else 0
        if self.brakes.allowance(thruster) < self.throttle * self._ticks(_MAX_PROBE_S):
            return for_gyros + self._lag_ticks
        noise_m_s = self._scenario.sensors.velocity_sigma_m_s
        wanted = _PROBE_TO_NOISE * noise_m_s / (throttle * self._pushes_m_s[thruster])
        most = max(self._ticks(_MAX_PROBE_S), self.phase_ticks)
        least = max(3, for_gyros, 2 * self._fix_ticks, 2 * self._least_amount) + self._lag_ticks / 2
        return math.ceil(max(float(wanted) if wanted <= most else 0, least))

    def _ticks(self, duration_s: float) -> int:
        return first_tick_at(duration_s, self._scenario.flight.rate_hz)
