"""Breaking the trades of a Linkage order whose sender had stopped waiting."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from protocol.node import HUB
from protocol.orders import NewOrder, Notice, Side
from protocol.records import Break, Party, Trade
from router.blotter import Order
from router.linkage.references import read_rejection

if TYPE_CHECKING:
    from exchanges.exchange import Exchange

MAX_BREAKABLE: Final = 25_000  # Linkage orders whose trades are remembered

Fill = tuple[Trade, list[tuple[Party, Side, Order | None]]]


class LateFills:
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self._fills: dict[str, tuple[Order, list[Fill]]] = {}

    def observe(self, trade: Trade) -> None:
        if HUB not in (trade.buyer.session, trade.seller.session):
            return
        parties: list[tuple[Party, Side]] = [(trade.buyer, "buy"), (trade.seller, "sell")]
        sides = [(party, side, self._order_of(party)) for party, side in parties]
        for party, _, order in sides:
            if party.session == HUB and order is not None:
                self._fills.setdefault(party.id, (order, []))[1].append((trade, sides))
        if len(self._fills) > MAX_BREAKABLE:
            del self._fills[next(iter(self._fills))]

    def on_rejection(self, notice: Notice) -> None:
        """Break the latest trades, back to what the sender keeps. A repeat does nothing."""
        order_id, kept = read_rejection(notice) or ("", 0)
        if order_id not in self._fills:
            return
        order, fills = self._fills[order_id]
        reason = f"{order.request.destination} rejected it as a late fill"
        while fills and order.filled > kept:
            self._break(fills.pop(), reason)
        if order.status == "open":
            self.exchange.cancel(order, "its sender has stopped waiting")

    def _order_of(self, party: Party) -> Order | None:
        if party.is_quote:
            return None
        return self.exchange.blotter.find(party.session, party.firm, party.id)

    def _break(self, fill: Fill, reason: str) -> None:
        (trade, sides), exchange = fill, self.exchange
        exchange.io.record(Break(trade.number, reason))
        for party, side, order in sides:
            order = order or self._quote_of(party, side, trade)
            exchange.blotter.break_fill(order, trade.size, trade.price, exchange.name, party.fee)

    def _quote_of(self, party: Party, side: Side, trade: Trade) -> Order:
        """The quote that traded, or a stand-in if it has been replaced since."""
        order = self.exchange.quoting.sides.get((party.firm, trade.series, side))
        if order is None or order.id != party.id or order.filled < trade.size:
            request = NewOrder(
                party.id, party.firm, trade.series, side, trade.size, trade.price, party.capacity
            )
            order = Order(party.session, request, self.exchange.blotter.next_number())
            order.is_quote, order.status, order.leaves = True, "filled", 0
            order.filled, order.notional = trade.size, trade.size * trade.price
        return order
