"""One TCP connection of a node, with the delays and blockages of the link that it stands for."""

from __future__ import annotations

import asyncio
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Final, cast

from protocol.durations import MILLISECOND, SECOND
from protocol.seeds import stream

if TYPE_CHECKING:
    from intermarket.runtime.live.host import LiveHost

MAX_UNREAD_BYTES: Final = 32 * 2**20  # written, and not yet taken by the other end
MIN_DELAY_NS: Final = MILLISECOND  # an event loop cannot time less; loopback itself stands in
LINGER_S: Final = 2
END: Final = b""  # in a lane: the other end has closed, which must not overtake what it sent


class Lane:
    """One direction. Bytes may wait here, but always leave whole and in order."""

    def __init__(self, loop: asyncio.AbstractEventLoop, forward: Callable[[bytes], None]) -> None:
        self.loop = loop
        self.forward = forward
        self.blocked = False
        self.delay_s = 0.0
        self.jitter: Callable[[], float] = float
        self.size = 0
        self._waiting: deque[tuple[float, bytes]] = deque()
        self._timer: asyncio.TimerHandle | None = None

    def put(self, data: bytes) -> None:
        if self._waiting or self.blocked or self.delay_s:
            self._waiting.append((self.loop.time() + self.delay_s + self.jitter(), data))
            self.size += len(data)
            self.release()
        else:
            self.forward(data)

    def release(self) -> None:
        while self._waiting and not self.blocked and self._timer is None:
            wait = self._waiting[0][0] - self.loop.time()
            if wait > 0:
                self._timer = self.loop.call_later(max(wait, 0.001), self._on_timer)
                return
            self._pass_on()

    def hurry(self) -> None:
        while self._waiting and not self.blocked:
            self._pass_on()

    def clear(self) -> None:
        self._waiting.clear()
        self.size = 0

    def _pass_on(self) -> None:
        data = self._waiting.popleft()[1]
        self.size -= len(data)
        self.forward(data)

    def _on_timer(self) -> None:
        self._timer = None
        self.release()


class Wire(asyncio.Protocol):
    """A subclass supplies `on_open`, `on_bytes` and `on_close`, and writes to `output`."""

    accepted = False  # the accepting end applies the link's latency, in both directions
    publishes = False

    def __init__(self, host: LiveHost, peer: str = "") -> None:
        self.host = host
        self.peer = peer
        self.output: list[bytes] = []
        self.open = False
        self.closed = host.loop.create_future()
        self._inbound = Lane(host.loop, self._arrive)
        self._outbound = Lane(host.loop, self._write)
        self._closing = False
        self._ended = False  # by the other end
        self._paused = False

    def on_open(self) -> None:
        pass

    def on_bytes(self, data: bytes) -> None:
        raise NotImplementedError

    def on_close(self) -> None:
        pass

    def tick(self, wall_ns: int) -> None:
        pass

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self.open = True
        self.host.wires[self] = None
        self.host.read_clock()
        self.condition()
        if self.open:
            self.on_open()
            self.host.flush()

    def data_received(self, data: bytes) -> None:
        self._inbound.put(data)
        if self._inbound.size > MAX_UNREAD_BYTES // 8 and self.open and not self._paused:
            self._paused = True
            self.transport.pause_reading()

    def eof_received(self) -> bool:
        self._ended = True
        self._inbound.put(END)
        return self.open  # True keeps the socket open for our last answers

    def connection_lost(self, exc: Exception | None) -> None:
        self._ended = True
        self._inbound.put(END)

    def condition(self) -> None:
        """Take on the latency and the faults of the link with `peer`."""
        host, peer = self.host, self.peer
        if host.cut_off(peer):
            self.drop()
            return
        latency, jitter = host.network.delay(host.name, peer) if self.accepted else (0, 0)
        if latency + jitter < MIN_DELAY_NS:
            latency = jitter = 0
        if jitter:
            draw = stream(host.network.scenario.seed, "link", host.name, peer).random
            self._inbound.jitter = self._outbound.jitter = lambda: draw() * jitter / SECOND
        faults = host.own_faults
        self._inbound.delay_s = latency / SECOND
        self._outbound.delay_s = (
            latency + faults.delay_ns(host.name, peer, self.publishes)
        ) / SECOND
        self._inbound.blocked = faults.blocked(peer, host.name, False)
        self._outbound.blocked = faults.blocked(host.name, peer, self.publishes)

    def release(self) -> None:
        self._outbound.release()
        self._inbound.release()

    def flush(self) -> None:
        """Only the host calls this, once the journal holds what the output depends on."""
        if self.output and self.open:
            self._outbound.put(b"".join(self.output))
            if self._outbound.size + self.transport.get_write_buffer_size() > MAX_UNREAD_BYTES:
                self.drop(f"it left over {MAX_UNREAD_BYTES // 2**20} MiB unread")
        self.output.clear()
        if self._closing and self.open and (self.transport.is_closing() or not self._outbound.size):
            self._close_now()

    def close(self) -> None:
        """Close once what has been written has gone."""
        if not self._closing:
            self._closing = True
            self.host.unflushed[self] = None
            self.host.loop.call_later(LINGER_S + self._outbound.delay_s, self._give_up)

    def drop(self, reason: str = "") -> None:
        if reason:
            self.host.log(f"dropped {self.peer or 'a connection'}: {reason}")
        self.transport.abort()
        self._finish()

    def make_way(self) -> None:
        """If the other end has closed, finish now, so that its next connection can follow."""
        if self._ended and not self._inbound.blocked:
            self._inbound.hurry()
            self.drop()

    def _give_up(self) -> None:
        self.host.read_clock()
        self.drop()
        self.host.flush()

    def _arrive(self, data: bytes) -> None:
        if self.open and not self._closing:
            self.host.read_clock()
            if data:
                self.on_bytes(data)
            else:
                self.close()
            self.host.flush()
            if self._paused and not (self._inbound.size or self.transport.is_closing()):
                self._paused = False
                self.transport.resume_reading()

    def _write(self, data: bytes) -> None:
        if self.open and not self.transport.is_closing():
            self.transport.write(data)
        if self._closing and self.open and not self._outbound.size:
            self._close_now()
            self.host.loop.call_soon(self.host.flush)

    def _close_now(self) -> None:
        if self._ended:
            self.transport.close()
        elif not self.transport.is_closing():
            # A full close with input unread would reset our last words away.
            self.transport.write_eof()
        self._finish()

    def _finish(self) -> None:
        if self.open:
            self.open = False
            self._inbound.clear()
            self._outbound.clear()
            del self.host.wires[self]
            self.on_close()
            if not self.closed.done():
                self.closed.set_result(None)
