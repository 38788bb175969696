"""A live node as its FIX gateways see it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from exchanges.exchange import Exchange
from protocol.feed import Bbo
from protocol.fix.instruments import Instruments
from protocol.fix.market_data import BID, OFFER, Level, Picture
from protocol.message import Message
from router.opra import Consolidator
from router.participant import PlanParticipant
from router.quotes import bid_rank, offer_rank

if TYPE_CHECKING:
    from intermarket.runtime.live.host import LiveHost


class MarketView:
    def __init__(self, host: LiveHost) -> None:
        self.host = host
        self.name = host.name
        self.instruments = Instruments(host.network.listed)
        self.takes_orders = host.spec.role != "opra"
        self.takes_quotes = host.spec.role == "exchange"
        self.submit: Callable[[str, Message], None] = host.feed

    def interest_changed(self) -> None:
        self.host.outlet.interest_changed()

    def record(self, record: Message) -> None:
        self.host.record(record)

    def has_order(self, firm: str, order_id: str) -> bool:
        node = self.host.node
        return isinstance(node, PlanParticipant) and bool(node.blotter.find(firm, firm, order_id))

    def picture(self, series: str) -> Picture:
        """An exchange's own depth. Elsewhere, each exchange's firm best bid and offer."""
        node = self.host.node
        if isinstance(node, Exchange):
            book = node.books[series]
            depth, condition = node.display.depth(book), book.published.condition
            sides = (BID, depth.bids), (OFFER, depth.asks)
            return {
                Level(kind, p, self.name, condition): size
                for kind, rows in sides
                for p, size in rows
            }
        if isinstance(node, Consolidator):
            return _consolidated(node.quotes.get(series, {}).values())
        if isinstance(node, PlanParticipant):
            return _consolidated(node.away[series].quotes.values())
        return {}


def _consolidated(quotes: Iterable[Bbo]) -> Picture:
    firm = [quote for quote in quotes if quote.condition == "firm"]
    bids = sorted((q for q in firm if q.bid), key=bid_rank)
    asks = sorted((q for q in firm if q.ask), key=offer_rank)
    return {
        **{Level(BID, quote.bid, quote.exchange): quote.bid_size for quote in bids},
        **{Level(OFFER, quote.ask, quote.exchange): quote.ask_size for quote in asks},
    }
