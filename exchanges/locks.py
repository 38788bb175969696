"""Locked and crossed markets: where an order may rest, and giving way after a race."""

from __future__ import annotations

from typing import TYPE_CHECKING

from msgspec.structs import replace

from exchanges.book import Book
from exchanges.lock_history import LockHistory
from exchanges.protection import market_crossed
from protocol.feed import Bbo
from protocol.prices import format_price, tick_behind
from router.blotter import Order
from router.quotes import facing

if TYPE_CHECKING:
    from exchanges.exchange import Exchange


class Locks:
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.io = exchange.io
        self.history = LockHistory()
        exchange.timers["follow"] = lambda series: self.follow(exchange.books[series])

    def rest(self, order: Order, book: Book, limit: int) -> None:
        """Display an order at its limit, unless that would lock or cross a protected quote."""
        claim = ""
        if limit >= book.away.ask if order.sign > 0 else limit <= book.away.bid:
            claim = self._exception(order, book)
            if not claim:
                self.hold_back(order, book)
                return
            self.history.of(order).excused_from = book.away.protected(order.sign)
        self._add(order, book, limit, False)
        order.lock_claim = claim

    def hold_back(self, order: Order, book: Book) -> None:
        """[P] Slide, adjust or cancel an order that is off the book and would lock."""
        quote = book.away.protected(order.sign)[0]
        locking = facing(quote, order.sign)[0]
        behind = tick_behind(book.series.ticks, locking, order.sign)
        mode = order.request.on_lock
        self.exchange.health.suspect(quote.exchange)
        what = f"{quote.exchange}'s {'offer' if order.sign > 0 else 'bid'}"
        why = f"would lock or cross {what} of {format_price(locking)}"
        if mode == "cancel" or (mode == "adjust" and behind == 0):
            self.exchange.cancel(order, f"it {why}")
            return
        self._add(order, book, locking if mode == "slide" else behind, mode == "slide")
        order.lock_claim = ""
        book.held_back[order.number] = order
        if not order.is_quote:
            shown = f"ranked at {format_price(order.rank)}, displayed at {format_price(behind)}"
            self.exchange.blotter.note(order, mode, f"{why}: {shown}")

    def follow(self, book: Book) -> None:
        """Move held-back orders up as the away quotes leave. Moving back is `_reconcile`'s job."""
        for order in list(book.held_back.values()):
            if not order.resting or order.price is None or self.history.paused(order, self.io.now):
                continue
            away = book.away.best(order.sign)
            free = (order.price - away) * order.sign < 0
            if free and order.rank == order.price:
                book.side(order.sign).set_slid(order, False)  # the same rank keeps its place
                del book.held_back[order.number]
                self.exchange.touch(book)
            elif free or (self._held_rank(order, book, away) - order.rank) * order.sign > 0:
                book.remove(order)
                self.exchange.work(order, book)

    def settle(self, book: Book) -> None:
        bid, ask = book.bids.top, book.asks.top
        if bid is not None and bid.price >= book.away.ask:
            self._reconcile(book, 1)
        if ask is not None and ask.price <= book.away.bid:
            self._reconcile(book, -1)

    def _reconcile(self, book: Book, sign: int) -> None:
        """[F] A lock must be reconciled. [A] Whoever showed its price later gives way."""
        shown = book.side(sign).displayed()[0]
        for quote in book.away.protected(sign):
            price = facing(quote, sign)[0]
            if not shown or (shown - price) * sign < 0:
                return
            if self._later_than(quote, book, sign, shown):
                self._retreat(book, sign, quote)
                shown = book.side(sign).displayed()[0]
            else:
                self.exchange.health.suspect(quote.exchange)

    def give_way(self, book: Book, sign: int, price: int) -> None:
        """Hold back every order that is displayed at `price` or better, or ranked better."""
        for order in _reaching(book, sign, price):
            book.remove(order)
            self.hold_back(order, book)

    def _retreat(self, book: Book, sign: int, quote: Bbo) -> None:
        orders = _reaching(book, sign, facing(quote, sign)[0])
        excuses = {"iso", "iso-routed"}
        if _crossed_without_them(book, sign, orders):
            excuses.add("crossed-market")
        for order in orders:
            if order.lock_claim in excuses and self._still_excused(order, book, quote):
                continue
            book.remove(order)
            self.hold_back(order, book)
            past = self.history.of(order)
            past.retreat(self.io.now)
            if past.paused_until > self.io.now:
                self.io.set_timer(past.paused_until, "follow", book.series.name)

    def _still_excused(self, order: Order, book: Book, quote: Bbo) -> bool:
        """An exception ends when that quote changes, or ours has stopped being protected."""
        own = book.published
        shown = facing(own, -order.sign)[0] if own.condition == "firm" else 0
        displayed = shown > 0 and (shown - order.rank) * order.sign >= 0
        fresh = order.rested_at == self.io.now
        return (fresh or displayed) and quote in self.history.of(order).excused_from

    def _later_than(self, quote: Bbo, book: Book, sign: int, shown: int) -> bool:
        own = book.published
        if own.condition != "firm" or shown != facing(own, -sign)[0]:
            return True
        ours = own.bid_since if sign > 0 else own.ask_since
        theirs = quote.ask_since if sign > 0 else quote.bid_since
        return (ours, own.exchange) > (theirs, quote.exchange)

    def _exception(self, order: Order, book: Book) -> str:
        if order.request.iso:
            return "iso"
        if order.away and not self.exchange.protected_quotes(order):
            return "iso-routed"
        if not order.is_quote and market_crossed(book):
            return "crossed-market"
        return ""

    def _held_rank(self, order: Order, book: Book, away: int) -> int:
        return away if order.slid else tick_behind(book.series.ticks, away, order.sign)

    def _add(self, order: Order, book: Book, rank: int, slid: bool) -> None:
        (book.bids if order.sign > 0 else book.asks).add(order, order.available, rank, slid)
        order.rested_at = self.io.now
        if order.request.iso:
            # The sweep that went with it covered the quotes of that moment only.
            order.request = replace(order.request, iso=False)


def _reaching(book: Book, sign: int, price: int) -> list[Order]:
    orders: list[Order] = []
    for level in book.side(sign).best_first():
        if (level.price - price) * sign < 0:
            break
        orders += [o for o in level.orders.values() if not (o.slid and level.price == price)]
    return orders


def _crossed_without_them(book: Book, sign: int, orders: list[Order]) -> bool:
    """Orders that relied on a crossed market cannot be what keeps it crossed."""
    away, contra = book.away, book.side(-sign).displayed()[0]
    return (
        away.bid > away.ask
        or (contra > 0 and (away.best(-sign) - contra) * sign > 0)
        or any(
            order.lock_claim != "crossed-market" and (order.rank - away.best(sign)) * sign > 0
            for order in orders
        )
    )
