"""Free drifts on the real orbit, for passive safety. See docs/passive-safety.md.

assumptions  what a claim allows for: the orbit, the drag, and the vehicle's own error
real_orbit   the relative motion about the target's orbit under J2, by integration
stops        the states, planned or flown, at which thrust may stop
passes       how near the drifts from those come, and how soon
"""
