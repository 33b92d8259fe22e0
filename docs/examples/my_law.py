"""A damped law. Fly it with: standoff simulate --set flight.law=my_law.py:feedback"""


def feedback(situation, error_m, error_m_s):
    return tuple(-0.04 * e - 0.4 * v for e, v in zip(error_m, error_m_s, strict=True))
