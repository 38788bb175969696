"""Cutting a byte stream into whole FIX messages, and wrapping a body into one."""

import re
from typing import Final
from zlib import adler32

MAX_MESSAGE_BYTES: Final = 2**20
GARBLED: Final = b""

_START: Final = b"8=FIX"
_HEAD: Final = re.compile(rb"8=FIX[^\x01]{0,8}\x019=([0-9]{1,18})\x01(?=35=)")
_PARTIAL_HEAD: Final = re.compile(rb"8=FIX[^\x01]{0,8}(\x01(9(=([0-9]{1,18}(\x01(35?)?)?)?)?)?)?")
_TRAILERS: Final = tuple(b"10=%03d\x01" % total for total in range(256))
_TRAILER_BYTES: Final = 7


def checksum(data: bytes) -> int:
    if len(data) <= 256 or (len(data) <= 512 and data.isascii()):
        # Adler-32 holds one plus the sum of the bytes, exactly while that is under 65521.
        return (adler32(data) - 1) & 0xFF
    return sum(data) & 0xFF


def frame(version: str, body: bytes) -> bytes:
    """`body` runs from tag 35 to the delimiter before the checksum."""
    message = b"8=%b\x019=%d\x01%b" % (version.encode(), len(body), body)
    return message + _TRAILERS[checksum(message)]


def fields(*pairs: tuple[int, object]) -> str:
    """Tags and values, leaving out empty ones. No value can add a field."""
    return "".join(
        f"{tag}={clean(str(value))}\x01" for tag, value in pairs if value not in ("", None)
    )


def clean(text: str) -> str:
    return text.replace("\x01", " ")


class Framer:
    def __init__(self) -> None:
        self._pieces: list[bytes] = []
        self._missing = 0  # of a message whose length is known: joining is put off until then
        self.oversized = False  # a message declared too great a length, and the stream is lost

    @property
    def buffered(self) -> int:
        return sum(map(len, self._pieces))

    def feed(self, data: bytes) -> list[bytes]:
        """The messages that are now whole, with GARBLED in place of whatever was skipped."""
        if self._pieces:
            self._pieces.append(data)
            self._missing -= len(data)
            if self._missing > 0:
                return []
            data = b"".join(self._pieces)
            self._pieces = []
        messages: list[bytes] = []
        at, size = 0, len(data)
        while at < size:
            head = _HEAD.match(data, at)
            if head is None:
                if _START.startswith(data[at : at + 6]) or _PARTIAL_HEAD.fullmatch(data, at):
                    self._keep(data[at:], 1)
                    break
                at = _resume(data, at, messages)
                continue
            length = int(head[1])
            if length > MAX_MESSAGE_BYTES:
                self.oversized = True
                break
            trailer = head.end() + length
            end = trailer + _TRAILER_BYTES
            if end > size:
                self._keep(data[at:], end - size)
                break
            if data[trailer - 1 : trailer + 3] != b"\x0110=" or data[end - 1] != 1:
                at = _resume(data, at, messages)
                continue
            good = data[trailer:end] == _TRAILERS[checksum(data[at:trailer])]
            messages.append(data[at:end] if good else GARBLED)
            at = end
        return messages

    def _keep(self, rest: bytes, missing: int) -> None:
        self._pieces, self._missing = [rest], missing


def _resume(data: bytes, at: int, messages: list[bytes]) -> int:
    """Where the next message might start, after a bad one at `at`."""
    if not messages or messages[-1]:
        messages.append(GARBLED)
    start = data.find(_START, at + 1)
    return start if start >= 0 else max(at + 1, len(data) - len(_START) + 1)
