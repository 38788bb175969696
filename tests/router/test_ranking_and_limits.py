from tests.live import SERIES
from tests.market import Market, children, row


def test_a_tie_goes_to_the_offer_shown_first_whatever_its_bid_did_since():
    market = Market("A", "B").quote("A", 0.90, 1.00).quote("B", 0.90, 1.00).quote("A", 0.91, 1.00)
    assert children(market.order("b", "ROUTER", "buy", 5, 1.00).run(), "b") == [("A", 5, 1.00)]


def test_a_complex_order_is_limited_by_all_its_legs_together():
    legs = [{"series": name, "side": "sell"} for name in SERIES]
    result = Market("A", series=SERIES).order("x", "A", None, 100_000_000, legs=legs).run()
    assert row(result, "x", "status", "reason") == (
        "rejected",
        "the legs may come to at most 100,000,000 contracts in all",
    )
