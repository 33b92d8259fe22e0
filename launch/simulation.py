"""A mission in one process: the same flight cycle and plant as `sil`, without the sockets."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from ground.planning import Plan, plan_mission
from ground.scoring import Scorer, Summary
from interfaces.protocol.messages import Event, Telemetry, Truth
from interfaces.scenario import Scenario
from launch.mission import Mission

__all__ = ["simulate"]

_PACKET_ROWS, _BLOCK_ROWS = 4096, 8192
"""Rows flown at a time, with an observer and without. Longer blocks are cheaper to score."""


def simulate(
    scenario: Scenario,
    plan: Plan | None = None,
    *,
    observe: Callable[[Telemetry | Truth], None] | None = None,
    out: str | Path | None = None,
) -> Summary:
    """Fly a scenario and return its summary. `observe` gets the packets that ground would.

    With `out`, a new or empty folder, the run is saved there as `standoff simulate` saves it.
    """
    plan = plan or plan_mission(scenario)
    if out is not None:
        return _saving(scenario, plan, observe, Path(out))
    mission = Mission(scenario, plan, _PACKET_ROWS if observe else _BLOCK_ROWS)
    flight, scorer = mission.flight, Scorer(scenario)
    scorer.add_reference(plan.reference)
    events: list[Event] = []
    mission.fly(0)  # load the compiled code before the clock starts
    started_s, seq = time.perf_counter(), 0
    with ThreadPoolExecutor(1) as beside:  # each block is scored while the next one flies
        scoring: Future[None] | None = None
        while not flight.is_finished:
            applied = mission.fly_block()
            (rows, truth), new_events = mission.swap_logs(), flight.take_events()
            if scoring:
                scoring.result()
            scoring = beside.submit(scorer.add_both, rows, truth)
            events += new_events
            counters, last = {"wall_s": time.perf_counter() - started_s}, flight.is_finished
            if observe:
                observe(Truth(truth.astype("<f8").tobytes(), last=last, tick=flight.tick, seq=seq))
                data = rows.astype("<f8").tobytes()
                observe(
                    Telemetry(data, new_events, applied, counters, last, tick=flight.tick, seq=seq)
                )
            seq += 1
    if scoring:
        scoring.result()
    return scorer.summary(plan, events, counters, has_ended=True)


def _saving(
    scenario: Scenario, plan: Plan, observe: Callable[[Telemetry | Truth], None] | None, out: Path
) -> Summary:
    from launch.conclusion import judge_run  # a campaign's workers need no recorder or report
    from launch.recorded_simulation import record_simulation

    outcome = record_simulation(simulate, scenario, plan, out, observe)
    summary, _ = judge_run(outcome.directory, outcome.unrecorded_summary, outcome.cut_short_by)
    if outcome.cut_short_by:
        raise outcome.cut_short_by
    return summary
