"""How a device's port is named: `serial:PORT` or `udp:HOST:PORT`."""

from typing import NamedTuple

from interfaces.errors import InputError

DEFAULT_BAUD = 115_200


class SerialAddress(NamedTuple):
    path: str

    def __str__(self) -> str:
        return f"serial:{self.path}"


class UdpAddress(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"udp:{host}:{self.port}"


def parse_port(text: str) -> SerialAddress | UdpAddress:
    """Read a port's name without touching the port. Raises InputError if it is malformed."""
    scheme, _, rest = text.partition(":")
    if scheme == "serial" and rest and rest.isprintable():
        return SerialAddress(rest)
    host, _, number = rest.rpartition(":")
    host = host.removeprefix("[").removesuffix("]")
    if scheme == "udp" and host and host.isprintable():
        if number.isdecimal() and len(number) <= 5 and 0 < int(number) < 65_536:
            return UdpAddress(host, int(number))
        raise InputError(f"{text}: a UDP port is a number from 1 to 65535")
    raise InputError(f"{text}: a port is serial:PORT or udp:HOST:PORT, such as serial:/dev/ttyACM0")
