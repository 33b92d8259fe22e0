"""Remembers why messages were refused, so that each cause is told once and not every tick."""

import logging
import re

from interfaces.protocol.codec import printable

terminal = logging.getLogger("standoff")

_SHOWN_CAUSES = 20
_REMEMBERED = 1024


class Refusals:
    """The refusals at one end of one link. Causes that differ only in their numbers are one."""

    def __init__(self, role: str, link: str) -> None:
        self.count = 0
        self.last_cause = ""
        self._role, self._link = role, link
        self._told: dict[tuple[bytes, str], None] = {}
        self._shown: set[str] = set()

    def note(self, cause: str, sender: bytes = b"") -> bool:
        """Count a refusal and show its cause. Returns whether it is news to this sender."""
        self.count, self.last_cause = self.count + 1, cause
        self._show(f"{self._role} refused a message on the {self._link} link: {cause}")
        key = sender, _without_numbers(cause)
        is_news = key not in self._told
        self._told[key] = None
        if len(self._told) > _REMEMBERED:
            del self._told[next(iter(self._told))]
        return is_news

    def turn_away(self, cause: str) -> None:
        """Show why a peer is not let in at all."""
        self._show(f"{self._role} refused a peer on the {self._link} link: {cause}")

    def hear(self, reason: str) -> None:
        """Show why the peer refused a message of ours."""
        self._show(f"{self._role} was refused on the {self._link} link: {printable(reason)}")

    def since(self, count: int) -> str:
        """Return the end of a time-out's message: the refusals since there were `count`."""
        if self.count == count:
            return ""
        return f"; messages refused: {self.count - count}, the last as {self.last_cause}"

    def _show(self, text: str) -> None:
        if len(self._shown) < _SHOWN_CAUSES and _without_numbers(text) not in self._shown:
            self._shown.add(_without_numbers(text))
            is_last = len(self._shown) == _SHOWN_CAUSES
            terminal.warning("%s%s", text, "; no more causes will be shown" if is_last else "")


def _without_numbers(text: str) -> str:
    return re.sub(r"-?\d+", "", text)
