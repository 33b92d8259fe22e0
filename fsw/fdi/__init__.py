"""What is broken and what is left: detection, isolation, classes of fault, authority."""

from fsw import allocator
from fsw.config import FlightConfig
from fsw.estimation.estimate import Estimate
from fsw.events import EventLog
from fsw.fdi import authority, detection
from fsw.fdi.health import Health
from interfaces.kernels.compiled import stage
from interfaces.kernels.records import Record


class FdiState(Record):
    findings: detection.Findings
    authority: authority.AuthorityState
    thrusters: allocator.Allocator


@stage
def update(
    config: FlightConfig, state: FdiState, estimate: Estimate, needed_m_s2: float, log: EventLog
) -> Health:
    findings, belief = state.findings, state.findings.belief
    detection.update(
        config, findings, estimate.actuation, estimate.navigation, estimate.elapsed_s, log
    )
    has_changed, findings.has_changed = findings.has_changed, False
    if has_changed:
        allocator.set_up(
            state.thrusters, config.force_body_n, config.thruster_count, belief.isolated
        )
        authority.assess(config, state.authority, findings)
    if estimate.navigation.is_ready:
        authority.update(config, state.authority, estimate.actuation.mass_kg, needed_m_s2)
    return Health(findings.is_active, has_changed, belief, state.authority, state.thrusters)
