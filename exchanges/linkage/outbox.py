"""Linkage orders on their way out: each is waited for, and then written off."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from protocol.durations import format_duration
from protocol.node import HUB
from protocol.orders import LinkageKind, NewOrder, Report, StatusRequest
from router.blotter import Order
from router.children import Child
from router.linkage.references import rejection, satisfaction_id

if TYPE_CHECKING:
    from exchanges.exchange import Exchange

MAX_WRITTEN_OFF: Final = 25_000


class Outbox:
    def __init__(self, exchange: Exchange, wait_ns: int) -> None:
        self.exchange = exchange
        self.io = exchange.io
        self.wait_ns = wait_ns
        self._written_off: dict[str, Child] = {}  # until it has ended with no late fill standing
        exchange.timers["linkage-wait"] = self._write_off

    def send(
        self, order: Order, kind: LinkageKind, to: str, qty: int, price: int, why: str,
        trade_time: int = 0,
    ) -> Child:  # fmt: skip
        child_id = self.exchange.children.next_id()
        if kind == "satisfaction":
            child_id = satisfaction_id(child_id, trade_time)
        request = NewOrder(
            child_id, order.firm, order.series, order.request.side, qty, price,
            order.request.capacity, "ioc", parent=order.id, destination=to, linkage=kind,
        )  # fmt: skip
        self.exchange.blotter.note(order, "child", f"{child_id}: {why}")
        self.io.set_timer(self.io.now + self.wait_ns, "linkage-wait", child_id)
        return self.exchange.children.send(order, HUB, request, None)

    def on_report(self, source: str, report: Report) -> None:
        child = self._written_off.get(report.id)
        if child is None:
            self.exchange.children.on_report(source, report)
        elif report.filled <= child.filled:
            if report.status != "open":
                del self._written_off[report.id]
        elif report.event != "broken":
            # [A] The sender always rejects a late fill, so the member never hears of it.
            late = f"{report.filled - child.filled} filled at {child.request.destination}"
            text = f"{report.id}: {late} after the wait, and rejected"
            self.exchange.blotter.note(child.parent, "late-fill", text)
            self.io.send(HUB, rejection(report.id, child.filled))

    def reconcile(self) -> None:
        """The hub is back. Its answers draw again any rejection that was lost."""
        for child in self._written_off.values():
            self.io.send(HUB, StatusRequest(child.request.id, child.request.firm))

    def _write_off(self, child_id: str) -> None:
        child = self.exchange.children.live.get(child_id)
        if child is None:
            return
        self._written_off[child_id] = child
        if len(self._written_off) > MAX_WRITTEN_OFF:
            del self._written_off[next(iter(self._written_off))]
        request = child.request
        silence = f"no answer from {request.destination} within {format_duration(self.wait_ns)}"
        self.exchange.blotter.note(child.parent, "linkage-wait", f"{child_id}: {silence}")
        # To the member's order, this is as if the rest had come back cancelled.
        ending = Report(
            child_id, request.firm, 0, 0, "cancelled", "cancelled", request.series, request.side,
            request.qty, request.price, child.filled, 0, child.notional, child_id, reason=silence,
        )  # fmt: skip
        self.exchange.children.on_report(HUB, ending)
