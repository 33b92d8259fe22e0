"""The theory of Bouvier, Panag, Woollands and Ornik (arXiv 2303.12877); see docs/analysis.md."""

from ground.theory.authority import Authority, remaining_authority
from ground.theory.certificate import Certificate, Encounter, best_certificate, certify
from ground.theory.controllability import Conditions
from ground.theory.linear import DelayedSystem
from ground.theory.open_loop import OpenLoopController, reaching_controller, tracking_controller
from ground.theory.recovery import Recovery, plan_recovery
from ground.theory.sets import Box, Polytope

__all__ = [
    "Authority",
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
    "plan_recovery",
    "reaching_controller",
    "remaining_authority",
    "tracking_controller",
]
