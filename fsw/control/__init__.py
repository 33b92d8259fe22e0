"""The wrench to ask for: prediction across the delay, and the laws applied there."""
