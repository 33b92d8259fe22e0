"""Serves operators: runs each request once, however often it is repeated, and answers it."""

from collections.abc import Callable

from ground.station.uplink import Job
from interfaces.errors import InputError, RigError
from interfaces.protocol.codec import REQUEST, Reply, Request
from interfaces.protocol.messages import Ack, Refusal
from interfaces.transport.links import Addresses, Link

_MAX_OPEN = 64
_REMEMBERED_ACKS = 1024


class Desk:
    def __init__(self, addresses: Addresses, carry_out: Callable[[Request], Job[Ack]]) -> None:
        self.link: Link[Request] = Link(
            addresses.operator, REQUEST, listen=True, role="ground", keys=addresses.keys
        )
        self._carry_out = carry_out
        self._jobs: dict[str, Job[Ack]] = {}
        self._askers: dict[str, bytes] = {}
        self._acks: dict[str, Ack] = {}

    def serve(self) -> None:
        for _ in range(_MAX_OPEN):
            request = self.link.receive_valid()
            if request is None:
                break
            if request.id in self._acks:
                self.link.send(self._acks[request.id])
            elif request.id in self._jobs or len(self._jobs) < _MAX_OPEN:
                self._askers[request.id] = self.link.peer
                if request.id not in self._jobs:
                    self._jobs[request.id] = self._carry_out(request)
        for request_id, job in list(self._jobs.items()):
            try:
                next(job)
            except StopIteration as done:
                self._answer(request_id, done.value)
            except InputError as error:
                self._answer(request_id, Ack(request_id, "rejected", str(error)[:2000]))
            except RigError as error:
                self._answer(request_id, Refusal(str(error)))

    def close(self) -> None:
        for request_id in list(self._jobs):
            self._answer(request_id, Refusal("the mission ended before there was an answer"))
        self.link.close(linger_s=0.2)

    def _answer(self, request_id: str, reply: Reply) -> None:
        del self._jobs[request_id]
        self.link.send_to(self._askers.pop(request_id), reply)
        if isinstance(reply, Ack) and reply.status != "scheduled":
            self._acks[request_id] = reply
        if len(self._acks) > _REMEMBERED_ACKS:
            del self._acks[next(iter(self._acks))]
