"""What follows from a match: the trade's record, its print, the fees and both sides' reports."""

from __future__ import annotations

from typing import TYPE_CHECKING

from exchanges.book import Book
from protocol.feed import Print, TradeCondition
from protocol.orders import Capacity, Leg, NewOrder, Side, opposite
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
        self.principals: dict[int, Order] = {}  # the CAP-DI order that each conversion trades for

    def execute(
        self, book: Book, taker: Order, maker: Order, price: int, size: int,
        condition: TradeCondition, why: str, claim: str,
    ) -> None:  # fmt: skip
        """Trade two orders, neither of which still has these contracts on the book."""
        taking, making = self.party(taker, size, False), self.party(maker, size, True)
        buyer, seller = (taking, making) if taker.sign > 0 else (making, taking)
        self.record(book, buyer, seller, taker.request.side, price, size, condition, why, claim)
        self._fill(taker, size, price, taking.fee, False)
        self._fill(maker, size, price, making.fee, True)

    def uncross(
        self, book: Book, buyer: Order, seller: Order, price: int, size: int,
        condition: TradeCondition, why: str,
    ) -> None:  # fmt: skip
        """An auction's trade. [A] With no aggressor, neither side earns a maker's rate."""
        buying, selling = self.party(buyer, size, False), self.party(seller, size, False)
        self.record(book, buying, selling, None, price, size, condition, why, "rotation")
        self._fill(buyer, size, price, buying.fee, False)
        self._fill(seller, size, price, selling.fee, False)

    def execute_leg(
        self, book: Book, taker: Order, leg: Leg, maker: Order, price: int, size: int, why: str,
        claim: str,
    ) -> None:  # fmt: skip
        """Trade one leg of a complex order, with a simple order or another complex one."""
        taking, making = self.party(taker, size, False), self.party(maker, size, True)
        buyer, seller = (taking, making) if leg.side == "buy" else (making, taking)
        self.record(book, buyer, seller, leg.side, price, size, "SPRD", why, claim)
        blotter, name = self.exchange.blotter, self.exchange.name
        blotter.report_trade(taker, "leg-fill", size, price, name, taking.fee, False, leg)
        if maker.request.legs:
            mirror = Leg(leg.series, opposite(leg.side), leg.ratio)
            blotter.report_trade(maker, "leg-fill", size, price, name, making.fee, True, mirror)
        else:
            self._fill(maker, size, price, making.fee, True)

    def contra(
        self, order: Order, session: str, firm: str, capacity: Capacity, size: int, price: int
    ) -> Order:
        """A firm's own side of a trade that it guaranteed. Like a quote, it is on no blotter."""
        side = opposite(order.request.side)
        request = NewOrder(f"{order.id}/contra", firm, order.series, side, size, price, capacity)
        contra = Order(session, request, self.exchange.blotter.next_number())
        contra.is_quote = True
        return contra

    def party(self, order: Order, size: int, made: bool) -> Party:
        if self.principals:
            order = self.principals.get(order.number, order)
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
        for feature in book.watchers:
            feature.on_trade(book, trade)

    def _fill(self, order: Order, size: int, price: int, fee: int, made: bool) -> None:
        blotter = self.exchange.blotter
        if self.principals and order.number in self.principals:
            # [F] The CAP-DI order has the execution, and its child is decremented.
            child, order = order, self.principals[order.number]
            reason = f"it traded for CAP-DI order {order.id!r}"
            if size < child.leaves:
                blotter.decrement(child, size, reason)
            else:
                blotter.finish(child, "cancelled", reason)
        blotter.fill(order, size, price, self.exchange.name, fee, made)
