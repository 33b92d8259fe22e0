"""The released name of `interfaces.kernels.vectors`."""

from interfaces.kernels.vectors import *  # noqa: F403
