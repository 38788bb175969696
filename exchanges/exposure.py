"""Showing a held order to the market, so that others can step up and trade with it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from exchanges.holding import Holding
from exchanges.self_trade import conflicts, prevent
from protocol.feed import Flash
from router.blotter import Order
from router.quotes import NO_OFFER

if TYPE_CHECKING:
    from exchanges.book import Book
    from exchanges.exchange import Exchange


class Exposure(Holding):
    def __init__(self, exchange: Exchange) -> None:
        super().__init__(exchange)
        self._shown_at: dict[int, int] = {}

    def expose(self, order: Order, book: Book, price: int, duration_ns: int) -> None:
        self._shown_at[order.number] = price
        self.hold(order, book, duration_ns)
        request, exchange = order.request, self.exchange
        firm = order.firm if request.attributable else ""
        flash = Flash(
            self.io.now, exchange.name, order.series, request.side, price, order.available, firm
        )
        if price:
            exchange.display.publisher.publish(flash)

    def may_step_up(self, response: Order) -> bool:
        return True

    def trade(self, book: Book, exposed: Order, response: Order, price: int, size: int) -> None:
        raise NotImplementedError

    def release(self, order: Order) -> None:
        super().release(order)
        del self._shown_at[order.number]

    def intercept(self, order: Order, book: Book) -> bool:
        if super().intercept(order, book):
            return True
        if book.phase != "open" or not self.may_step_up(order):
            return False
        meeting = [
            (exposed, price)
            for exposed in self.held.get(order.series, {}).values()
            if exposed.sign != order.sign and (price := self._price(exposed, order, book))
        ]
        supply = sum(
            0 if conflicts(order, exposed) else exposed.available for exposed, _ in meeting
        )
        if order.request.tif == "fok":
            meeting = [
                m for m in meeting if supply >= order.available and not conflicts(order, m[0])
            ]
        for exposed, price in meeting:
            if order.available == 0 or order.pending is not None:
                break
            if conflicts(order, exposed):
                prevent(self.exchange, order, exposed)
            else:
                self.trade(book, exposed, order, price, min(exposed.available, order.available))
                if exposed.status != "open":
                    self.let_go(exposed)
        return order.status != "open" or order.pending is not None

    def _price(self, exposed: Order, response: Order, book: Book) -> int:
        """Where the two may trade within the NBBO, or 0.

        [A] A response inside the NBBO trades at its own price, and a marketable one at the
        exposed price.
        """
        sign = exposed.sign
        bid, ask = book.bids.top, book.asks.top
        low = max(book.away.bid, bid.price if bid else 0)
        high = min(book.away.ask, ask.price if ask else NO_OFFER)
        shown = self._shown_at[exposed.number]
        price = min(shown, high) if sign > 0 else max(shown, low)
        if not (low <= price <= high and response.accepts(price)):
            return 0
        own = response.price
        return own if own is not None and low < own < high else price
