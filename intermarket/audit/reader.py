"""The one pass over a run's journals, which hands each entry to the checks that want it."""

from collections.abc import Callable, Iterable
from heapq import heappop, heappush
from itertools import chain, islice
from typing import Any, Final

from intermarket.folder import Manifest
from protocol.durations import FOREVER
from protocol.journal import Entry

# Given the node whose journal it is, the entry's peer, and its body.
Handler = Callable[[str, str, Any], None]
ENTRY_KINDS: Final = 4
ENTRIES_A_BATCH: Final = 50_000


class Reader:
    """Entries of different nodes with equal times come in no useful order: see `after`."""

    def __init__(self, manifest: Manifest) -> None:
        self.manifest = manifest
        self.now = 0
        self._handlers: dict[str, list[dict[type, list[Handler]]]] = {
            node: [{} for _ in range(ENTRY_KINDS)] for node in manifest.nodes
        }
        self._due: list[tuple[int, int, Callable[[], None]]] = []
        self._deferred = 0

    def on(self, roles: str, kind: int, body: type, handler: Handler) -> None:
        """Ask for some entries of the nodes with these roles. Handlers run in the order added."""
        for node, role in self.manifest.nodes.items():
            if role in roles.split():
                self._handlers[node][kind].setdefault(body, []).append(handler)

    def after(self, time: int, action: Callable[[], None]) -> None:
        """Act once every entry up to and including `time` has been read, or the journals end."""
        self._deferred += 1
        heappush(self._due, (time, self._deferred, action))

    def read(
        self, entries: Iterable[tuple[str, Entry]], progress: Callable[[int], None] | None
    ) -> None:
        stream = iter(entries)
        for first in stream:
            self._dispatch(chain((first,), islice(stream, ENTRIES_A_BATCH)))
            if progress is not None:
                progress(self.now)
        self._act_before(FOREVER)

    def _dispatch(self, entries: Iterable[tuple[str, Entry]]) -> None:
        tables, due = self._handlers, self._due
        for node, entry in entries:
            body = entry.body
            handlers = tables[node][entry.kind].get(type(body))
            if handlers is not None:
                self.now = now = entry.time
                if due and due[0][0] < now:
                    self._act_before(now)
                for handler in handlers:
                    handler(node, entry.peer, body)

    def _act_before(self, time: int) -> None:
        while self._due and self._due[0][0] < time:
            heappop(self._due)[2]()
