"""The target's orbit: the Earth, the orbit's elements, and the motion relative to it."""
