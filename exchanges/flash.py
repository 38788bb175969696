"""Flash exposure (SR-CBOE-2008-85): an order is offered at the NBBO before it is routed away."""

from __future__ import annotations

from typing import TYPE_CHECKING

from exchanges.exposure import Exposure
from protocol.durations import format_duration
from protocol.prices import format_price
from router.blotter import Order

if TYPE_CHECKING:
    from exchanges.book import Book


class Flashing(Exposure):
    def begin(self, order: Order, book: Book) -> bool:
        """Give an order what it can get here, and flash the rest. False if it would not route."""
        exchange, duration = self.exchange, self.settings.flash
        if not duration or order.request.tif != "day" or book.phase != "open":
            return False
        quotes = exchange.protected_quotes(order) if exchange.routing.may_route(order) else []
        if not quotes:
            return False
        exchange.touch(book)
        if not exchange.intercepted(order, book):
            exchange.matcher.match(order, book, may_sweep=False)
            if order.available and order.pending is None:
                story = (
                    f"{order.available} flashed at {format_price(quotes[0].price)} for "
                    f"{format_duration(duration)}, before routing to {quotes[0].exchange}"
                )
                self.blotter.note(order, "flash", story)
                self.expose(order, book, quotes[0].price, duration)
        return True

    def trade(self, book: Book, exposed: Order, response: Order, price: int, size: int) -> None:
        claim = self.exchange.trade_claim(exposed, book, price) or ""
        self.exchange.clearing.execute(
            book, exposed, response, price, size, "XMPT" if claim else "AUTO",
            "stepped up to the flash", claim,
        )  # fmt: skip

    def expire(self, order: Order, book: Book) -> None:
        self.blotter.note(order, "flash-end", f"the flash ended with {order.available} left")
        super().expire(order, book)
