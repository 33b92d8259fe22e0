"""The theory of Bouvier, Panag, Woollands and Ornik (arXiv 2303.12877); see docs/analysis.md.

Where the code departs from the paper's statements:

- Theorem 2 waits for T_c with Bu = 0, which needs zero to be in BU. We wait with the point of BU
  nearest zero, and plan for the drift that this causes.
- Theorem 3 starts with Bu = p_ref, which may lie outside BU when zero is not in W. We start by also
  cancelling the w nearest zero, and plan for that.
- In Theorem 3 and Lemma 2, P_ε has dimension n in one place and that of P_Tc in another. We take
  P_ε = P_Tc ⊖ P_ref, the largest set allowed, whatever its dimension.
- Lemma 1 asks for zero in the interior of P_Tc, which a flat set does not have. We test Brammer's
  conditions directly, for flat sets and for zero on the boundary.
- When T_c exceeds the delay, P_Tc has only just appeared and is often a point, which leaves nothing
  to steer with. The proofs hold for any later time too: pass `correction_s` and accept a larger ρ.
- The formula for ρ divides by the log-norm, which may be zero. We use its limit, c·T_c.
- Theorem 4 is extended to thrust that jumps, and to a late start: see `certificate`. Only gains
  that the sampled loop can follow are searched.
- Section 6.1 says that its gain gives four equal poles. They are −0.142 ± 0.51j, twice. The gain is
  used as published.
"""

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
