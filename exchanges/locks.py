"""Locked and crossed markets: where an order may rest, and giving way after a race."""

from __future__ import annotations

from typing import TYPE_CHECKING

from msgspec.structs import replace

from exchanges.book import Book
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

    def rest(self, order: Order, book: Book, limit: int) -> None:
        """Display an order at its limit, unless that would lock or cross a protected quote."""
        claim = ""
        if (limit - book.away.best(order.sign)) * order.sign >= 0:
            claim = self._exception(order, book)
            if not claim:
                self.hold_back(order, book)
                return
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
        """Move held-back orders after the away quotes that held them."""
        for order in list(book.held_back.values()):
            if not order.resting or order.price is None:
                continue
            away = book.away.best(order.sign)
            free = (order.price - away) * order.sign < 0
            if free and order.rank == order.price:
                book.side(order.sign).set_slid(order, False)  # the same rank keeps its place
                del book.held_back[order.number]
                self.exchange.touch(book)
            elif free or order.rank != self._held_rank(order, book, away):
                book.remove(order)
                self.exchange.work(order, book)

    def settle(self, book: Book) -> None:
        bid, ask = book.bids.best(), book.asks.best()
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
                self.give_way(book, sign, price, quote.time)
                shown = book.side(sign).displayed()[0]
            else:
                self.exchange.health.suspect(quote.exchange)

    def give_way(self, book: Book, sign: int, price: int, quote_time: int) -> None:
        """Hold back each order at `price` or better, unless it was excused from that quote."""
        orders: list[Order] = []
        for level in book.side(sign).best_first():
            if (level.price - price) * sign < 0:
                break
            orders += [
                order
                for order in level.orders.values()
                if not (order.slid and level.price == price)
                and not (order.lock_claim and quote_time <= order.rested_at)
            ]
        for order in orders:
            book.remove(order)
            self.hold_back(order, book)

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
        book.side(order.sign).add(order, order.available, rank, slid)
        order.rested_at = self.io.now
        if order.request.iso:
            # The sweep that went with it covered the quotes of that moment only.
            order.request = replace(order.request, iso=False)
