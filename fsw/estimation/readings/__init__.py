"""One door for readings: each sensor's noise, the check of each reading, and its standing."""
