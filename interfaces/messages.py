"""The released name of `interfaces.protocol.messages`."""

from interfaces.protocol.messages import *  # noqa: F403
