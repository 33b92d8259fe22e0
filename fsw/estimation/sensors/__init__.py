"""One module for each sensor.

Each `update` does the same things in the same order. It checks that the reading is valid, forms the
innovation and its variance, puts it to the gate, updates the estimate, and revises the sensor's
standing. The innovation ratio and the verdict stay in the sensor's `Gate`, for telemetry.
"""
