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
LAG_ERROR_S = 0.015
LAG_TOLERANCE_S = 0.045
"""Thrust lag beyond the declared: one sigma, and a bound."""
LAG_DOUBT = 0.5
"""Share of that sigma that the filter takes for an error of each step."""
SETTLING_LAGS = 3.0
"""A step has been made after this many time constants."""
FIX_WANDER_S = 30.0
"""A fix's velocity may wander by its declared noise in about this time."""
GYRO_BIAS_RAD_S = 1e-3
"""One sigma before the attitude sensor has calibrated it: 200 °/h, a cheap gyro's."""
MAIN_ENGINE = 4.0
"""A thruster of more than this times the median force sets no threshold but its own."""
PRESSURE_STEP = 0.005
"""Share of its first volume by which the gas in the tank expands before the thrust is rewritten."""

# The door for readings

FARTHEST_FIX_M = 1e7
FASTEST_TURN_RAD = 3.0
HARDEST_KNOCK_M_S2 = 1e3
"""A reading beyond these, the turn being that of one tick, is no reading at all."""
GATE_SIGMAS = 6.0
"""Noise on three axes passes this once in ten million readings."""
GATE_FLOOR = 0.25
"""Share of one thruster's effect that an ideal sensor may always be off by."""
IDEAL_NOISE = 0.01
"""Share of that effect under which its errors are the models', and it stays ideal."""
MILD_GATES = 2.0
"""A lasting disagreement within this many gates is the filter's own error."""
PLAIN_GATES = 3.0
"""Noise three times the measured stays within this many gates, so a reading beyond is not noise."""
PROMPT_THRUSTERS = 1.5
POSSIBLE_THRUSTERS = 3.0
"""One reading is believed up to the first times a thruster's effect, and two up to the second."""
NEW_FAULTS_AT_ONCE = 2
"""More than this at one moment have a common cause."""
SAME_STORY = 0.8
HAS_GROWN = 1.5
"""A disagreement goes on if the cosine of its turn is over the first; it grows by the second."""
AGREEING_OUTLIERS = 3
"""Readings in a row that can overturn the filter, or a sensor's standing."""
WARY_READINGS = 2000
"""After a lone outlier, this many readings are each believed only with the next."""
LOST_AFTER_S = 2.0
"""A sensor is set aside this long, or three readings, after the last that agreed."""
OUTLASTING = 4.0
PATIENCE_WITH_SENSORS_S = 120.0
"""The filter holds out against a sensor for this times their agreement, and at most this long."""
ESTABLISHED_S = 30.0
"""A sensor that steps after agreeing for this long has the step taken out of its readings."""
LASTING_DISPUTE_S = 120.0
"""Such a step is waited out for this long, before guidance must allow for it."""
UNCHECKED_GYROS_S = 120.0
"""A final approach is given up when no attitude sensor has checked the gyros for this long."""
STEP_OVER_LAST = 1.5
"""A step is at least this times the last innovation, which may have led the prediction astray."""
KEPT_TRACK = 4.0
"""A prediction whose variance has grown this many times between two readings has lost track."""
STEPPED_BACK = 0.3
"""A step undoes those before it if it leaves less than this share of itself."""
OFFSET_SIGMAS = 3.0
OFFSET_FLOOR = 0.05
"""A bias is reported once it moves by this much noise, plus this share of a thruster's effect."""
TANK_RESOLUTION = 0.01
"""Share of the tank by which a gauge may step, until it has shown finer steps."""

# Noise

NOISE_READINGS = 200.0
NOISE_FIRST_READINGS = 5.0
NOISE_LATEST_READINGS = 8.0
"""The average's length, for 4 % in sigma; what it restarts from; and the one that sees a change."""
NOISE_CLIP = 4.0
"""Times the expected variance: under 1 % of three-axis readings are clipped."""
NOISE_SCATTER = 1.5
NOISE_HAS_RISEN = 2.5
"""The latest variance is usually under the first times the expected, and seldom the second."""
NOISE_ERROR = 2.0
"""Over the root of the readings, the share by which a measured variance may be off: two sigmas."""
NOISE_BEST = 0.5
"""Share of the declared sigma below which no sensor is believed to be."""
NOISE_LOUD = 12.0
NOISE_LOUD_READINGS = 4
"""This many readings with this times the variance are new noise; an outlier spoils only two."""
NOISE_ACROSS = 0.05
"""Share of a change that must lie across the one before, for the two to be no single cause."""
NOISE_LIVELY_READINGS = 8
"""After this many noisy readings in a row, an exact repeat means a frozen sensor."""
NOISE_WELL_OFF = 1.6
NOISE_REPORT_READINGS = 120
"""A sigma this many times the declared is reported after this many readings; sooner if gross."""

# Ringing

RINGING_HZ = (0.12, 3.5)
RINGING_STEP = 2.8
"""The band that is listened to, and the most radians that a wave in it may turn in a tick."""
RINGING_WIDTH = 0.5
"""The notch's width over its frequency."""
RINGING_RANGE = 1.6
"""The factor by which a listener may move from its own frequency."""
RINGING_FADE = 0.01
"""The damping ratio assumed."""
RINGING_CLEAR = 3.0
RINGING_CYCLES = 2.5
RINGING_FAINTEST = 0.005
"""A wave is heard at this times the rest's power, for so many cycles, at this much throttle."""
RINGING_TICKS = 25
RINGING_OVER_DRIVE = 1.5
"""It must also last this many ticks, and be this times the torque commanded at its frequency."""
RINGING_FED_TIMES = 3.0
RINGING_FED_SHARE = 0.4
"""One that lasts this many times as long need only be this share: no data sheet is so wrong."""
RINGING_LIKE_TESTS = 0.35
"""A wave whose period is within this share of a test firing's is not heard meanwhile."""
RINGING_WELL_OFF = 0.15
"""Share of the declared frequency beyond which the one heard is reported."""
RINGING_LEFT = 0.2
RINGING_TOLERANCE = 2.0
"""Shares of its amplitude: what the notch may miss, and what is no sign of a fault."""
RINGING_RESPONSE = 0.7
"""The attitude law's response time, in radians of the mode."""

# Estimation

DELAY_AVERAGING = 0.1
"""Weight of each echo: follows a new delay in ten ticks, and averages the jitter."""
JITTER_SPREAD = 4.0
SAME_DELAY = 0.25
"""Delays stay within this many mean deviations; two echoes agree within this share more."""
MIN_COMMAND_LIFE_TICKS = 3
"""One or two lost commands should not cut the thrust."""
SIGNIFICANT_SIGMAS = 2.0
"""A disturbance within this is not countered: that would burn propellant on noise."""
JUMP_CHI_SQUARED = 45.0
"""Of three innovations: noise exceeds it once in 1e9 tests, so the disturbance has jumped."""
JUMP_MEMORIES = (1.0, 5.0, 25.0)
"""Measurements over which innovations are averaged, to catch large, middling and small jumps."""
JUMP_CLIP_SIGMAS = 4.0
"""The most that one reading counts for in those averages."""
LEFT_BY_OUTLIER = 0.1
"""Share of an outlier's effect that may remain once it is taken back."""
WANDER_CHI_SQUARED = 12.0
WANDER_RISE = 0.002
WANDER_FALL = 0.0005
LEAST_WANDER = 0.1
MOST_WANDER = 4.0
"""Fixes wander if their slowest averages exceed this χ² of six; the allowance's rates and limit."""
LIKELY_WANDER = 2.0
"""Beyond this share, what looked like wander is taken for a force after all."""
PLAIN_WANDER = 0.2
WANDER_SPANS = 4.4
WANDER_KEPT = 0.9
WANDER_LASTS = 4.0
"""The wander is theirs once it has been this large in so many spans, each counting this
share of the next. It is then averaged over this many spans, as the allowance finds but half of
it."""
INNOCENCE_GAINED = 0.25
"""Share of the allowance in fault detection that goes with each span in which they do not stray."""
BIAS_OVER_FORCE = 3.0
"""A push without a turn takes two thrusters, so a sensor's offset gets this times its sigma."""
PLACE_SLOWNESS = 3.0
JUMP_LOOSENESS = 0.05
"""A place takes this many times as long to show a jump, whose age is this uncertain."""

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
FAINT_PEAK = 1.5
"""A peak under that step is taken as this many times what was seen."""
DEAD_DOUBT = 0.3
GAIN_MEASURED = 0.15
"""A gain must be known to the first for a thruster to be dead; to the second share, to be weak."""
GAIN_STEP = 0.03
WEAK_AT_MOST = 0.999
GAIN_READINGS = 1000
"""A weak thruster's gain is revised by this share or more, up to this, from this many readings."""
SMALL_LOSS = 0.5
"""A gain above this share of the last is believed without the motion."""
RISE_LAGS = 15.0
"""Time constants after which even an ideal sensor shows a stuck thruster as steady."""
SCATTER_AVERAGING = 0.05
SCATTER_CLIP = 1e3
STEADY_SCATTER = 2.2
"""A rogue's scatter: each reading's weight, and in noise variances the most and a steady one's."""
ROGUE_STEP_SIGMAS = 4.0
LEAST_WEIGHT = 0.01
SMOOTHED_DOUBT = 0.02
"""A rogue's level follows a reading this far off at once, any by this share; its doubt."""
SWITCH_IDLE = 0.01
"""A pressure switch is off below this throttle."""
TRAILING_TICKS = 2
SAME_LAG = 0.1
"""Two sensors lag if for this long they close the same share of their gaps, to within this."""
AGREEING_READINGS = 20
"""At rest, and as many at work, after which a refuted sensor is taken back."""
TRIAL_PULSE_S = 0.03
LONGEST_MINIMUM_PULSE_S = 0.1
"""Cold-gas and chemical valves open within the first, and all within the second."""

# Isolation from the motion. A tolerance is a bound, some five times the error to be expected.

GAIN_TOLERANCE = 0.25
"""Share of a thruster's wrench, along itself."""
CROWD = 6.0
"""With more thrusters at work than this, their errors may add up to more, and it grows."""
AIM_TOLERANCE = 0.06
"""Share of its force, in any direction: 3.5°."""
INERTIA_TOLERANCE = 0.2
"""Share of the net angular acceleration."""
BALANCE_TOLERANCE = 0.12
"""Share of the longest arm, by which the centre of mass may be off."""
FAINTEST_THROTTLE = 1e-3
FAINTEST_SHORTFALL = 1e-4
"""Less thrust unasked, or missing, is countered but blamed on nothing. A coast asks for little."""
WINDOW_LEVELS = 17
LONGEST_WINDOW_S = 1000.0
"""Longer averages would see the orbit's own unmodelled forces, not the thrusters."""
FITS = 0.6
DECISIVE = 0.4
"""Misfits, where 1 starts a search: a suspect must be under the first, and lead by the second."""
WORTH_A_TEST = 0.5
"""Missing thrust with this misfit twice running gets a test firing, which blames nobody."""
WORTH_TELLING = 2.0
"""A small thrust with less misfit is put to a test firing without a warning to the operator."""
CALM = 0.25
"""A window under this misfit shows nothing, and is not weighed."""
PLAIN_THROTTLE = 0.3
"""Less thrust could be ringing, a sensor or an outside force, and is never blamed untested."""
PATIENT_WINDOWS = 12
EPISODE_WINDOWS = 8
"""Windows of the level that noticed: before rivals are tested, and before all is calm again."""
OUTSIDE_WINDOWS = 3
OUTSIDE_AFTER_S = 5.0
"""What fits nobody for this many windows, and this long, comes from outside."""
OUTSIDE_TOLERANCE = 2.5
OUTSIDE_FADE = 0.1
"""Times its size that is then no sign of a fault; and the share forgotten a window once it goes."""
LARGE_OUTSIDE = 0.15
REVIEW_AFTER_S = 10.0
"""Over this share of a thruster's effect, it is put to the thrusters again after this long."""
SLOW_SUSPECT_S = 1.0
"""A suspect that shows only over a longer span is in no hurry to be blamed."""
APPEAL_AFTER_S = 10.0
MOST_APPEALS = 10
APPEAL_AFTER_TESTS = 5
"""The wait between two tests of a blamed thruster doubles from this, this many times; and it is at
least as long as this many tests."""
MOST_TRIES = 6
"""Tests of one thruster that may be unclear, or cut short, before the others have their turn."""
QUIET_S = 3.0
"""A rogue is retested once it has been silent for this long."""
MOST_PAIR_TESTS = 8
PARTNER_TESTS = 6
"""Test firings for what only two thrusters together fit; and the wait, in tests, for the second."""
AUDIT_THROTTLE = 0.04
AUDIT_STEP = 0.3
"""Beside a rogue, this much more along a thruster has it test fired, by at least this step."""
HARD_AT_WORK = 0.7
"""One that the fight holds above this throttle is test fired once, whatever the residual."""
HARMLESS_SHARE = 0.4
"""Share of the allowed errors that a test may risk, if it is an audit or holds its canceller."""
HIDDEN_SHARE = 0.1
FAINTEST_MISFIT = 0.1
"""A thruster is in line with the rogues if they leave this share of it; the rest shows from
this."""
LATE_LAGS = 30.0
"""A lagging sensor tells of its rogue well enough in windows of this many time constants."""
GAP_BLUR = 3.0
MOST_LATENESS = 0.5
LATENESS_COST = 4.0
"""A gap counts this many times as lateness; a later window is blind; lateness counts as noise."""
UNCONFIRMED_SHARE = 0.2
"""Share of an unconfirmed claim that the data sheet's tolerances apply to."""
CLAIM_LEFT = 0.1
CLAIM_BORNE_OUT = 4.0
"""A claim is false if this share of the misfit is left without it, and true if this many times."""
STEADY_SHARE = 0.2
CLARITY_PER_LEVEL = 8.0
"""A stuck thruster stays within this share of its peak; each level has this much less variance."""
RULED_OUT = 3.0
"""A suspect with this misfit, in a window that another fits, loses any tie in the episode."""
ECHO_MISFIT = 6.0
ECHO_THROTTLE = 0.02
"""Sensors that all read true are overruled only by a misfit, and a thrust, this large."""
TEST_THROTTLE = 0.15
RETEST_THROTTLE = 0.05
"""The least step of a test firing, well above what a rogue wanders meanwhile; and for a silent
one."""
TEST_SHARE = 0.4
"""Share of the fault that the step grows by, to stand out from the errors of the fight."""
TEST_PLAIN = 2.0
TEST_LARGEST_STEP = 0.4
TEST_LATENESS = 0.3
"""A test is read in the shortest windows, no later than this, in which such a step stands out."""
SLOW_WINDOW_S = 2.0
"""In longer windows the step may be twice that, to save time."""
LONGEST_RETRY_S = 4.0
"""After unclear tests, windows up to this long are doubled."""
MOST_DOUBT = 3.0
"""A missing step, if repeated, still counts with this times the doubt that allows a verdict."""
TEST_RESOLVED = 0.6
"""Missing thrust must exceed this share of the bound on the two readings' difference."""
TEST_CLEAR = 0.35
TEST_AGREEMENT = 0.15
"""Shares of the step: within the first of all or none is an answer; the second is agreement."""
BETTER_FIT = 2.0
"""Each further thruster that is taken for deaf in a test must fit this many times as well."""
DEAD_IN_TEST = 0.25
"""A test firing cannot tell a smaller share of the step from none."""
LEARNING_WINDOW_S = 3.0
"""Strengths are learnt from averages this long: shorter than a burn, longer than a transient."""
LEARNING_VARIANCE = 1.0 / 16.0
"""Of a weighed residual, whose unit ball is a bound and not a sigma."""
OUTSIDE_SHARE = 0.15
"""An outside wrench is as uncertain, and as changeable, as this share of a thruster's strength."""
STRENGTH_CREEP = 0.002
"""Sigma by which a strength may move between two windows, and the least change that is used."""
WEAK_SCALE = 0.82
"""A strength learnt to be below this is a fault, not an error of the data sheet."""
ROGUE_WANDER = 0.03
"""Share of its peak by which an unsensed rogue is expected to wander in a second."""
WARY_S = 20.0
WARY_DELAYS = 4.0
"""Gains stay those of a fault for this long, and this many delays, after the last suspicion."""
THREAT_MEMORY_S = 60.0
"""Gains relax over this time once a disturbance has gone."""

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

# Control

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

# Shared by estimation and fault detection

DOUBT_SIGMAS = 3.0
"""Sigmas that they take for the bound of an error."""
