"""The flight process: read a sample, run the cycle, send the command, then do the chores."""

import gc
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from fsw.flight import Flight
from fsw.runtime.cycle_clock import CycleClock
from fsw.runtime.ground_link import GroundLink
from fsw.runtime.intake import Intake
from fsw.runtime.plant_link import PlantLink
from fsw.runtime.recovery import Recovery
from interfaces.errors import RigError
from interfaces.limits import BATCH_ROWS
from interfaces.protocol.channels import FLIGHT_CHANNELS, layout
from interfaces.protocol.messages import NoSample, Sample
from interfaces.transport.links import Addresses
from interfaces.transport.outbox import BATCH_WALL_S

_CHORES_WALL_S = 0.02


class Executive:
    """Flies one mission: in lockstep or paced, as the plant's samples say."""

    def __init__(
        self,
        flight: Flight,
        addresses: Addresses,
        checkpoint: Path | None = None,
        heartbeat: Callable[[int | None], None] = lambda tick: None,
    ) -> None:
        """`heartbeat` gets the tick several times a second, for a watchdog; None at the end."""
        self._flight = flight
        self._counters = counters = Counter[str]()
        self._plant = PlantLink(flight, addresses, counters)
        self._ground = GroundLink(flight, addresses, counters)
        self._intake = Intake(counters)
        self._clock = CycleClock(flight.period_s)
        self._recovery = Recovery(flight, self._ground, checkpoint)
        self._inherited_outliers = flight.fixes_rejected
        self._heartbeat = heartbeat
        self._duration_column = layout(FLIGHT_CHANNELS, flight.counts)[0]["cycle_s"]
        self._has_flown = False
        self._lateness_max_s = self._cycled_s = self._chores_due_s = self._downlink_due_s = 0.0

    def run(self) -> None:
        # The loop makes no reference cycles, so the collector would only add jitter.
        gc.disable()
        sys.setswitchinterval(1e-4)  # how long a background thread may keep the cycle waiting
        try:
            while not self._flight.is_finished:
                self._serve_plant()
                if self._flight.logged == BATCH_ROWS or time.monotonic() >= self._chores_due_s:
                    self._do_chores()
            self._end_flight()
        except (KeyboardInterrupt, RigError):
            self._ground.downlink(self._totals())
            self._ground.drain(patience_s=0.3)
            raise
        finally:
            self._plant.link.close(linger_s=0.2)
            self._ground.link.close(linger_s=0.2)

    def _serve_plant(self) -> None:
        """Take the next message, or fly on without it once it is overdue."""
        flight, clock = self._flight, self._clock
        timeout_s = _CHORES_WALL_S
        if clock.pace_s:
            overdue_in_s = clock.give_up_at_s(flight.tick + 1) - time.monotonic()
            timeout_s = min(timeout_s, max(overdue_in_s + 0.001, 0.0))
        else:
            self._plant.link.await_briefly()
        message = self._plant.receive(timeout_s)
        now_s = time.monotonic()
        if message is not None:
            self._take(message, now_s)
        elif now_s >= clock.give_up_at_s(flight.tick + 1):
            self._cycle(clock.overdue_tick(flight.tick + 1, now_s), None, now_s)

    def _take(self, message: Sample | NoSample, now_s: float) -> None:
        flight, clock = self._flight, self._clock
        if clock.pace_s and clock.lateness_s(message.tick, now_s) > clock.pace_s:
            message = self._skip_backlog(message)
        sample = message if type(message) is Sample else None
        is_new = self._intake.admits(message, flight.tick)
        if sample is not None and sample.pace_s and (is_new or sample.tick <= flight.tick):
            clock.observe(sample.tick, sample.pace_s, now_s)
        if is_new:
            self._cycle(message.tick, sample and self._plant.usable(sample), now_s)
        elif message.tick == flight.tick and self._has_flown and not clock.pace_s:
            self._plant.send_command()  # the answer may have been lost

    def _skip_backlog(self, message: Sample | NoSample) -> Sample | NoSample:
        """Return the newest sample that is waiting: missed cycles are never run in a burst."""
        for _ in range(1000):
            newer = self._plant.receive(0.0)
            if newer is None:
                break
            if type(newer) is Sample and newer.tick > message.tick:
                message = newer
        return message

    def _cycle(self, tick: int, sample: Sample | None, started_s: float) -> None:
        flight, commands = self._flight, self._ground.commands
        skipped = tick - flight.tick - 1 if flight.tick >= 0 else 0
        if not self._has_flown:
            self._has_flown = True
            self._recovery.first_cycle(tick)
        if tick >= commands.next_due_tick:
            commands.run_due(tick)
        if sample is None:
            flight.exchange.put_missing_sample(tick)
        else:
            flight.exchange.put_sample(sample)
        flight.cycle(tick)
        self._plant.send_command()

        self._cycled_s = time.monotonic()
        flight.log[flight.logged - 1, self._duration_column] = self._cycled_s - started_s
        if skipped or sample is None:
            self._counters["samples_missing"] += skipped + (1 if sample is None else 0)
        if self._clock.pace_s:
            lateness_s = self._clock.lateness_s(tick, self._cycled_s)
            self._lateness_max_s = max(self._lateness_max_s, lateness_s)
            self._counters["deadline_misses"] += skipped + (
                1 if lateness_s > self._clock.pace_s else 0
            )

    def _do_chores(self) -> None:
        """Serve ground, the checkpoint and the watchdog, when the next sample is not at hand."""
        flight, clock, now_s = self._flight, self._clock, time.monotonic()
        to_sample_s = -clock.lateness_s(flight.tick + 1, now_s)
        is_urgent = flight.logged == BATCH_ROWS or now_s > self._chores_due_s + BATCH_WALL_S
        if clock.pace_s and abs(to_sample_s) < min(clock.pace_s / 4, 0.005) and not is_urgent:
            return
        self._chores_due_s = now_s + _CHORES_WALL_S
        self._ground.serve()
        self._recovery.save_if_due(now_s)
        if flight.logged == BATCH_ROWS or now_s >= self._downlink_due_s:
            self._downlink_due_s = now_s + BATCH_WALL_S
            self._heartbeat(flight.tick)
            if (flight.logged or flight.events) and not flight.is_finished:
                self._ground.downlink(self._totals())
        self._plant.check_is_served(now_s, clock.pace_s)

    def _totals(self) -> dict[str, float]:
        return {
            "wall_s": self._recovery.flown_s(self._cycled_s),
            "lateness_max_s": self._lateness_max_s,
            "fixes_rejected": self._flight.fixes_rejected - self._inherited_outliers,
        }

    def _end_flight(self) -> None:
        self._ground.downlink(self._totals(), last=True)
        self._heartbeat(self._flight.tick)
        self._heartbeat(None)
        self._plant.end()
        self._ground.drain()
        self._recovery.discard()
