"""Sends the page's orders as any operator would, and has the logbook follow each."""

import threading

from ground.console.logbook import Entry, Logbook
from ground.console.orders import Order, checked_message
from ground.operator import new_id, request
from interfaces.errors import InputError, RigError
from interfaces.protocol.messages import Route, Upload
from interfaces.scenario import Scenario
from interfaces.transport.links import Addresses

_MAX_WAITING = 8
_COMMAND_WALL_S = 10.0
_REFERENCE_WALL_S = 120.0


class Desk:
    def __init__(self, scenario: Scenario, addresses: Addresses, logbook: Logbook) -> None:
        self._scenario, self._addresses, self._logbook = scenario, addresses, logbook
        self._slots = threading.BoundedSemaphore(_MAX_WAITING)

    def take(self, order: Order, now_s: float) -> Entry:
        """Start to send an order, without waiting for the answer; or say why not."""
        try:
            text, hazard = order.wording()
            order.check_time(now_s)
        except ValueError as error:
            return Entry("", "invalid", str(error))
        if hazard and not order.confirmed:
            return Entry(text, "confirm", hazard)
        if not self._slots.acquire(blocking=False):
            return Entry(text, "invalid", f"{_MAX_WAITING} orders are still waiting for an answer")
        entry = Entry(text, "sent", id=new_id(), sent_s=now_s)
        self._logbook.add(entry)
        threading.Thread(target=self._send, args=(order, entry), daemon=True).start()
        return entry

    def _send(self, order: Order, entry: Entry) -> None:
        try:
            message = checked_message(order, entry.id, self._scenario)
            timeout_s = (
                _REFERENCE_WALL_S if isinstance(message, Route | Upload) else _COMMAND_WALL_S
            )
            ack = request(self._addresses, message, timeout_s=timeout_s)
            self._logbook.acknowledge(entry, message, ack)
        except (ValueError, InputError, OSError) as error:
            self._logbook.resolve(entry, "invalid", str(error))
        except RigError as error:
            self._logbook.resolve(entry, "no answer", str(error))
        finally:
            self._slots.release()
