"""Clearing that shows every trade to the Linkage's rules, without their watching each book."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from exchanges.book import Book
from exchanges.clearing import Clearing
from protocol.feed import TradeCondition
from protocol.orders import Side
from protocol.records import Party, Trade

if TYPE_CHECKING:
    from exchanges.exchange import Exchange


class ObservedClearing(Clearing):
    def __init__(self, exchange: Exchange, observers: list[Callable[[Trade], None]]) -> None:
        super().__init__(exchange)
        self.observers = observers

    def record(
        self, book: Book, buyer: Party, seller: Party, aggressor: Side | None, price: int,
        size: int, condition: TradeCondition, why: str, claim: str,
    ) -> None:  # fmt: skip
        super().record(book, buyer, seller, aggressor, price, size, condition, why, claim)
        series = book.series.name
        trade = Trade(self.trade_no, series, price, size, condition, buyer, seller, aggressor, why)
        for observe in self.observers:
            observe(trade)
