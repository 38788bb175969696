"""Where a live node's market data goes: feed subscribers, and members who asked for it over FIX."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from protocol.feed import Depth, Print, Snapshot, Update
from protocol.feed_stream import encode
from protocol.message import Message
from protocol.seeds import stream
from scenarios.faults import DROPPED_SHARE

if TYPE_CHECKING:
    from intermarket.runtime.live.feed_wires import SubscriberWire
    from intermarket.runtime.live.host import LiveHost

BATCH_S: Final = 0.001  # a busy feed is written this often, not once an update
MAX_SALES: Final = 10_000  # of one series, waiting to go out as FIX market data


class Outlet:
    def __init__(self, host: LiveHost) -> None:
        self.host = host
        self.subscribers: dict[str, SubscriberWire] = {}
        self.joined = 0
        self.drops = False
        self.ready = False  # there is something to write, and no write was made just now
        self.changed: dict[str, list[Print]] = {}  # series that members have yet to be told of
        self._due = False
        self._cooling = False
        self._watched = False
        self._dropping = stream(host.network.scenario.seed, "feed-gap", host.name)

    def broadcast(self, message: Message) -> None:
        if self._watched:
            self._note_change(message)
        if self.drops and isinstance(message, Update) and self._dropping.random() < DROPPED_SHARE:
            return
        data, for_all = encode(message), not isinstance(message, Depth)
        for subscriber in self.subscribers.values():
            if for_all or subscriber.depth:
                subscriber.output.append(data)
        self._due, self.ready = True, not self._cooling

    def send(self, key: str, message: Message) -> None:
        if subscriber := self.subscribers.get(key):
            subscriber.send(message)
            self._due, self.ready = True, not self._cooling

    def flush(self) -> None:
        self._cooling, self._due, self.ready = self._due, False, False
        if self._cooling:
            self.host.loop.call_later(BATCH_S, self.flush)
            for subscriber in list(self.subscribers.values()):
                subscriber.flush()

    def interest_changed(self) -> None:
        members = self.host.membership.connected.values()
        self._watched = any(account.gateway.market_data.interests for account in members)
        self.host.depth_wanted = self._watched or any(s.depth for s in self.subscribers.values())

    def observe(self, message: Message) -> None:
        """The router has no feed of its own, and shows its members the one that it follows."""
        if self._watched and self.host.spec.role == "router":
            self._note_change(message)

    def tell_members(self) -> None:
        if not self.host.own_faults.has("stale-feed", self.host.name):
            changed, self.changed = self.changed, {}
            for account in self.host.membership.connected.values():
                for series, sales in changed.items():
                    account.gateway.market_data.on_change(series, sales)

    def _note_change(self, message: Message) -> None:
        if isinstance(message, Update):
            sales = self.changed.setdefault(message.item.series, [])
            if isinstance(message.item, Print) and len(sales) < MAX_SALES:
                sales.append(message.item)
        elif isinstance(message, Depth):
            self.changed.setdefault(message.series, [])
        elif isinstance(message, Snapshot):
            for quote in message.quotes:
                self.changed.setdefault(quote.series, [])
