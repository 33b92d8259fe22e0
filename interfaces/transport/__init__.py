"""How messages travel: sockets, keys, redelivery and pacing."""
