"""One node on an asyncio loop: its clock, its timers, and journalling before anything is sent."""

from __future__ import annotations

import asyncio
import sys
from collections.abc import Callable, Iterator
from time import monotonic_ns, time_ns

from intermarket.folder import RunFolder
from intermarket.runtime.host import Host
from intermarket.runtime.journal_file import JournalFile
from intermarket.runtime.live.alarm import Alarm
from intermarket.runtime.live.feed_wires import FeedWire
from intermarket.runtime.live.fix_wires import InitiatorWire
from intermarket.runtime.live.membership import Membership
from intermarket.runtime.live.outlet import Outlet
from intermarket.runtime.live.vigil import Vigil
from intermarket.runtime.live.wire import Wire
from protocol.durations import FOREVER, format_duration
from protocol.feed import Depth, Resync, Snapshot
from protocol.fix.dictionary import dictionary_for
from protocol.fix.parsing import Parser
from protocol.fix.sequence import Sequence
from protocol.fix.tags import FIX44
from protocol.journal import RECEIVED, RECORDED, Entry
from protocol.message import Message
from protocol.node import NETWORK
from protocol.orders import Report, Response
from protocol.records import Fault, SessionState, Spelling
from protocol.signals import Control, LinkDown, LinkUp, Restarted, Start, Timer
from scenarios.faults import CONTROLS, Faults
from scenarios.network import Network, NodeSpec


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
        self._alarm = Alarm(self.loop, self._on_alarm)
        self._parsers: dict[tuple[str, bool], Parser] = {}
        self.membership = Membership(self)
        self.wires: dict[Wire, None] = {}
        self.sessions: dict[str, InitiatorWire] = {}  # logged on
        self.dialled: dict[str, Sequence] = {}
        self.followed: dict[str, FeedWire] = {}
        self.outlet = Outlet(self)
        self.vigil = Vigil(self.loop)
        self.linked = asyncio.Event()  # every link has been up at once
        self.unflushed: dict[Wire, None] = {}
        self.unsaved: dict[Sequence, bool] = {}  # and whether this node initiates it
        self.own_faults = Faults()
        self._disconnects = Faults()
        self._controls: set[str] = set()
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
                if isinstance(body, SessionState | Spelling):
                    self._restore(body)
                elif isinstance(body, Control) and entry.kind == RECEIVED:
                    (self._controls.add if body.on else self._controls.discard)(body.kind)
                yield entry

        for timer in self.recover(entries()):
            self.schedule(timer)
        return started

    def _restore(self, state: SessionState | Spelling) -> None:
        if isinstance(state, SessionState) and state.initiated:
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
        self._alarm.add(timer)

    def _on_alarm(self) -> None:
        self.read_clock()
        for timer in self._alarm.due(self._clock):
            self.feed(self.name, timer)
        self.flush()

    def tick(self) -> None:
        self.read_clock()
        for wire in list(self.wires):
            wire.tick(self.wall_ns)
        self.flush()

    # Outputs

    def transmit(self, to: str, message: Message) -> None:
        if type(message) is Report or isinstance(message, Response):
            if account := self.membership.accounts.get(to):
                account.gateway.respond(message)
        elif isinstance(message, Snapshot | Depth):
            self.outlet.send(to, message)
        elif isinstance(message, Resync):
            if followed := self.followed.get(to):
                followed.resync()
        elif to == NETWORK and self.inject is not None and isinstance(message, Fault):
            self.inject(message)
        elif session := self.sessions.get(to):
            session.send(message)

    def broadcast(self, message: Message) -> None:
        self.outlet.broadcast(message)

    def flush(self) -> None:
        """End a batch of steps: the journal first, then answers, then the feed."""
        if self.outlet.changed:
            self.outlet.tell_members()
        for sequence, initiated in self.unsaved.items():
            self.entries.append((self._clock, RECORDED, "", sequence.save(initiated)))
        self.unsaved.clear()
        self.commit()
        while self.unflushed:
            wire = next(iter(self.unflushed))
            del self.unflushed[wire]
            wire.flush()
            if self.entries or self.unsaved:  # it closed, and that caused more steps
                self.flush()
        if self.outlet.ready:
            self.outlet.flush()
        if self._epoch is not None:
            self._alarm.arm(self._clock)

    # Faults

    def cut_off(self, peer: str) -> bool:
        return self._disconnects.broken(self.name, peer)

    def set_faults(self, active: dict[int, Fault]) -> None:
        """A fault's target applies it to its own connections. A disconnect binds both ends."""
        self.read_clock()
        self.own_faults = Faults({n: f for n, f in active.items() if f.target == self.name})
        self._disconnects = Faults({n: f for n, f in active.items() if f.kind == "disconnect"})
        self.outlet.drops = self.own_faults.has("feed-gap", self.name)
        for kind in CONTROLS:
            if self.own_faults.has(kind, self.name) != (kind in self._controls):
                self._controls ^= {kind}
                self.feed(self.name, Control(kind, kind in self._controls))
        for wire in list(self.wires):
            wire.condition()
        self.flush()
        for wire in list(self.wires):
            wire.release()
