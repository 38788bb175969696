"""Keeping an order off the book for a set time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from msgspec.structs import replace

from exchanges.feature import Feature
from router.blotter import Order

if TYPE_CHECKING:
    from exchanges.book import Book
    from exchanges.exchange import Exchange


class Holding(Feature):
    def __init__(self, exchange: Exchange) -> None:
        super().__init__(exchange)
        self.held: dict[str, dict[int, Order]] = {}  # by series, oldest first
        self._until: dict[int, tuple[int, Order]] = {}
        self._timer = type(self).__name__.lower()
        exchange.timers[self._timer] = self._on_timer

    def hold(self, order: Order, book: Book, duration_ns: int) -> None:
        if order.request.iso:  # its sweep covered the quotes of this moment only
            order.request = replace(order.request, iso=False)
        self.held.setdefault(order.series, {})[order.number] = order
        self._until[order.number] = self.io.now + duration_ns, order
        self.io.set_timer(self.io.now + duration_ns, self._timer, order.number)
        self.keep(order)
        self.watch(book)

    def expire(self, order: Order, book: Book) -> None:
        """The time is up, and the order is no longer held."""
        self.exchange.work(order, book)

    def release(self, order: Order) -> None:
        del self._until[order.number], self.held[order.series][order.number]
        if not self.held[order.series]:
            del self.held[order.series]
            self.unwatch(self.exchange.books[order.series])

    def intercept(self, order: Order, book: Book) -> bool:
        return order.number in self._until

    def _on_timer(self, number: int) -> None:
        if number in self._until and self._until[number][0] <= self.io.now:
            order = self._until[number][1]
            self.let_go(order)
            if order.status == "open":
                self.expire(order, self.exchange.books[order.series])
