"""Every number in the flight cycle that is a judgement rather than a law of physics.

None belongs to one vehicle. Each is a ratio, a count, or a time that is short beside an orbit;
`fsw.config` and the stages scale them by the vehicle, its sensors and its rate.
"""

# What a data sheet is good to

THRUST_ERROR = 0.05
"""Share of a thruster's force: one sigma of its scale error and misalignment."""
TORQUE_ERROR = 0.1
"""Share of its angular acceleration, which errors of inertia and centre of mass add to."""
THRUST_RIPPLE = 0.002
"""Share of a steady thrust that cannot be predicted from one tick to the next."""
UNMODELLED_TIDES = 0.02
"""Share of the tidal acceleration n²·r that the linear model leaves out: J2 and curvature."""
UNMODELLED_M_S2 = 1e-7
UNMODELLED_RAD_S2 = 1e-7
"""Disturbances that are always allowed for, such as light pressure."""
SLOWEST_DRIFT_PER_S = 1e-4
"""Disturbances change at the orbital rate, and without an orbit at this one."""
MIN_THRUST_SIGMA = 1e-6
"""Share of full thrust: an ideal sensor still rounds, and hardware may send single precision."""
MIN_SIGMA = 1e-9
"""SI units: the same for the motion sensors, which keeps the filter's variances positive."""
GYRO_BIAS_RAD_S = 1e-3
"""One sigma before the attitude sensor has calibrated it: 200 °/h, a cheap gyro's."""

# Estimation

DELAY_AVERAGING = 0.1
"""Weight of each echo: follows a new delay in ten ticks, and averages the jitter."""
MIN_COMMAND_LIFE_TICKS = 3
"""One or two lost commands should not cut the thrust."""
GATE_SIGMAS = 6.0
GATE_FLOOR_M = 0.05
GATE_FLOOR_M_S = 0.005
GATE_FLOOR_RAD = 0.1
"""A fix is wild beyond these. The floors keep ideal sensors from making the gate too narrow."""
AGREEING_OUTLIERS = 3
"""This many wild fixes in a row that agree mean that the filter is wrong."""
LOST_AFTER_S = 2.0
"""Navigation is lost this long, or three fixes, after the last one."""
SIGNIFICANT_SIGMAS = 2.0
"""A disturbance within this is not countered: that would burn propellant on noise."""
JUMP_CHI_SQUARED = 45.0
"""Of three innovations: noise exceeds it once in 1e9 tests, so the disturbance has jumped."""
JUMP_MEMORIES = (1.0, 5.0, 25.0)
"""Measurements over which innovations are averaged, to catch large, middling and small jumps."""

# Thrust sensors

CUSUM_DRIFT = 0.5
"""Sigmas: a residual below this is forgotten rather than accumulated."""
PERSISTENCE_SAMPLES = 3
"""No fewer readings can isolate a thruster."""
SENSED_GAIN_TOLERANCE = 0.1
"""Share of the command by which a healthy thruster's reading may be off."""
DEAD_GAIN = 0.1
"""A thruster that gives less than this share of its command is not worth using."""
PEAK_STEP = 0.02
"""Share of full thrust to which a rogue's peak is rounded up, to redo the authority seldom."""
TRIAL_PULSE_S = 0.03
LONGEST_MINIMUM_PULSE_S = 0.1
"""Cold-gas and chemical valves open within the first, and all within the second."""

# Isolation from the motion. A tolerance is a bound, some five times the error to be expected.

GAIN_TOLERANCE = 0.25
"""Share of a thruster's wrench, along itself."""
AIM_TOLERANCE = 0.06
"""Share of its force, in any direction: 3.5°."""
INERTIA_TOLERANCE = 0.2
"""Share of the net angular acceleration."""
BALANCE_TOLERANCE = 0.12
"""Share of the longest arm, by which the centre of mass may be off."""
FAINTEST_THROTTLE = 1e-3
"""A fault of a smaller throttle is countered, but blamed on nothing."""
LONGEST_WINDOW_S = 1000.0
"""Longer averages would see the orbit's own unmodelled forces, not the thrusters."""
FITS = 0.6
DECISIVE = 0.4
"""Misfits, where 1 raises the alarm: a suspect must be under the first, and lead by the second."""
WORTH_A_TEST = 0.5
"""Missing thrust with this misfit twice running gets a test firing, which blames nobody."""
RULED_OUT = 3.0
"""A suspect with this misfit in one window loses any tie in the later ones."""
ECHO_MISFIT = 6.0
ECHO_THROTTLE = 0.02
"""Sensors that all read true are overruled only by a misfit, and a thrust, this large."""
TEST_THROTTLE = 0.15
"""The least step of a test firing: well above what a rogue wanders in the meantime."""
TEST_SHARE = 0.4
"""Share of the fault that the step grows by, to stand out from the errors of the fight."""
DEAD_IN_TEST = 0.25
"""A test firing cannot tell a smaller share of the step from none."""
LEARNING_WINDOW_S = 3.0
"""Strengths are learnt from averages this long: shorter than a burn, longer than a transient."""
WEAK_SCALE = 0.82
"""A strength learnt to be below this is a fault, not an error of the data sheet."""
ROGUE_WANDER = 0.03
"""Share of its peak by which an unsensed rogue is expected to wander in a second."""
WARY_S = 20.0
"""Gains stay those of a fault for this long, and four delays, after the last suspicion."""
THREAT_MEMORY_S = 60.0
"""Gains relax over this time once a disturbance has gone."""

# Authority, the spin and the guard

SPIN_EFFICIENCY = 0.5
"""Share of the mean force over a turn that is counted on."""
HALF_SPACE_YIELD = 0.75
"""Share of a demand across the axis that a turn delivers when just a half-space is blocked."""
RIGID_SPIN_SHARE = 0.9
"""Share of the slew limit at which a rigid vehicle spins, which leaves room for its rate error."""
CAPTURED_SHARE = 0.25
CAPTURE_DRIFT_S = 10.0
"""Capture ends within this share of the allowed error, counting this much drift."""
STOPPING_MARGIN = 1.5
REACTION_TICKS = 5.0
"""The guard's allowances on the stopping distance, and for noticing and deciding."""
DOUBT_SIGMAS = 3.0
"""The guard defends against a navigation error this large."""
RETREAT_BURN_S = 60.0
"""Propellant for this long at the present rogue thrust is kept on top of the reserve."""
FIGHT_COST = 3.0
"""Propellant per unit that a rogue burns: itself, and up to twice that to cancel it."""
SAFE_RADII = 4.0
"""A retreat goes this many keep-out radii away."""
RETREAT_WITHOUT_ORBIT_S = 600.0
"""A retreat takes an orbit, or this long where there is none."""
FLIGHT_SHARE = 0.7
"""Share of the authority that a blind vehicle may spend on outrunning its own uncertainty."""

# Control

GENTLE_RAD_S = 0.03
"""Bandwidth while healthy: thirty times a low orbit's rate, so that the tides do not matter."""
NOISE_SHARE_OF_AUTHORITY = 0.1
NOISE_SHARE_OF_PLAN = 0.3
NOISE_SHARE_OF_THREAT = 0.3
"""Thrust that chases sensor noise is kept under the first, and under the sum of the other two."""
TOLERATED_SHARE = 0.125
"""Share of the allowed error at which gentle gains have doubled their bandwidth."""
PULSED_BANDWIDTH = 1.5
"""Times the quiet thrust over one pulse: the deadband whose pulses cost about that thrust."""
PULSED_DEADBAND = 0.33
"""Share of the allowed error beyond which that deadband is never let grow."""
SPIN_APPROACH = 0.35
SPIN_VELOCITY_GAIN = 6.0
BLOCKED_VELOCITY_GAIN = 1.0
"""In units of the spin rate. Pushing harder along the edge of the turning half-space would steer
the velocity error round with it, always just out of reach, instead of damping it."""
SLEW_SHARE = 0.4
"""Share of the torque left that closing an angle may take; the position needs the rest."""
POSITION_AT_STAKE = 0.25
"""A position that nears its limit this fast, beside the pointing, gets its share of the braking."""
TORQUE_PRIORITY = 10.0
"""Weight of torque over force in the allocator: a lost attitude loses the position too."""

# Ground commands

MAX_RAMP_M_S2 = 0.005
"""A hold or a resume is gentler than this, and than the delay and the authority allow."""
JOIN_TIME_S = 20.0
"""A jump in velocity at a swap of references counts as the jump in position over this time."""
PATIENCE_S = 6 * 3600.0
"""How long past the planned end, or without any reference, a flight goes on before giving up."""
