"""The theory of Bouvier, Panag, Woollands and Ornik (arXiv 2303.12877); see docs/analysis.md."""

from ground.theory.authority import Authority, remaining_authority
from ground.theory.bound import Bound, error_bound
from ground.theory.certificate import Certificate, best_certificate, certify
from ground.theory.controllability import Conditions
from ground.theory.encounter import Encounter
from ground.theory.limit import physical_limit
from ground.theory.linear import DelayedSystem
from ground.theory.open_loop import OpenLoopController, reaching_controller, tracking_controller
from ground.theory.recovery import Recovery, plan_recovery
from ground.theory.sets import Box, Polytope

__all__ = [
    "Authority",
    "Bound",
    "Box",
    "Certificate",
    "Conditions",
    "DelayedSystem",
    "Encounter",
    "OpenLoopController",
    "Polytope",
    "Recovery",
    "best_certificate",
    "certify",
    "error_bound",
    "physical_limit",
    "plan_recovery",
    "reaching_controller",
    "remaining_authority",
    "tracking_controller",
]
