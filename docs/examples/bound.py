"""How far can thruster 4, jumping within a tenth of its range, push the default law?"""

import math

from ground.theory import Encounter, error_bound, physical_limit, remaining_authority
from interfaces.scenario import Vehicle

authority = remaining_authority(Vehicle(), failed=[4], amplitude=0.1)
for delay_s in 1, 4, 8:
    encounter = Encounter(authority, delay_s=delay_s, rate_per_s=math.inf)
    limit_m, bound = physical_limit(encounter), error_bound(encounter)
    print(f"{delay_s} s of delay: limit {limit_m:.3f} m, bound {bound.error_m:.3f} m")
