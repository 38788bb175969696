"""Matching an incoming order against the book, one price at a time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from exchanges.allocation import by_time
from exchanges.book import Book, Level
from exchanges.protection import through_for, trade_claim
from protocol.durations import FOREVER
from protocol.feed import TradeCondition
from router.blotter import Order

if TYPE_CHECKING:
    from exchanges.exchange import Exchange


class Matcher:
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.io = exchange.io

    def match(self, order: Order, book: Book) -> None:
        """Trade as much as the order's limit and the Plan allow."""
        contra = book.side(-order.sign)
        while order.available > 0:
            level = contra.best()
            if level is None or not order.accepts(level.price):
                return
            claim = trade_claim(order, book, level.price, self.io.now)
            if claim is None and through_for(contra.sign, book, level.price):
                # It is the resting side that has a better price elsewhere.
                self.exchange.locks.give_way(
                    book, contra.sign, book.away.best(contra.sign), FOREVER
                )
                continue
            if claim is None:
                if not self.exchange.routing.clear_the_way(order, book, level.price):
                    return
                claim = "iso-routed"
            self.fill_level(order, book, level, claim)

    def can_fill(self, order: Order, book: Book) -> bool:
        """Whether a fill-or-kill order would trade in full."""
        needed = order.available
        for level in book.side(-order.sign).best_first():
            if not order.accepts(level.price):
                break
            if trade_claim(order, book, level.price, self.io.now) is not None:
                needed -= level.size
            if needed <= 0:
                return True
        return False

    def fill_level(self, order: Order, book: Book, level: Level, claim: str) -> None:
        condition: TradeCondition = "XMPT" if claim else "AUTO"
        if order.request.iso or claim == "iso-routed":
            condition = "ISOI"
        for resting, size, why in by_time(level.orders.values(), order.available):
            book.reduce(resting, size)
            self.exchange.clearing.execute(
                book, order, resting, level.price, size, condition, why, claim
            )
