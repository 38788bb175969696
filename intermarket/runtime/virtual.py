"""The virtual runtime: one process, an event heap and simulated time, repeatable from a seed."""

from __future__ import annotations

from collections.abc import Callable
from heapq import heapify, heappop, heappush
from typing import Final

from intermarket.folder import RunFolder
from intermarket.runtime.host import Host
from intermarket.runtime.journal_file import JournalFile
from protocol.durations import MILLISECOND
from protocol.feed import Update
from protocol.message import Message
from protocol.node import NETWORK, Control, Io, LinkDown, LinkUp, Node, Restarted, Start, Timer
from protocol.orders import Response
from protocol.records import Fault, FaultChange
from protocol.seeds import stream
from scenarios.faults import CONTROLS, DROPPED_SHARE, Faults
from scenarios.network import Network, NodeSpec

ENTRIES_A_FRAME: Final = 2_000
MAX_HELD: Final = 200_000  # messages held up on one link, after which it is reset
RECONNECT_NS: Final = 50 * MILLISECOND


class Link:
    """One direction between two nodes. A node's timers and signals use its link to itself."""

    def __init__(self, source: str, host: VirtualHost, feed: bool, network: Network) -> None:
        self.source = source
        self.host = host
        self.feed = feed
        self.items = host.spec.items if feed else None
        own = source == host.name
        self.latency_ns, self.jitter_ns = (0, 0) if own else network.delay(source, host.name)
        self.random = stream(network.scenario.seed, "link", source, host.name)
        self.last_arrival = 0
        self.up = True
        self.held_up = False  # its messages must wait, in order, for a fault to end
        self.held = 0
        self.delay_ns = 0
        self.drops = False
        self.unsent: list[Message] = []  # responses kept, as a FIX session does, while it is down


Event = tuple[int, int, Link, Message]


class VirtualHost(Host):
    def __init__(
        self, runtime: VirtualRuntime, spec: NodeSpec, journal: JournalFile | None
    ) -> None:
        self.runtime = runtime
        self.links: dict[str, Link] = {}
        self.subscribers: list[Link] = []
        self.alive = True
        self.controls: set[str] = set()
        super().__init__(spec, journal)
        self.own = Link(spec.name, self, False, runtime.network)

    def transmit(self, to: str, message: Message) -> None:
        link = self.links.get(to)
        if link is not None:
            self.runtime.carry(link, message)

    def broadcast(self, message: Message) -> None:
        for link in self.subscribers:
            if link.items is not None and not (
                isinstance(message, Update) and isinstance(message.item, link.items)
            ):
                continue
            if link.drops and isinstance(message, Update) and link.random.random() < DROPPED_SHARE:
                continue
            self.runtime.carry(link, message)

    def schedule(self, timer: Timer) -> None:
        self.runtime.push(max(timer.at, self.now), self.own, timer)


class VirtualRuntime:
    def __init__(self, network: Network, folder: RunFolder) -> None:
        self.network = network
        self.folder = folder
        self.now = 0
        self.events = 0
        self.heap: list[Event] = []
        self.held: list[Event] = []
        self._pushed = 0
        self.hosts: dict[str, VirtualHost] = {}
        self.links: list[Link] = []
        injector = NodeSpec(NETWORK, "script", lambda io: Injector(io, self))
        for spec in (*network.nodes.values(), injector):
            journal = JournalFile(folder.journal_path(spec.name)) if spec.journalled else None
            self.hosts[spec.name] = VirtualHost(self, spec, journal)
        for spec in network.nodes.values():
            for peer in (*spec.sessions, *spec.feeds):
                self._connect(spec.name, peer)
                self._connect(peer, spec.name)
            if spec.role == "script":
                self.hosts[spec.name].links[NETWORK] = self.hosts[NETWORK].own

    def _connect(self, source: str, to: str) -> None:
        sender = self.hosts[source]
        if to not in sender.links:
            feed = source in self.hosts[to].spec.feeds
            link = sender.links[to] = Link(source, self.hosts[to], feed, self.network)
            self.links.append(link)
            if feed:
                sender.subscribers.append(link)

    def run(self, progress: Callable[[int], None] | None = None) -> None:
        """Run until the scenario's duration. `progress` is given the time now and then."""
        try:
            for link in self.links:
                link.host.step(0, link.source, LinkUp())
            for host in self.hosts.values():
                host.step(0, host.name, Start())
            self._drain(self.network.scenario.duration, progress)
            for host in self.hosts.values():
                host.commit()
        finally:
            for host in self.hosts.values():
                if host.journal is not None:
                    host.journal.close()

    def _drain(self, until: int, progress: Callable[[int], None] | None) -> None:
        heap = self.heap
        while heap and heap[0][0] <= until:
            event = heappop(heap)
            now, _, link, message = event
            self.now = now
            if link.held_up:
                self._hold(event)
                continue
            host = link.host
            host.step(now, link.source, message)
            self.events += 1
            if len(host.entries) >= ENTRIES_A_FRAME:
                host.commit()
                if progress is not None:
                    progress(now)

    def push(self, at: int, link: Link, message: Message) -> None:
        self._pushed += 1
        heappush(self.heap, (at, self._pushed, link, message))

    def carry(self, link: Link, message: Message) -> None:
        if not link.up:
            if isinstance(message, Response):
                link.unsent.append(message)
            return
        at = self.now + link.latency_ns + link.delay_ns
        if link.jitter_ns:
            at += int(link.random.random() * link.jitter_ns)
        if at < link.last_arrival:
            at = link.last_arrival  # TCP never overtakes
        link.last_arrival = at
        self.push(at, link, message)

    def _hold(self, event: Event) -> None:
        link = event[2]
        self.held.append(event)
        link.held += 1
        if link.held > MAX_HELD and link is not link.host.own:
            self._set_up([link, link.host.links[link.source]], False)
            self.hosts[NETWORK].schedule(Timer(self.now + RECONNECT_NS, "reconnect"))

    # Faults

    def apply(self, faults: Faults, reconnect: bool) -> None:
        """Make the network what the faults in force say. Broken links come back on `reconnect`."""
        for host in self.hosts.values():
            host.own.held_up = faults.has("freeze", host.name)
            if host.alive and faults.has("crash", host.name):
                self._crash(host)
            elif not host.alive and not faults.has("crash", host.name):
                self._restart(host)
            for kind in CONTROLS if host.alive else ():
                if faults.has(kind, host.name) != (kind in host.controls):
                    host.controls ^= {kind}
                    self._signal(host.own, Control(kind, kind in host.controls))
        broken = {link: faults.broken(link.source, link.host.name) for link in self.links}
        blocked = {
            link: faults.blocked(link.source, link.host.name, link.feed) for link in self.links
        }
        for link in self.links:
            link.held_up = blocked[link] or link.host.own.held_up
            link.delay_ns = faults.delay_ns(link.source, link.host.name, link.feed)
            link.drops = link.feed and faults.has("feed-gap", link.source)
        self._set_up([link for link in self.links if link.up and broken[link]], False)
        self._release()
        if reconnect:
            # A handshake needs both ends awake and both directions open.
            self._set_up([link for link in self.links if self._can_connect(link, broken)], True)

    def _can_connect(self, link: Link, broken: dict[Link, bool]) -> bool:
        back = link.host.links[link.source]
        return not (link.up or broken[link] or link.held_up or back.held_up)

    def _set_up(self, links: list[Link], up: bool) -> None:
        if not up:
            for _, _, link, message in self._extract(set(links)):
                if isinstance(message, Response):
                    link.unsent.append(message)
                elif isinstance(message, LinkUp | LinkDown):
                    self._signal(link, message)
        for link in links:
            link.up, link.last_arrival = up, 0
            unsent, link.unsent = (link.unsent, []) if up else ([], link.unsent)
            for message in unsent:
                self.carry(link, message)
        for link in links:
            if link.host.alive:
                self._signal(link, LinkUp() if up else LinkDown())

    def _signal(self, link: Link, message: Message) -> None:
        """Tell a node at once, unless it cannot hear yet."""
        if link.held_up:
            self.held.append((self.now, 0, link, message))
        elif link.host.alive:
            link.host.step(self.now, link.source, message)

    def _extract(self, links: set[Link]) -> list[Event]:
        """Take out whatever is held or in flight on these links, in order."""
        if not links:
            return []
        taken = [event for event in self.held if event[2] in links]
        taken += sorted((event for event in self.heap if event[2] in links), key=lambda e: e[:2])
        self.held = [event for event in self.held if event[2] not in links]
        self.heap[:] = [event for event in self.heap if event[2] not in links]
        heapify(self.heap)
        for link in links:
            link.held = 0
        return taken

    def _release(self) -> None:
        ready = [event for event in self.held if not event[2].held_up]
        self.held = [event for event in self.held if event[2].held_up]
        for _, _, link, message in ready:
            link.held = 0
            if link.host.alive:
                link.host.step(self.now, link.source, message)

    def _crash(self, host: VirtualHost) -> None:
        host.commit()
        host.alive = False
        for _, _, _, message in self._extract({host.own}):
            if isinstance(message, Control):  # it never heard this
                host.controls ^= {message.kind}

    def _restart(self, host: VirtualHost) -> None:
        timers = host.recover(self.folder.entries_of(host.name))
        host.alive, host.now = True, self.now
        self.held = [event for event in self.held if event[2].host is not host]
        self._signal(host.own, Restarted())
        for timer in timers:
            host.schedule(timer)


class Injector(Node):
    """Starts and ends faults, and keeps the journal of them."""

    def __init__(self, io: Io, runtime: VirtualRuntime) -> None:
        super().__init__(NETWORK, io)
        self.runtime = runtime
        self.faults = Faults()

    def handle(self, source: str, message: Message) -> None:
        if isinstance(message, Fault):
            self._change(self.faults.begin(message))
        elif isinstance(message, Timer) and message.kind == "end":
            self._change(self.faults.end(int(message.key)))
        elif isinstance(message, Timer):
            self.runtime.apply(self.faults, True)

    def _change(self, changes: list[FaultChange]) -> None:
        for change in changes:
            self.io.record(change)
            if change.active and change.fault.duration_ns is not None:
                self.io.set_timer(self.io.now + change.fault.duration_ns, "end", change.number)
        self.runtime.apply(self.faults, False)
        if any(not change.active for change in changes):
            self.io.set_timer(self.io.now + RECONNECT_NS, "reconnect")
