"""What a check has to say."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    status: Literal["pass", "fail", "skip"]
    topic: str
    text: str


class Nonconformance(Exception):
    """A failure after which the trial cannot go on, or the remaining checks would mislead."""

    def __init__(self, topic: str, text: str) -> None:
        super().__init__(text)
        self.finding = Finding("fail", topic, text)
