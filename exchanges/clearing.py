"""What follows from a match: the trade's record, its print, the fees and both sides' reports."""

from __future__ import annotations

from typing import TYPE_CHECKING

from exchanges.book import Book
from protocol.feed import Print, TradeCondition
from protocol.orders import Side
from protocol.records import Party, Trade
from router.blotter import Order

if TYPE_CHECKING:
    from exchanges.exchange import Exchange


class Clearing:
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.io = exchange.io
        self.fees = exchange.settings.fees
        self.trade_no = 0

    def execute(
        self, book: Book, taker: Order, maker: Order, price: int, size: int,
        condition: TradeCondition, why: str, claim: str,
    ) -> None:  # fmt: skip
        """Trade two orders, neither of which still has these contracts on the book."""
        taking, making = self.party(taker, size, False), self.party(maker, size, True)
        buyer, seller = (taking, making) if taker.sign > 0 else (making, taking)
        self.record(book, buyer, seller, taker.request.side, price, size, condition, why, claim)
        blotter, name = self.exchange.blotter, self.exchange.name
        blotter.fill(taker, size, price, name, taking.fee, False)
        blotter.fill(maker, size, price, name, making.fee, True)

    def party(self, order: Order, size: int, made: bool) -> Party:
        capacity = order.request.capacity
        fee = self.fees.per_contract(capacity, made) * size
        return Party(order.session, order.firm, order.id, capacity, fee, order.is_quote)

    def record(
        self, book: Book, buyer: Party, seller: Party, aggressor: Side | None, price: int,
        size: int, condition: TradeCondition, why: str, claim: str,
    ) -> None:  # fmt: skip
        exchange, series = self.exchange, book.series.name
        self.trade_no += 1
        trade = Trade(
            self.trade_no, series, price, size, condition, buyer, seller, aggressor, why, claim
        )
        self.io.record(trade)
        book.last_sale = price
        exchange.touch(book)
        sale = Print(self.io.now, exchange.name, series, price, size, condition, aggressor)
        exchange.display.publisher.publish(sale)
        for feature in exchange.features:
            feature.on_trade(book, trade)
