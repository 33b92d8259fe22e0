"""The sets P_t, the minimal correction time and the radius ρ of a scalar system.

The rogue input is twice as strong as the control, but its effect decays: after ln 2 seconds the
control can match it.
"""

from ground.theory import Box, DelayedSystem

system = DelayedSystem(a=-1, b=1, c=2, controls=Box(-1, 1), rogue=Box(-1, 1), delay_s=0.1)
for time_s in 0.1, 1.0, 2.0:
    print(f"P_{time_s}:", system.authority_after(time_s).vertices().ravel().round(4))
print(f"T_c = {system.correction_time():.4f} s, ρ = {system.radius():.4f}")
