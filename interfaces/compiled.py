"""The released name of `interfaces.kernels.compiled`."""

from interfaces.kernels.compiled import *  # noqa: F403
