"""Which thruster can the paper's vehicle lose, and where can it still go in a minute?"""

import numpy as np

from ground.theory import remaining_authority
from interfaces.scenario import Vehicle

for number in range(1, 6):
    authority = remaining_authority(Vehicle(), failed=[number])
    print(
        f"thruster {number}: {authority.spare_accel_m_s2:.4f} m/s² to spare,",
        "controllable" if authority.conditions().is_controllable else "not resilient",
    )

authority = remaining_authority(Vehicle(), failed=[4])
print("corners, in units of 90 N:", (authority.remaining.vertices() / 0.15).round(4).tolist())
boundary_m = authority.reachable_set(mean_motion_rad_s=0.00106, horizon_s=60)
print(f"reach in 60 s: {np.linalg.norm(boundary_m, axis=1).min():.0f} m in every direction")
