"""Orders that only make sense whole: which they are, and the exchange that each goes to."""

from protocol.orders import NewOrder
from router.strategy import Market, Venue


def is_directed(request: NewOrder) -> bool:
    return bool(
        request.destination
        or request.legs
        or request.stop is not None
        or request.cap_di
        or request.cross
        or request.tif in ("fok", "opening")
    )


def takes(venue: Venue, request: NewOrder) -> bool:
    """Whether the exchange's rules have this kind of order."""
    return (
        (venue.takes_complex or not request.legs)
        and (venue.takes_cap_di or not request.cap_di)
        and (venue.takes_attributable or not request.attributable)
        and (venue.takes_isos or not (request.iso or request.cross))
    )


def home_for(request: NewOrder, quoting: list[str], market: Market) -> str:
    """`quoting` are the exchanges with a protected quote for the order, best first.

    If no exchange in reach takes the order, it goes to one that will say why not.
    """

    def rank(venue: Venue) -> tuple[bool, bool, tuple[int, int]]:
        name = venue.name
        series = [leg.series for leg in request.legs] or [request.series]
        trading = all(market.is_open(name, one) for one in series)
        if request.legs:
            price = _net_price(request, name, market)
        else:
            price = 0, quoting.index(name) if name in quoting else len(quoting)
        return not takes(venue, request), trading == (request.tif == "opening"), price

    venues = market.venues
    return min(venues, key=rank).name if venues else ""


def _net_price(request: NewOrder, exchange: str, market: Market) -> tuple[int, int]:
    """How many legs the exchange shows no price for, and what the others would cost there."""
    missing = net = 0
    for leg in request.legs:
        buys = leg.side == "buy"
        price = market.displayed(exchange, leg.series, "sell" if buys else "buy")[0]
        missing += not price
        net += price * leg.ratio * (1 if buys else -1)
    return missing, net
