"""Receiving a P/A or P order: the firm quote size executes at once, and the rest by hand."""

from __future__ import annotations

from typing import TYPE_CHECKING

from exchanges.book import Book
from exchanges.feature import Feature
from protocol.durations import format_duration
from router.blotter import Order
from router.linkage.settings import LinkageSettings

if TYPE_CHECKING:
    from exchanges.exchange import Exchange


class FirmQuotes(Feature):
    def __init__(self, exchange: Exchange, settings: LinkageSettings) -> None:
        super().__init__(exchange)
        self.manual_delay = settings.manual_delay
        self._sizes = {"P/A": settings.firm_customer_size, "P": settings.firm_principal_size}
        exchange.timers["linkage-manual"] = self._on_handled

    def take(self, order: Order) -> bool:
        firm_size = self._sizes.get(order.request.linkage or "")
        if firm_size is None or order.qty <= firm_size:
            return False
        book = self.exchange.books[order.series]
        if book.phase != "open":
            return False
        self._execute(order, book, firm_size)
        best = book.side(-order.sign).top
        if order.filled < firm_size or best is None or not order.accepts(best.price):
            self.exchange.cancel(order, "the quote is no longer there")
        else:
            delay = self.manual_delay
            text = f"{order.leaves} above the firm quote size wait {format_duration(delay)}"
            self.exchange.blotter.note(order, "manual-delay", f"{text} to be handled by hand")
            self.io.set_timer(self.io.now + delay, "linkage-manual", order.number)
        return True

    def _on_handled(self, number: int) -> None:
        """[A] Nothing was set aside: the rest fills if the quote is still there."""
        order = self.exchange.blotter.open.get(number)
        if order is None:
            return
        book = self.exchange.books[order.series]
        if book.phase == "open":
            self._execute(order, book, order.leaves)
        if order.status == "open":
            self.exchange.cancel(order, "the quote faded while the order was handled by hand")

    def _execute(self, order: Order, book: Book, qty: int) -> None:
        order.dormant = order.leaves - qty  # which the matcher leaves alone
        self.exchange.touch(book)
        self.exchange.matcher.match(order, book)
        order.dormant = 0
