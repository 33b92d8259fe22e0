"""Lemmas 1 and 2: with bounded inputs, a damped system can be stopped but not sent anywhere."""

from ground.theory import Box, DelayedSystem

for name, damping in ("undamped", 0.0), ("damped", 0.5), ("unstable", -0.5):
    system = DelayedSystem(
        a=[[0, 1], [-1, -damping]],
        b=[[1, 0], [0, 1]],
        c=[0, 0.3],
        controls=Box([-1, -1], [1, 1]),
        rogue=Box(-1, 1),
        delay_s=0.2,
    )
    found = system.conditions()
    print(f"{name}: controllable {found.is_controllable}, stabilisable {found.is_stabilisable}")
