"""The released name of `interfaces.kernels.records`."""

from interfaces.kernels.records import *  # noqa: F403
