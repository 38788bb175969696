"""The default strategy: ISOs to every protected quote at once, again if need be, then post."""

from typing import Final

from protocol.prices import format_price
from router.strategy import Market, ParentOrder, Strategy
from router.sweep import SETTLE_NS, ProtectedQuote, plan_sweep

MAX_MISSES: Final = 8  # before an order that cannot rest stops chasing


class Sweep(Strategy):
    """Variants override `take` (how to go for quotes) or `post_at` (where to rest)."""

    def route(self, order: ParentOrder, market: Market) -> None:
        children = [child for child in order.children if not child.in_doubt]
        if any(not child.resting for child in children):
            return  # the answers may uncover better prices
        quotes = market.quotes(order)
        if market.crossed(order.series):
            # In a crossed market a quote that has already failed us need not be swept again.
            quotes = [quote for quote in quotes if not quote.stale]
        for child in children:
            if any(quote.exchange != child.exchange and not quote.settling for quote in quotes):
                order.cancel(child)
                return
        if order.uncommitted == 0 or (not order.may_rest and order.misses >= MAX_MISSES):
            return
        if any(quote.settling for quote in quotes) and self._must_wait(order, quotes):
            order.wake(SETTLE_NS)
        elif quotes:
            self.take(order, market, quotes)
        elif order.may_rest and (exchange := self.post_at(order, market)):
            why = "no protected quote is left within the limit, so the rest is posted"
            order.send(exchange, order.uncommitted, order.limit, tif="day", why=why)

    def _must_wait(self, order: ParentOrder, quotes: list[ProtectedQuote]) -> bool:
        return any(quote.settling for quote, _ in plan_sweep(quotes, order.uncommitted))

    def take(self, order: ParentOrder, market: Market, quotes: list[ProtectedQuote]) -> None:
        for quote, qty in plan_sweep(quotes, order.uncommitted):
            why = f"sweeps {quote.exchange}'s {quote.size} at {format_price(quote.price)}"
            if market.venue(quote.exchange).takes_isos:
                order.send(quote.exchange, qty, quote.price, iso=True, why=why)
            else:
                # The old Linkage has no ISOs: that exchange answers for any better quote.
                order.send(quote.exchange, qty, quote.price, route=True, why=why)
                return

    def post_at(self, order: ParentOrder, market: Market) -> str | None:
        """The nearest exchange that is open, or failing that the nearest."""
        venues = sorted(
            market.venues,
            key=lambda venue: (not market.is_open(venue.name, order.series), venue.latency_ns),
        )
        return venues[0].name if venues else None
