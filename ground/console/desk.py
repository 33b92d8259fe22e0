"""Sends the page's orders as any operator would, and keeps the log of their acknowledgements."""

import threading
from collections import deque

from msgspec import Struct

from ground.console.orders import Order, checked_message
from ground.operator import new_id, request
from interfaces.errors import InputError, RigError
from interfaces.protocol.messages import Route, Upload
from interfaces.scenario import Scenario
from interfaces.transport.links import Addresses

_LOG_LENGTH = 50
_MAX_WAITING = 8
_COMMAND_WALL_S = 10.0
_REFERENCE_WALL_S = 120.0


class Entry(Struct):
    """An order and what became of it.

    `status` is "confirm" or "invalid" if nothing was sent, "sent" while waiting, and then the
    acknowledgement's status or "no answer".
    """

    text: str
    status: str
    reason: str = ""
    id: str = ""


class Desk:
    def __init__(self, scenario: Scenario, addresses: Addresses) -> None:
        self._scenario, self._addresses = scenario, addresses
        self._slots = threading.BoundedSemaphore(_MAX_WAITING)
        self.log: deque[Entry] = deque(maxlen=_LOG_LENGTH)

    def take(self, order: Order) -> Entry:
        """Start to send an order, without waiting for the answer; or say why not."""
        try:
            text, hazard = order.wording()
        except ValueError as error:
            return Entry("", "invalid", str(error))
        if hazard and not order.confirmed:
            return Entry(text, "confirm", hazard)
        if not self._slots.acquire(blocking=False):
            return Entry(text, "invalid", f"{_MAX_WAITING} orders are still waiting for an answer")
        entry = Entry(text, "sent", id=new_id())
        self.log.append(entry)
        threading.Thread(target=self._send, args=(order, entry), daemon=True).start()
        return entry

    def _send(self, order: Order, entry: Entry) -> None:
        try:
            message = checked_message(order, entry.id, self._scenario)
            timeout_s = (
                _REFERENCE_WALL_S if isinstance(message, Route | Upload) else _COMMAND_WALL_S
            )
            ack = request(self._addresses, message, timeout_s=timeout_s)
            entry.reason, entry.status = ack.reason, ack.status
        except (ValueError, InputError, OSError) as error:
            entry.reason, entry.status = str(error), "invalid"
        except RigError as error:
            entry.reason, entry.status = str(error), "no answer"
        finally:
            self._slots.release()
