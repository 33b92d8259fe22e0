"""Every number in the flight cycle that is a judgement rather than a law of physics.

None belongs to one vehicle. Each is a ratio, a count, or a time that is short beside an orbit;
`fsw.config` and the stages scale them by the vehicle, its sensors and its rate.
"""

# What a data sheet is good to. A tolerance is a bound, some five times the error to be expected.

BOUND_SIGMAS = 3.0
"""Sigmas that are taken for the bound of an error."""
THRUST_ERROR = 0.05
"""Share of a thruster's force: one sigma of its scale error and misalignment."""
TORQUE_ERROR = 0.1
"""Share of its angular acceleration, which errors of inertia and centre of mass add to."""
THRUST_RIPPLE = 0.002
"""Share of a steady thrust that cannot be predicted from one tick to the next."""
GAIN_TOLERANCE = 0.25
"""Share of a thruster's wrench by which it may differ along itself."""
AIM_TOLERANCE = 0.06
"""Share of its force by which it may differ in any direction: 3.5°."""
INERTIA_TOLERANCE = 0.2
"""Share by which the net angular acceleration may differ."""
BALANCE_TOLERANCE = 0.12
"""Share of the longest arm by which the centre of mass may be off."""
CROWD = 6.0
"""With more thrusters at work than this, their errors along themselves may add up to more."""
LAG_ERROR_S = 0.015
"""One sigma of the thrust lag beyond the declared."""
SETTLING_LAGS = 3.0
"""A step of thrust has been made after this many time constants."""
UNMODELLED_TIDES = 0.02
"""Share of the tidal acceleration n²·r that the linear model leaves out: J2 and curvature."""
UNMODELLED_M_S2 = 1e-7
"""An acceleration that is always allowed for, such as that of light pressure."""
GYRO_BIAS_RAD_S = 1e-3
"""One sigma before the attitude sensor has calibrated it: 200 °/h, a cheap gyro's."""
MIN_SIGMA = 1e-9
"""In SI units, the noise of an ideal motion sensor. It keeps the filter's variances positive."""
MIN_THRUST_SIGMA = 1e-6
"""Share of full thrust: an ideal sensor still rounds, and hardware may send single precision."""
MAIN_ENGINE = 4.0
"""A thruster of more than this times the median force sets no threshold but its own."""
PRESSURE_STEP = 0.005
"""Share of its first volume by which the gas in the tank expands before the thrust is rewritten."""
TANK_RESOLUTION = 0.01
"""Share of the tank by which a gauge may step, until it has shown finer steps."""

# The innovation gate

GATE_SIGMAS = 6.0
"""The gate, as an innovation ratio. Noise on three axes exceeds it once in ten million readings."""
MILD_GATES = 2.0
"""A lasting innovation within this many gates is the prediction's own error."""
PLAIN_GATES = 3.0
"""Noise three times the measured stays within this many gates, so a reading beyond is not noise."""
SAME_SIDE = 0.75
"""An innovation continues a run if this share of it, and of the last, lies along the last."""
CONFIRMING_READINGS = 3
"""Readings in a row that can overturn a prediction or a standing."""
NEW_FAULTS_AT_ONCE = 2
"""More faults than this at one moment have a common cause."""
POSSIBLE_THRUSTERS = 3.0
"""No fault gives more than this times one thruster's effect."""
WARY_READINGS = 2000
"""After a lone outlier, this many readings are each believed only with the next."""
LOST_AFTER_S = 2.0
"""A sensor is set aside this long after its last good reading, unless it reads more seldom."""
ESTABLISHED_S = 30.0
"""A sensor that steps after agreeing for this long has the step taken out of its readings."""
OUTLASTING = 4.0
"""Any other disagreement wins after this times the agreement before it, counted up to that long."""
STEPPED_BACK = 0.3
"""A step undoes those before it if it leaves less than this share of itself."""

# Noise

NOISE_READINGS = 200.0
"""The length of a sensor's long averages, which gives a sigma to 4 %."""
NOISE_LATEST_READINGS = 8.0
"""The length of the average that sees the noise change."""
NOISE_HAS_CHANGED = 2.5
"""The factor by which that average must differ, for the long one to start again."""
NOISE_CLIP = 4.0
"""Times the expected variance: under 1 % of three-axis readings are clipped."""
NOISE_BEST = 0.5
"""Share of the declared sigma below which no sensor is believed to be."""
NOISE_WELL_OFF = 1.6
"""A sigma this many times the declared is worth a warning."""
NOISE_VOTES = 30
"""The warning comes once this many more readings have been above that than below it."""

# The filter

SIGNIFICANT_SIGMAS = 2.0
"""A disturbance within this is not countered: that would burn propellant on noise."""
JUMP_CHI_SQUARED = 45.0
"""Of three innovations: noise exceeds it once in 1e9 tests, so the disturbance has jumped."""
JUMP_MEMORIES = (1.0, 5.0, 25.0)
"""Readings over which innovations are averaged, to catch large, middling and small jumps."""
JUMP_LOOSENESS = 0.05
"""Share of a jump's variance by which its effects on the states may be unrelated."""
POSITION_SLOWNESS = 3.0
"""A position takes this many times as long as a rate to show a jump."""
FIRST_FIXES_S = 10.0
"""Fixes without a velocity are watched for this long before anything is fired."""
DELAY_AVERAGING = 0.1
"""Weight of each echo: follows a new delay in ten ticks, and averages the jitter."""
JITTER_SPREAD = 4.0
"""Delays stay within this many mean deviations."""
LATENCY_STEP_S = 0.05
"""The spacing of the candidates for an undeclared latency of the fixes."""
LATENCY_SPAN_S = 0.5
"""The least time between two fixes that are used to tell those candidates apart."""
FIX_WANDER_S = 30.0
"""A fix's error may last for about this long."""
WANDER_RISE = 0.002
"""What each unit of excess χ² adds to the share of the fixes' variance that lasts."""
WANDER_FALL = 0.0005
"""The part of that share which each unit of missing χ² takes away."""
LEAST_WANDER = 0.1
"""The share that fault detection always allows for."""
MOST_WANDER = 4.0
"""The largest share that is believed."""
WANDER_MEMORY_S = 120.0
"""A share must stay for about this long to be put down to the fixes."""

# The target's attitude

TARGET_RATE_WALK = 1.5e-5
"""In rad/s per √s, how its rate may wander: a low orbit's gravity gradient, for a minute."""
TARGET_INERTIA_ERROR = 0.1
"""One sigma of each entry of its inertia, as a share of the moments."""
TUMBLE_STEP_RAD = 0.05
"""The most that a free body turns in one step of a prediction."""

# Ringing

RINGING_HZ = (0.12, 3.5)
"""The band that is listened to."""
RINGING_STEP = 2.8
"""The most radians that a wave may turn in a tick, and still be followed."""
RINGING_WIDTH = 0.5
"""The notch's width over its frequency."""
RINGING_RANGE = 1.6
"""The factor by which a listener may move from its own frequency."""
RINGING_FADE = 0.01
"""The damping ratio assumed."""
RINGING_LEFT = 0.2
"""Share of a wave's amplitude that the notch may miss."""
RINGING_CLEAR = 3.0
"""A listener is locked on while its wave has this times the power of what it misses."""
RINGING_FAINTEST = 0.005
"""The throttle whose effect a wave must also exceed."""
RINGING_CYCLES = 2.5
"""A wave is heard once it has been locked on to for this many cycles."""
RINGING_OVER_DRIVE = 1.5
"""It must be this times the torque commanded at its frequency."""
RINGING_WELL_OFF = 0.15
"""Share of the declared frequency beyond which the one heard is reported."""

# Thrust sensors

CUSUM_DRIFT = 0.5
"""Sigmas: an innovation below this is forgotten rather than accumulated."""
SENSED_GAIN_TOLERANCE = 0.1
"""Share of the command by which a sound thruster's reading may be off."""
FORCE_READINGS = 20
"""Readings over which a force sensor is seen to agree, or a rogue to be steady."""
SWITCH_THROTTLE = 0.02
"""A pressure switch that is on means at least this throttle."""
DEAD_GAIN = 0.1
"""A thruster that gives less than this share of its command is not worth using."""
FAINT_GAIN = 0.25
"""A coarse measure, such as a test firing, cannot tell a smaller share from none."""
PEAK_STEP = 0.02
"""Share of full thrust to which a rogue's peak is rounded up, to redo the authority seldom."""
TRIAL_PULSE_S = 0.03
"""Cold-gas and chemical valves open within this."""
LONGEST_MINIMUM_PULSE_S = 0.1
"""All valves open within this."""

# Hypotheses about the motion. Costs and log-odds are in nats.

ALARM_LOG_ODDS = 25.0
"""The cost of a residual at the bound of the noise and of the data sheet's tolerances."""
FAULT_COST = 15.0
"""The prior cost of one fault."""
DECISIVE_LOG_ODDS = 10.0
"""A lead that decides between hypotheses. No one test or reading counts for more."""
COINCIDENCE_COST = 6.0
"""The prior cost of a second cause that changes in step with a test firing."""
PLAIN_LOG_ODDS = 100.0
"""An effect with this cost against the noise alone can be measured, and not merely seen."""
WINDOW_LEVELS = 17
"""The lengths of window, each twice the last."""
LONGEST_WINDOW_S = 1000.0
"""Longer windows would see the orbit's own unmodelled forces, not the thrusters."""
GAP_BLUR = 3.0
"""A gap in the readings makes a window late by this times its length."""
MOST_LATENESS = 0.5
"""A sensor that trails a window by more than this share of it says nothing of it."""
FAINTEST_THROTTLE = 1e-3
"""Less thrust, unasked or missing, is countered, but blamed on nothing."""
LARGE_THROTTLE = 0.3
"""Less thrust could be ringing, a sensor or an outside force, and is never blamed untested."""
SLOW_SUSPECT_S = 1.0
"""A suspect that shows only over a longer span is in no hurry to be blamed."""
HIDDEN_SHARE = 0.1
"""A thruster is in line with the rogues if they leave this share of its signature's square."""
PATIENT_WINDOWS = 10
"""Windows for which longer ones are awaited, and over which an episode or a force fades."""
OUTSIDE_AFTER_S = 5.0
"""What fits no thruster for this long comes from outside."""
OUTSIDE_TOLERANCE = 2.5
"""Times its size that is then no sign of a fault."""

# Test firings

TEST_THROTTLE = 0.15
"""The least step, well above what a rogue wanders meanwhile."""
TEST_SHARE = 0.4
"""Share of the suspected error that the step grows by, to stand out from the fight's errors."""
TEST_LARGEST_STEP = 0.5
"""A test is read in the shortest windows in which a step of this size is plain."""
MOST_TESTS = 6
"""Tests of one thruster in an episode. Retests are at least as many tests' lengths apart."""
HARMLESS_SHARE = 0.4
"""Share of the allowed errors that an audit may risk."""
AUDIT_THROTTLE = 0.04
"""Beside a rogue, this much more residual along a thruster has it test fired."""
RETEST_AFTER_S = 10.0
"""The wait for an isolated thruster's first retest. It doubles with each that it fails."""
QUIET_S = 3.0
"""A rogue is retested once it has been silent for this long."""

# Strengths, rogues and the threat

LEARNING_WINDOW_S = 3.0
"""Strengths are learnt from windows this long: shorter than a burn, longer than a transient."""
LEARNING_VARIANCE = 1.5
"""Of a weighed residual. It is three times the noise's, since the windows' errors repeat."""
STRENGTH_CREEP = 0.002
"""Sigma by which a strength may move between two windows, and the least change that is used."""
WEAK_GAIN = 0.82
"""A strength below this is a fault, not an error of the data sheet."""
ROGUE_WANDER = 0.03
"""Share of its peak by which an unsensed rogue is expected to wander in a second."""
WARY_S = 20.0
"""Gains stay those of a fault for this long after the last suspicion."""
WARY_DELAYS = 4.0
"""And for this many delays more."""
THREAT_MEMORY_S = 60.0
"""Gains relax over this time once a disturbance has gone."""

# Reaction wheels

WHEEL_FRICTION_TOLERANCE = 3.0
"""Times its declared friction by which a sound wheel's may differ."""
WHEEL_DRAG = 0.01
"""Share of its largest torque by which it may differ beyond that, declared or not."""
WHEEL_RESPONSE_S = 1.0
"""The time over which a wheel's response to its commands is looked for."""
WHEEL_WATCH_S = 2.0
"""The least time for which a wheel is watched once it is off, or driven each way in a test."""
WHEEL_SHARE = 0.8
"""Share of a wheel's torque that thrusters may count on. The rest is kept for fine pointing."""
WHEEL_NOISE_SHARE = 0.2
"""Share of a wheel's torque that sensor noise may ask for."""
WHEEL_BIAS = 0.05
"""Share of its momentum at which a spare wheel lets each be kept, so that a seizure shows."""
WHEEL_UNLOAD = 0.6
"""The load at which stored momentum is worth the propellant that the best thruster needs for it."""
WHEEL_MOST_BIAS = 0.7
"""The most load that is kept on purpose, so that the vehicle's turn cancels a steady torque."""
WHEEL_MEMORY_S = 600.0
"""The time over which that torque and that turn are averaged."""
WHEEL_SOFT_LIMIT = 0.85
"""The load beyond which thrusters that can turn the vehicle no longer count on a wheel."""
WHEEL_FULL = 0.98
"""The load at which the wheels are saturated."""
WHEEL_SPARE = 0.5
"""Share of the wheels' momentum that a turn, or the rest of a route, may be planned to take."""
WHEEL_BURN_S = 60.0
"""The least time for which the wheels must hold a torque, to be counted on for it."""

# Authority, the spin and the guard

SOLVES_A_CYCLE = 16.0
"""The most work on the decision in one cycle, in solves of a rigid vehicle's allocator."""
FIRST_LOOKS = 8
"""Directions in which a rigid vehicle's force is tried before the decision is acted on."""
ALL_LOOKS = 400
"""Directions in which that force is tried in all."""
RECONSIDER_S = 10.0
"""A settled decision is weighed against the propellant left this often."""
WORTH_MOVING = 1.2
"""An option that moves a latch valve must have this factor to spare, in propellant and thrust."""
FIGHT_ERROR = 0.4
"""Share of a rogue's force by which the fight against it may differ from the data sheet."""
FIGHT_COST = 3.0
"""Propellant per unit that a rogue burns: itself, and up to twice that to cancel it."""
AMPLE_NEEDS = 2.0
"""Times the route's largest force: the first part of an authority that is ample."""
AMPLE_ROGUES = 0.5
"""Times the rogues' force: the second part. No propellant is wasted for more than the sum."""
DEAR_TORQUE = 0.25
"""Share of one thruster's torque below which the torque left counts as scarce."""
TRIAL_SHARE = 0.1
"""Share of the route's own propellant that may go to reopening a valve, to see if a rogue
stopped."""
LATCH_LAGS = 5.0
"""Time constants of thruster and sensor that a closed latch valve is given to take effect."""
LATCH_LEAK = 0.25
"""A closed valve has failed if its rogue still fires this share of its peak."""
ROGUE_DUTY = 0.5
"""Share of its peak that a wandering rogue is expected to average."""
WAIT_TO_SPIN_S = 20.0
"""For this long after its blame, a rogue that has gone silent starts no spin."""
SPIN_TRIAL = 3.0
"""Spin axes are tried with this times the force that is needed."""
SPIN_AXIS_KEPT = 0.4
"""A spin keeps its axis while that gives this share of the yield that it had."""
SPIN_EFFICIENCY = 0.5
"""Share of the mean force over a turn that is counted on."""
HALF_SPACE_YIELD = 0.75
"""Share of a demand across the axis that a turn delivers with a half-space blocked."""
RIGID_SPIN_SHARE = 0.9
"""Share of the slew limit at which a rigid vehicle spins, which leaves room for its rate error."""
NAVIGATION_SIGMAS = 3.0
"""Guidance allows for an error of this many sigmas wherever safety rests on the estimate."""
STOPPING_MARGIN = 1.5
"""Factor on every stopping distance."""
SIDESTEP_RADII = 1.5
"""Keep-out radii at which a sidestep aims to pass."""
SIDESTEP_RANGE = 0.9
"""Share of the present range beyond which a sidestep does not aim to pass."""
REACTION_TICKS = 5.0
"""Cycles that are allowed for noticing a cause to brake, and deciding to."""
RETREAT_BURN_S = 60.0
"""Propellant for this long at the present rogue thrust is kept on top of the reserve."""
FAR_OFF = 20.0
"""A vehicle is far off its path at this times its allowed error."""
RETURNING = 0.95
"""A vehicle that is far off is returning once it is within this share of its farthest."""
FAR_OFF_PATIENCE_S = 120.0
"""A vehicle that is far off retreats if it has not been returning for this long."""

# Modes and pointing

CAPTURED_SHARE = 0.25
"""Capture ends within this share of the allowed error."""
CAPTURE_DRIFT_S = 10.0
"""An offset from the reference includes the drift of this long."""
CAPTURE_SIGMAS = 4.0
"""This many sigmas of an offset from the reference are put down to noise."""
STEADY_SHARE_OF_ERROR = 0.4
"""A test firing that can wait is allowed only within this share of the allowed error."""
SETTLED_S = 10.0
"""An estimate or a blame that has been overturned is relied on again after this long."""
ROLL_PER_SWING = 2.0
"""The fastest roll that is followed, over the swing of the line of sight."""
FASTEST_SLEW_RAD = 0.1
"""The most that a vehicle turns in a tick, to point what it cannot cancel away from the target."""

# The retreat

SAFE_RADII = 4.0
"""The range that a retreat counts as safe, in keep-out radii."""
CHOSEN_RISE = 3.0
"""Keep-out radii that a drift must gain in each orbit, to be chosen."""
CLEAR_RISE = 1.0
"""Keep-out radii that a coast must still gain on the sphere in each orbit, to need no new burn."""
RETREAT_WITHOUT_ORBIT_S = 600.0
"""Stands in for the orbit's period in a retreat, where there is no orbit."""
SPIN_RIPPLE = 0.2
"""Share of a radian's thrust by which a spin scatters the velocity."""
FINEST_BURN = 0.1
"""Keep-out radii an orbit: no retreat's velocity is worth setting more closely."""
BURN_MARGIN = 3.0
"""Scatters of velocity that a drift is chosen for: the burn's, the review's, and one to spare."""
BURN_PATIENCE = 3.0
"""A retreat's burn may take this times as long as the authority left should need."""
LONGEST_BURN = 0.02
"""Share of an orbit that a retreat's burn is expected to take at most, however weak the thrust."""
REVIEW_S = 30.0
"""The drift of a coasting retreat is predicted afresh this often."""
UNREVIEWED_ROOM = 0.1
"""Share of the way to the keep-out that a push may take up before the next such review."""
LOOKS_A_CYCLE = 40
"""No further drift is tried in a cycle that has looked at this many points."""
CALL_OFF_S = 120.0
"""A retreat is called off only within this long of its cause being overturned."""

# The final approach

UNCHECKED_GYROS_S = 120.0
"""A final approach is given up when no attitude sensor has checked the gyros for this long."""
UNSEEN_TARGET_S = 60.0
"""Or when the target's attitude has not been seen for this long: before a false one could win."""
CALM_S = 5.0
"""The time that a fault is given to show in the motion, before the vehicle goes on."""
CONTACT_SIGMAS = 1.0
"""An error is within a contact limit if it is so with this many sigmas added."""
CONTACT_MARGIN = 0.5
"""Share of each contact limit that is kept for what flight cannot notice and answer in time."""
COASTING_SIGMAS = 5.0
"""Sigmas that a coast must leave of each limit. It is judged often, and begun at the luckiest: an
error across the axis passes three sigmas once in 90 tries, and this once in 270,000."""
MOST_SPOILT_COASTS = 3
"""After this many coasts have gone astray, the vehicle arrives under control instead."""
BRAKING_SHARE = 0.33
"""Share of the authority for a stop near contact, as a new fault may take the rest."""
GENTLE_SHARE = 0.07
"""Share of the authority for any other change of pace, which should not unsettle the vehicle."""
DOCKING_RATE_GAIN = 0.25
"""Share of the stiff gain with which on/off valves damp a turn, at the least."""
DOCKING_PULSE = 0.7
"""Share of a shortest pulse that must be owed before an on/off valve fires."""
BLIND_HORIZON_S = 30.0
"""Without fixes it waits while dead reckoning would hold the corridor for this much longer."""
HARMLESS_ANGLE = 0.5
"""Share of the contact limit on the angle within which an error is harmless."""
HARMLESS_RATE = 0.25
"""Share of the contact limit on the rate at which a harmless angle is closed, at the most."""
AT_REST = 0.02
"""Share of the closing speed under which a speed of the reference counts as none."""
LONGEST_WAIT_S = 900.0
"""An approach that has been stopped for this long in all is aborted."""
BACK_OUT_SPEED = 2.0
"""An abort leaves at this times the closing speed."""
BACK_OUT_RADII = 1.5
"""The vehicle is near the target within this many keep-out radii, and an abort backs out so far."""
STOP_WITHIN = 0.25
"""Braking comes before the attitude, as far as it takes to stop within this share of the gap."""
VEERING_FORCE = 0.5
"""Share of a thruster's force for which a vehicle that backs out turns as fast as it can."""
PRESS_ON = 0.5
"""Share of the lateral limit by which the estimate passes contact before the flight ends."""

# Joining a target's motion

TUMBLE_SHARE = 0.8
"""A target is too fast if following its axis takes more than this share of the authority."""
JOINING_SHARE = 0.4
"""Share of the authority for going round to that axis, as a new fault may take the rest."""
JOINING_PUSH_SHARE = 0.25
"""Share of the authority for changing the speed of that."""
OVERTAKING = 1.1
"""Times its own swing at which an axis may be chased, if that is faster."""
CARRIER_GAIN_PER_S = 0.4
"""How fast an error of the carrier's rate is closed: slowly, beside the loop that follows it."""

# Control

RINGING_RESPONSE = 0.7
"""The attitude law's response time, in radians of a structural mode."""
MIN_COMMAND_LIFE_TICKS = 3
"""A command stays in force for this long at least, so that one or two may be lost."""
GENTLE_RAD_S = 0.03
"""Bandwidth while healthy: thirty times a low orbit's rate, so that the tides do not matter."""
NOISE_SHARE_OF_AUTHORITY = 0.1
"""Share of the authority that sensor noise may ask for, through the stiff gains."""
NOISE_SHARE_OF_THRUST = 0.3
"""Sensor noise may add this share to the thrust that is spent anyway, on the plan and on rogues."""
TOLERATED_SHARE = 0.125
"""Share of the allowed error that gentle gains tolerate: there, their bandwidth has doubled."""
PULSED_BANDWIDTH = 1.5
"""Times the quiet thrust over one pulse: the deadband whose pulses cost about that thrust."""
PULSED_DEADBAND = 0.3
"""Share of the allowed error beyond which that deadband is never let grow."""
PULSED_DEADBAND_IN_A_FAULT = 0.25
"""The same in a fault, which needs room of its own."""
SPIN_APPROACH = 0.35
"""The rate at which a position error is closed in a spin, over the spin rate."""
SPIN_VELOCITY_GAIN = 6.0
"""The largest velocity gain in a spin, over the spin rate."""
BLOCKED_VELOCITY_GAIN = 1.0
"""The same while the demand is out of reach. Pushing harder along the edge of the turning
half-space would steer the velocity error round with it, instead of damping it."""
SLEW_SHARE = 0.4
"""Share of the torque left that closing an angle may take; the position needs the rest."""
POSITION_AT_STAKE = 0.25
"""A position that nears its limit this fast, beside the pointing, gets its share of the braking."""
ENGINE_PRICE = 1.05
"""Times its propellant that a main engine is charged, so that it wins no ties."""
PULSED_ENGINE_PRICE = 100.0
"""The same with on/off valves, where its shortest pulse is a jolt."""
TORQUE_PRIORITY = 10.0
"""Weight of torque over force in the allocator: a lost attitude loses the position too."""

# Ground commands

MAX_RAMP_M_S2 = 0.005
"""The largest acceleration of a hold or a resume."""
RAMP_SHARE_OF_ERROR = 0.1
"""Share of the allowed error that the start of either may cost, across the delay."""
JOIN_TIME_S = 20.0
"""A jump in velocity at a swap of references counts as the jump in position over this time."""
PATIENCE_S = 6 * 3600.0
"""How long past the planned end, or without any reference, a flight goes on before giving up."""
TRUSTED_JUMP_TICKS = 50
"""A tick that is further ahead than this is dropped, until a second one confirms the leap."""
