"""Both ends of a feed's TCP connection."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from intermarket.runtime.live.wire import Wire
from protocol.feed import Depth, FeedMessage, Resync, Update
from protocol.feed_stream import BadStream, FeedDecoder, encode
from protocol.message import Message
from protocol.signals import LinkDown, LinkUp

if TYPE_CHECKING:
    from intermarket.runtime.live.host import LiveHost

MAX_SUBSCRIBERS: Final = 512
MAX_REQUEST_BYTES: Final = 1024
MAX_SUBSCRIBER_BACKLOG: Final = 4 * 2**20  # of updates, beyond the last snapshot


class SubscriberWire(Wire):
    """Someone who follows this node's feed. They get a snapshot without having to ask."""

    accepted = True
    publishes = True

    def __init__(self, host: LiveHost) -> None:
        super().__init__(host)
        host.outlet.joined += 1
        self.key = f"subscriber-{host.outlet.joined}"
        self.depth = False
        self._decoder = FeedDecoder[Resync](Resync, MAX_REQUEST_BYTES)
        self._allowance = MAX_SUBSCRIBER_BACKLOG

    def on_open(self) -> None:
        if len(self.host.outlet.subscribers) >= MAX_SUBSCRIBERS:
            self.drop(f"the limit is {MAX_SUBSCRIBERS} feed subscribers")
            return
        self.host.outlet.subscribers[self.key] = self
        self.host.feed(self.key, Resync())

    def on_bytes(self, data: bytes) -> None:
        try:
            requests = list(self._decoder.feed(data))
        except BadStream as error:
            self.drop(f"feed {self.key}: {error}")
            return
        if requests:
            self.depth = requests[-1].depth
            self.host.outlet.interest_changed()
            if requests[-1].subscriber in self.host.network.nodes:
                self.peer = requests[-1].subscriber
                self.condition()
            self.host.feed(self.key, requests[-1])

    def send(self, message: Message) -> None:
        data = encode(message)
        if not isinstance(message, Depth):
            self._allowance = MAX_SUBSCRIBER_BACKLOG + len(data)
        self.output.append(data)

    def flush(self) -> None:
        super().flush()
        if self.open and self.transport.get_write_buffer_size() > self._allowance:
            self.drop(f"feed {self.key} has stopped reading, and is too far behind")

    def on_close(self) -> None:
        self.host.outlet.subscribers.pop(self.key, None)
        self.host.outlet.interest_changed()


class FeedWire(Wire):
    """This node following another's feed."""

    def __init__(self, host: LiveHost, peer: str) -> None:
        super().__init__(host, peer)
        self._decoder = FeedDecoder[FeedMessage](FeedMessage)

    def on_open(self) -> None:
        self.host.followed[self.peer] = self
        if self.host.spec.items is not None:
            self.resync()  # a participant never asks, so its name would not be known
        self.host.link_changed(self.peer, LinkUp())

    def resync(self) -> None:
        self.output.append(encode(Resync(False, self.host.name)))
        self.host.unflushed[self] = None

    def on_bytes(self, data: bytes) -> None:
        items = self.host.spec.items
        try:
            for message in self._decoder.feed(data):
                if items is None or (
                    isinstance(message, Update) and isinstance(message.item, items)
                ):
                    self.host.feed(self.peer, message)
                    self.host.outlet.observe(message)
        except BadStream as error:
            self.drop(str(error))

    def on_close(self) -> None:
        if self.host.followed.pop(self.peer, None):
            self.host.link_changed(self.peer, LinkDown())
