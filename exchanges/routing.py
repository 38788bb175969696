"""Routing a member's order away: ISOs to the better quotes, while it executes at home."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from exchanges.book import Book
from protocol.prices import format_price
from router.blotter import Order
from router.sweep import SETTLE_NS, plan_sweep

if TYPE_CHECKING:
    from exchanges.exchange import Exchange

MAX_SWEEPS: Final = 50  # [A] after which an order stops chasing, and rests or is cancelled


class Routing:
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.io = exchange.io
        self._sweeps: dict[int, int] = {}
        self._waiting_until: dict[int, int] = {}
        exchange.timers["settle"] = self._on_timer

    def may_route(self, order: Order) -> bool:
        request = order.request
        return (
            request.route
            and not request.iso
            and request.tif != "fok"
            and self.exchange.feed.live
            and self._sweeps.get(order.number, 0) < MAX_SWEEPS
        )

    def clear_the_way(self, order: Order, book: Book, price: int) -> bool:
        """Sweep every quote better than `price`. True if the order may now trade here at it."""
        return self.may_route(order) and self._sweep(order, price) and order.available > 0

    def hold(self, order: Order, book: Book) -> bool:
        """Sweep what is left within the limit. True if the order must wait for the outcome."""
        if order.available and self.may_route(order):
            self._sweep(order, None)
        waits = (
            self._awaits_answers(order) or self._waiting_until.get(order.number, 0) > self.io.now
        )
        if order.status == "open" and (waits or order.available == 0):
            book.routing[order.number] = order
            return True
        self.forget(order, book)
        return False

    def resume(self, order: Order, book: Book) -> None:
        """Work an order again, once every child has been answered or is overdue."""
        if not self._awaits_answers(order) and order.available != order.resting:
            self._waiting_until.pop(order.number, None)
            book.routing.pop(order.number, None)
            book.remove(order)
            self.exchange.work(order, book)

    def forget(self, order: Order, book: Book) -> None:
        book.routing.pop(order.number, None)
        self._sweeps.pop(order.number, None)
        self._waiting_until.pop(order.number, None)

    def _sweep(self, order: Order, better_than: int | None) -> bool:
        quotes = [
            quote
            for quote in self.exchange.protected_quotes(order)
            if better_than is None or (better_than - quote.price) * order.sign > 0
        ]
        plan = plan_sweep(quotes, order.available)
        if any(quote.settling for quote, _ in plan):
            if order.number not in self._waiting_until:
                self._waiting_until[order.number] = self.io.now + SETTLE_NS
                self.io.set_timer(self.io.now + SETTLE_NS, "settle", order.number)
            return False
        for quote, qty in plan:
            why = f"sweeps {quote.exchange}'s {quote.size} at {format_price(quote.price)}"
            self.exchange.send_child(
                order, quote.exchange, qty, quote.price, "ioc", True, False, why
            )
        if plan:
            self._sweeps[order.number] = self._sweeps.get(order.number, 0) + 1
        return len(plan) == len(quotes)

    def _awaits_answers(self, order: Order) -> bool:
        return order.away > 0 and not all(c.in_doubt for c in self.exchange.children.of(order))

    def _on_timer(self, number: int) -> None:
        order = self.exchange.blotter.open.get(number)
        if order is not None and number in self._waiting_until:
            self.resume(order, self.exchange.books[order.series])
