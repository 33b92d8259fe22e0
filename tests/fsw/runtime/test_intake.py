"""Which samples call for a cycle."""

from collections import Counter

from fsw.runtime.intake import Intake
from interfaces.protocol.messages import Sample

ZERO = (0.0, 0.0, 0.0)


def flown(ticks):
    intake, admitted = Intake(Counter()), [-1]
    for tick in ticks:
        sample = Sample(ZERO, ZERO, (1.0, 0.0, 0.0, 0.0), echo_tick=-1, tick=tick)
        if intake.admits(sample, admitted[-1]):
            admitted.append(tick)
    return admitted[1:]


def test_a_leap_is_flown_once_the_next_sample_confirms_it():
    assert flown([0, 1, 9000, 9001, 9002]) == [0, 1, 9001, 9002]


def test_two_wild_ticks_with_a_sound_one_between_do_not_confirm_each_other():
    assert flown([0, 1, 9000, 2, 9001, 3]) == [0, 1, 2, 3]
