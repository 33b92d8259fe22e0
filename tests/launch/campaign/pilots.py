"""Stand-ins for flying a case, which workers import by name."""

import os

from launch.campaign.results import Result


def fatal_third_case(campaign, case):
    if case == 3:
        os._exit(1)
    return Result(case=case, outcome="pass", causes=[], values=campaign.values(case))
