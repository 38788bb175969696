"""Matching an incoming order against the book, one price at a time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from exchanges.allocation.allocator import SMALL_ORDER, Allocation, Allocator
from exchanges.book import Book, Level
from exchanges.protection import through_for
from exchanges.self_trade import conflicts, prevent
from protocol.feed import TradeCondition
from router.blotter import Order

if TYPE_CHECKING:
    from exchanges.exchange import Exchange


class Matcher:
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.allocator = Allocator(exchange.settings)
        self.split_prices = exchange.settings.split_prices

    def match(self, order: Order, book: Book, may_sweep: bool = True) -> bool:
        """Trade as much as the order's limit and the Plan allow.

        True if it stopped only because this exchange gives no split prices.
        """
        exchange, contra = self.exchange, book.side(-order.sign)
        filled, last_price = order.filled, 0
        while order.available > 0 and order.pending is None:
            level = contra.top
            if level is None or not order.accepts(level.price):
                break
            if not self.split_prices:
                if order.filled == filled:
                    last_price = contra.displayed()[0] or level.price
                elif (level.price - last_price) * order.sign > 0:
                    return True
            claim = exchange.trade_claim(order, book, level.price)
            if claim is None:
                if self._gave_way(book, contra.sign, level):
                    continue
                if not (may_sweep and exchange.routing.clear_the_way(order, book, level.price)):
                    break
                claim = "iso-routed"
            self.fill_level(order, book, level, claim)
        return False

    def can_fill(self, order: Order, book: Book) -> bool:
        """Whether a fill-or-kill order would trade in full."""
        contra, needed = book.side(-order.sign), order.available
        last_price = contra.displayed()[0]
        for level in contra.best_first():
            split = not self.split_prices and (level.price - last_price) * order.sign > 0
            if not order.accepts(level.price) or (split and last_price):
                break
            last_price = last_price or level.price
            if self.exchange.trade_claim(order, book, level.price) is None:
                return self._gave_way(book, contra.sign, level) and self.can_fill(order, book)
            needed -= level.size
            if order.request.stp == "oldest":
                needed += sum(o.resting for o in level.orders.values() if conflicts(order, o))
            elif order.request.stp is not None:
                allocations = self._allocate(order, book, level, needed + level.size)
                if any(conflicts(order, resting) for resting, _, _ in allocations):
                    break
            if needed <= 0:
                return True
        return False

    def fill_level(
        self, order: Order, book: Book, level: Level, claim: str,
        qty: int | None = None, condition: TradeCondition | None = None,
    ) -> None:  # fmt: skip
        """Trade at one price, up to `qty`. Self-trade prevention may cut it short."""
        if condition is None:
            swept = order.request.iso or claim == "iso-routed"
            condition = "ISOI" if swept else "XMPT" if claim else "AUTO"
        allocations = self._allocate(order, book, level, order.available if qty is None else qty)
        own = None
        if order.request.stp is not None:
            allocations, own = self._ahead_of_own(order, allocations)
        exchange = self.exchange
        for resting, size, why in allocations:
            book.reduce(resting, size)
            exchange.clearing.execute(
                book, order, resting, level.price, size, condition, why, claim
            )
            if why.startswith(SMALL_ORDER):
                exchange.blotter.note(order, "small-order", f"{size} contracts: {why}")
        if own is not None:
            prevent(exchange, order, own)

    def _allocate(self, order: Order, book: Book, level: Level, qty: int) -> list[Allocation]:
        return self.allocator.allocate(level.orders.values(), qty, book.series.root, order.qty)

    def _ahead_of_own(
        self, order: Order, allocations: list[Allocation]
    ) -> tuple[list[Allocation], Order | None]:
        """What trades before the order meets one of its own firm's, and that one."""
        for place, (own, _, _) in enumerate(allocations):
            if conflicts(order, own):
                earlier = allocations[:place]
                return [a for a in earlier if self.allocator.served_before(a[0], own)], own
        return allocations, None

    def _gave_way(self, book: Book, sign: int, level: Level) -> bool:
        """Hold back resting orders that have a better price elsewhere."""
        if not through_for(sign, book, level.price):
            return False
        self.exchange.locks.give_way(book, sign, book.away.best(sign))
        return True
