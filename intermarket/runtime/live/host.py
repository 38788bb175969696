"""One node on an asyncio loop: its clock, its timers, and journalling before anything is sent."""

from __future__ import annotations

import asyncio
import sys
from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from time import monotonic_ns, time_ns
from typing import Final

from intermarket.folder import RunFolder
from intermarket.runtime.host import Host
from intermarket.runtime.journal_file import JournalFile
from intermarket.runtime.live.feed_wires import FeedWire, SubscriberWire
from intermarket.runtime.live.fix_wires import InitiatorWire
from intermarket.runtime.live.membership import Membership
from intermarket.runtime.live.wire import Wire
from protocol.durations import FOREVER, SECOND, format_duration
from protocol.feed import Depth, Print, Resync, Snapshot, Update
from protocol.feed_stream import encode
from protocol.fix.dictionary import dictionary_for
from protocol.fix.parsing import Parser
from protocol.fix.sequence import Sequence
from protocol.fix.tags import FIX44
from protocol.journal import RECEIVED, RECORDED, Entry
from protocol.message import Message
from protocol.node import NETWORK, Control, LinkDown, LinkUp, Restarted, Start, Timer
from protocol.orders import Response
from protocol.records import Fault, SessionState
from protocol.seeds import stream
from scenarios.faults import CONTROLS, DROPPED_SHARE, Faults
from scenarios.network import Network, NodeSpec

FEED_BATCH_S: Final = 0.001  # a busy feed is written this often, not once an update
MAX_SALES: Final = 10_000  # of one series, waiting to go out as FIX market data


class LiveHost(Host):
    def __init__(self, spec: NodeSpec, network: Network, folder: RunFolder, token: str) -> None:
        journal = JournalFile(folder.journal_path(spec.name)) if spec.journalled else None
        super().__init__(spec, journal)
        self.network = network
        self.folder = folder
        self.token = token
        self.loop = asyncio.get_running_loop()
        self.inject: Callable[[Fault], None] | None = None  # set where the script runs
        self.wall_ns = time_ns()
        self.until = FOREVER
        self._clock = 0
        self._epoch: int | None = None
        self._early: list[tuple[str, Message]] = []  # what came before the start: link-ups, mostly
        self._timers: list[tuple[int, int, Timer]] = []
        self._timers_set = 0
        self._alarm: tuple[int, asyncio.TimerHandle] | None = None
        self._parsers: dict[tuple[str, bool], Parser] = {}
        self.membership = Membership(self)
        self.wires: dict[Wire, None] = {}
        self.sessions: dict[str, InitiatorWire] = {}  # logged on
        self.dialled: dict[str, Sequence] = {}
        self.followed: dict[str, FeedWire] = {}
        self.subscribers: dict[str, SubscriberWire] = {}
        self.subscribed = 0
        self.linked = asyncio.Event()  # every link has been up at once
        self.unflushed: dict[Wire, None] = {}
        self.unsaved: dict[Sequence, bool] = {}  # and whether this node initiates it
        self._feed_due = False
        self._feed_cooling = False
        self._watched = False  # by a FIX market data subscription
        self._changed: dict[str, list[Print]] = {}
        self.own_faults = Faults()
        self._disconnects = Faults()
        self._controls: set[str] = set()
        self._drops = False
        self._dropping = stream(network.scenario.seed, "feed-gap", spec.name)
        if not spec.sessions and not spec.feeds:
            self.linked.set()

    def parser(self, version: str, internal: bool) -> Parser:
        if (version, internal) not in self._parsers:
            self._parsers[version, internal] = Parser(dictionary_for(version, internal))
        return self._parsers[version, internal]

    def log(self, text: str) -> None:
        if self.journal is not None and self.spec.role != "script":
            print(
                f"{format_duration(self._clock)} {ascii(text)[1:-1]}", file=sys.stderr, flush=True
            )

    # Starting

    def catch_up(self) -> bool:
        """Replay the journal. False if the node had never started."""
        started = False

        def entries() -> Iterator[Entry]:
            nonlocal started
            for entry in self.folder.entries_of(self.name):
                body = entry.body
                started = started or isinstance(body, Start)
                if isinstance(body, SessionState):
                    self._restore(body)
                elif isinstance(body, Control) and entry.kind == RECEIVED:
                    (self._controls.add if body.on else self._controls.discard)(body.kind)
                yield entry

        for timer in self.recover(entries()):
            self.schedule(timer)
        return started

    def _restore(self, state: SessionState) -> None:
        if state.initiated:
            fresh = Sequence(FIX44, self.name, state.peer)
            self.dialled.setdefault(state.peer, fresh).restore(state)
        else:
            self.membership.restore(state)

    def start(self, epoch: int, until: int, restarted: bool) -> None:
        self._epoch, self.until = epoch, until
        self.read_clock()
        early, self._early = self._early, []
        self.feed(self.name, Restarted() if restarted else Start())
        for account in self.membership.accounts.values() if restarted else ():
            self.membership.cancel_on_disconnect(account)
        for source, message in early:
            self.feed(source, message)
        self.flush()

    # Inputs

    def read_clock(self) -> None:
        self.wall_ns = time_ns()
        if self._epoch is not None:
            self._clock = max(monotonic_ns() - self._epoch, self._clock)

    def feed(self, source: str, message: Message) -> None:
        if self._epoch is None:
            self._early.append((source, message))
        elif self._clock <= self.until:
            self.step(self._clock, source, message)

    def link_changed(self, peer: str, signal: LinkUp | LinkDown) -> None:
        self.feed(peer, signal)
        if len(self.sessions) == len(self.spec.sessions) and len(self.followed) == len(
            self.spec.feeds
        ):
            self.linked.set()

    def schedule(self, timer: Timer) -> None:
        self._timers_set += 1
        heappush(self._timers, (timer.at, self._timers_set, timer))

    def _on_alarm(self) -> None:
        self._alarm = None
        self.read_clock()
        while self._timers and self._timers[0][0] <= self._clock:
            self.feed(self.name, heappop(self._timers)[2])
        self.flush()

    def tick(self) -> None:
        self.read_clock()
        for wire in list(self.wires):
            wire.tick(self.wall_ns)
        self.flush()

    # Outputs

    def transmit(self, to: str, message: Message) -> None:
        if isinstance(message, Response):
            if account := self.membership.accounts.get(to):
                account.gateway.respond(message)
        elif isinstance(message, Snapshot | Depth):
            if subscriber := self.subscribers.get(to):
                subscriber.send(message)
                self._feed_due = True
        elif isinstance(message, Resync):
            if followed := self.followed.get(to):
                followed.resync()
        elif to == NETWORK and self.inject is not None and isinstance(message, Fault):
            self.inject(message)
        elif session := self.sessions.get(to):
            session.send(message)

    def broadcast(self, message: Message) -> None:
        if self._watched:
            self._note_change(message)
        if self._drops and isinstance(message, Update) and self._dropping.random() < DROPPED_SHARE:
            return
        data, for_all = encode(message), not isinstance(message, Depth)
        for subscriber in self.subscribers.values():
            if for_all or subscriber.depth:
                subscriber.output.append(data)
        self._feed_due = True

    def flush(self) -> None:
        """End a batch of steps: the journal first, then answers, then the feed."""
        while self.unflushed or self.unsaved or self.entries or self._changed_for_members():
            for sequence, initiated in self.unsaved.items():
                if self.journal is not None:
                    self.entries.append((self._clock, RECORDED, "", sequence.save(initiated)))
                else:
                    sequence.save(initiated)
            self.unsaved.clear()
            self.commit()
            wires, self.unflushed = self.unflushed, {}
            for wire in wires:
                # A wire that closes can cause more steps, which must be journalled first.
                if self.entries or self.unsaved:
                    self.unflushed[wire] = None
                else:
                    wire.flush()
        if self._feed_due and not self._feed_cooling:
            self._flush_feed()
        if self._timers and self._epoch is not None:
            at = self._timers[0][0]
            if self._alarm is None or at < self._alarm[0]:
                if self._alarm is not None:
                    self._alarm[1].cancel()
                wait = (at - self._clock) / SECOND
                self._alarm = (
                    at,
                    self.loop.call_later(max(wait, 0.001) * (wait > 0), self._on_alarm),
                )

    def _flush_feed(self) -> None:
        self._feed_cooling, self._feed_due = self._feed_due, False
        if self._feed_cooling:
            self.loop.call_later(FEED_BATCH_S, self._flush_feed)
            for subscriber in list(self.subscribers.values()):
                subscriber.flush()

    # FIX market data

    def update_interest(self) -> None:
        members = self.membership.connected.values()
        self._watched = any(account.gateway.market_data.interests for account in members)
        self.depth_wanted = self._watched or any(s.depth for s in self.subscribers.values())

    def observe(self, message: Message) -> None:
        """The router has no feed of its own, and shows its members the one that it follows."""
        if self._watched and self.spec.role == "router":
            self._note_change(message)

    def _note_change(self, message: Message) -> None:
        if isinstance(message, Update):
            sales = self._changed.setdefault(message.item.series, [])
            if isinstance(message.item, Print) and len(sales) < MAX_SALES:
                sales.append(message.item)
        elif isinstance(message, Depth):
            self._changed.setdefault(message.series, [])
        elif isinstance(message, Snapshot):
            for quote in message.quotes:
                self._changed.setdefault(quote.series, [])

    def _changed_for_members(self) -> bool:
        if not self._changed or self.own_faults.has("stale-feed", self.name):
            return False
        changed, self._changed = self._changed, {}
        for account in self.membership.connected.values():
            for series, sales in changed.items():
                account.gateway.market_data.on_change(series, sales)
        return True

    # Faults

    def cut_off(self, peer: str) -> bool:
        return self._disconnects.broken(self.name, peer)

    def set_faults(self, active: dict[int, Fault]) -> None:
        """A fault's target applies it to its own connections. A disconnect binds both ends."""
        self.read_clock()
        self.own_faults = Faults({n: f for n, f in active.items() if f.target == self.name})
        self._disconnects = Faults({n: f for n, f in active.items() if f.kind == "disconnect"})
        self._drops = self.own_faults.has("feed-gap", self.name)
        for kind in CONTROLS:
            if self.own_faults.has(kind, self.name) != (kind in self._controls):
                self._controls ^= {kind}
                self.feed(self.name, Control(kind, kind in self._controls))
        for wire in list(self.wires):
            wire.condition()
        self.flush()
        for wire in list(self.wires):
            wire.release()
