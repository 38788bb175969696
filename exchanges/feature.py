"""The seam for everything beyond a plain order on a plain book.

A feature hears only of special orders, the orders that it keeps and the books that it watches,
so a plain order pays nothing for it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from protocol.orders import NewOrder
from protocol.records import Trade
from router.blotter import Order

if TYPE_CHECKING:
    from exchanges.book import Book
    from exchanges.exchange import Exchange


def is_special(request: NewOrder) -> bool:
    return bool(
        request.stop is not None
        or request.legs
        or request.cross
        or request.cap_di
        or request.converts
        or request.attributable
        or request.linkage
        or request.tif == "opening"
    )


class Feature:
    """A rule that keeps some orders itself, or reacts to a book. Override what it needs."""

    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.io = exchange.io
        self.settings = exchange.settings
        self.blotter = exchange.blotter

    # Special orders

    def refusal(self, request: NewOrder) -> str:
        return ""

    def take(self, order: Order) -> bool:
        """Take charge of a new or amended order, which then does not go to the book."""
        return False

    # Orders that it keeps

    def keep(self, order: Order) -> None:
        keepers = self.exchange.keepers.setdefault(order.number, [])
        if self not in keepers:
            keepers.append(self)

    def let_go(self, order: Order) -> None:
        keepers = self.exchange.keepers.get(order.number, [])
        if self in keepers:
            keepers.remove(self)
            if not keepers:
                del self.exchange.keepers[order.number]
            self.release(order)

    def release(self, order: Order) -> None:
        """Forget an order: it is done here, or is being cancelled or amended."""

    def shrink(self, order: Order, cut: int) -> bool:
        """Whether an order can lose `cut` contracts and keep its place."""
        return cut < order.available

    # Books that it watches

    def watch(self, book: Book) -> None:
        if self not in book.watchers:
            watchers = (*book.watchers, self)
            book.watchers = tuple(sorted(watchers, key=self.exchange.features.index))

    def unwatch(self, book: Book) -> None:
        book.watchers = tuple(watcher for watcher in book.watchers if watcher is not self)

    def intercept(self, order: Order, book: Book) -> bool:
        """An order is about to be matched. True if it must go no further for now."""
        return False

    def on_trade(self, book: Book, trade: Trade) -> None:
        """Take note only: a match is under way. Act in `settle`."""

    def settle(self, book: Book) -> None:
        """The book or its away quotes have changed, and no match is under way."""
