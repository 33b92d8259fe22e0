"""Sizes beyond which input is refused. Each is well above real use; docs/files.md lists them."""

MAX_THRUSTERS = 32
MAX_WHEELS = 6
MAX_WAYPOINTS = 200
MAX_BOXES = 32
MAX_ECCENTRICITY = 0.95
MAX_LAPS = 1000
MAX_FAULTS = 64
MAX_TIMED_COMMANDS = 256
MAX_DELAY_S = 60.0
MAX_NAV_LATENCY_S = 30.0
MAX_POSE_LATENCY_TICKS = 1000
"""Of a camera's fix, or of one that comes with the target's attitude."""
MAX_LATENCY_ERROR_S = 0.6
"""By which flight software can find the fixes older than they say."""
MIN_RATE_HZ = 0.1
MAX_RATE_HZ = 1000.0
DAY_S = 86_400.0
MAX_DURATION_S = 30 * DAY_S
MAX_TICKS = 20_000_000
MAX_RANGE_M = 100_000.0
MAX_KNOTS = 500_000
MAX_SCENARIO_BYTES = 1 << 20
MAX_TABLE_BYTES = 128 << 20
MAX_CASES = 1_000_000
LARGEST_READING = 1e9
LARGEST_THRUST_READING = 10
"""In a sample: in SI units, and in full throttles."""
FARTHEST_FIX_M = 1e7
LARGEST_ACCEL_M_S2 = 1e3
"""Flight software takes a reading beyond these for no reading at all."""
BATCH_ROWS = 512
"""Ticks in one packet of telemetry or truth."""
