"""The seam for everything beyond a plain order on a plain book."""

from __future__ import annotations

from typing import TYPE_CHECKING

from exchanges.book import Book
from protocol.orders import NewOrder
from protocol.records import Trade
from router.blotter import Order

if TYPE_CHECKING:
    from exchanges.exchange import Exchange


class Feature:
    """A rule that keeps some orders itself, or reacts to the book. Override what it needs."""

    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.io = exchange.io

    def refusal(self, request: NewOrder) -> str:
        return ""

    def take(self, order: Order) -> bool:
        """Take charge of a new or amended order, which then does not go to the book."""
        return False

    def release(self, order: Order) -> None:
        """Let go of an order that is being cancelled or amended."""

    def on_trade(self, book: Book, trade: Trade) -> None:
        """Take note only: a match is under way. Act in `settle`."""

    def settle(self, book: Book) -> None:
        """The book has changed, and no match is under way."""
