"""Self-trade prevention (SR-NYSEArca-2009-58)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from protocol.orders import SELF_TRADE, SelfTradePrevention
from router.blotter import Order

if TYPE_CHECKING:
    from exchanges.exchange import Exchange


def conflicts(incoming: Order, resting: Order) -> bool:
    """[F] Both orders come from one firm, and both carry a modifier."""
    marked = incoming.request.stp is not None and resting.request.stp is not None
    return marked and incoming.firm == resting.firm


def prevent(
    exchange: Exchange, incoming: Order, resting: Order, mode: SelfTradePrevention | None = None
) -> None:
    """Cancel or reduce two orders that would have traded. [F] The incoming modifier governs."""
    mode = mode or incoming.request.stp
    overlap = min(incoming.available, resting.available)
    for order, other, spared_by in ((resting, incoming, "newest"), (incoming, resting, "oldest")):
        reason = f"{SELF_TRADE} ({mode}): it would have traded with {other.id!r}"
        if mode == "decrement" and overlap < order.leaves:
            if order.resting:
                book = exchange.books[order.series]
                book.reduce(order, min(overlap, order.resting))
                exchange.touch(book)
            exchange.blotter.decrement(order, overlap, reason)
        elif mode != spared_by:
            exchange.cancel(order, reason)
