"""Order protection: whether this exchange may trade at a price, given the quotes it has seen."""

from exchanges.book import Book
from router.blotter import Order
from router.quotes import NO_OFFER


def market_crossed(book: Book) -> bool:
    """[F] A protected bid exceeds a protected offer. Our own published quote counts too."""
    own, away = book.published, book.away
    if own.condition != "firm":
        return away.bid > away.ask
    return max(own.bid, away.bid) > min(own.ask or NO_OFFER, away.ask)


def trade_claim(order: Order, book: Book, price: int, now: int) -> str | None:
    """The exception that a trade at `price` relies on: "" if it needs none, None if forbidden."""
    away = book.away
    if away.bid <= price <= away.ask:
        return away.disregarded(price) if away.unprotected else ""
    if order.request.iso:
        return "iso"
    if market_crossed(book):
        return "crossed-market"
    return "flicker" if away.flickered(price, now) else None


def through_for(sign: int, book: Book, price: int) -> bool:
    """Whether a buyer (sign 1) or a seller (sign -1) has a better protected price elsewhere."""
    return (price - book.away.best(sign)) * sign > 0
