"""Messages that came ahead of their turn, and wait for a gap to be filled."""

from typing import Final

from protocol.durations import SECOND
from protocol.fix.parsing import Fields

MAX_QUEUED: Final = 10_000
MAX_QUEUED_BYTES: Final = 16 * 2**20
RESEND_PATIENCE_NS: Final = 5 * SECOND


class Backlog:
    def __init__(self) -> None:
        self.waiting: dict[int, Fields | None] = {}  # None: already acted on
        self.asked_through = 0  # the end of the gap that a ResendRequest is out for
        self._bytes = 0
        self._progress = (0, 0)  # when the gap was last seen to shrink, and where it then began

    def add(self, seq: int, message: Fields | None) -> bool:
        """False once too much is waiting."""
        if seq not in self.waiting:
            self.waiting[seq] = message
            self._bytes += len(message.raw) if message else 0
        return len(self.waiting) <= MAX_QUEUED and self._bytes <= MAX_QUEUED_BYTES

    def take(self, seq: int) -> Fields | None:
        message = self.waiting.pop(seq)
        self._bytes -= len(message.raw) if message else 0
        return message

    def drop_before(self, first: int) -> None:
        for seq in [seq for seq in self.waiting if seq < first]:
            self.take(seq)

    def asked(self, expected: int, wall_ns: int) -> None:
        self.asked_through = min(self.waiting) - 1
        self._progress = (wall_ns, expected)

    def stalled(self, expected: int, wall_ns: int) -> bool:
        if self._progress[1] != expected:
            self._progress = (wall_ns, expected)
        return bool(self.waiting) and wall_ns - self._progress[0] >= RESEND_PATIENCE_NS
