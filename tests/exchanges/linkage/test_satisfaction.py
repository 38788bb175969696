import pytest

from tests.exchanges.linkage.markets import buy, exceptions, linkage_orders, linked
from tests.market import fills, last_quote, row, state


def unseen(*sizes, capacity="customer", side="sell", **settings):
    """Orders rest at AWAY, at a better price than HOME's, while AWAY's feed is held back."""
    market = linked(away=0, **settings).fault("stale-feed", "AWAY")
    for n, size in enumerate(sizes, 1):
        price = 1.00 if side == "sell" else 0.90
        market.order(f"c{n}", "AWAY", side, size, price, firm="SAVER", capacity=capacity)
    return market


def test_the_exchange_that_traded_through_fills_the_customer_at_its_price():
    result = buy(unseen(10, HOME={"specialist": "SPEC"}), 30).run()
    assert linkage_orders(result, "AWAY") == [("satisfaction", "HOME", 10)]
    assert fills(result) == [("HOME", 30, 1.10), ("HOME", 10, 1.00)]
    assert result.trades.select("buy_firm", "sell_firm").row(1) == ("SPEC", "SAVER")
    assert state(result, "c1") == ("filled", 10, 0)
    assert exceptions(result) == {"satisfied": 1}


def test_a_bid_is_satisfied_likewise():
    result = unseen(10, side="buy").order("s1", "HOME", "sell", 30, 0.80).run()
    assert fills(result) == [("HOME", 30, 0.80), ("HOME", 10, 0.90)]
    assert exceptions(result) == {"satisfied": 1}


def test_it_is_capped_at_the_trade_s_size_and_goes_to_the_earliest():
    result = buy(unseen(4, 10, 10), 7).run()
    assert [state(result, id)[1] for id in ("c1", "c2", "c3")] == [4, 3, 0]
    assert last_quote(result, "AWAY")[2:] == (1.00, 17)
    assert exceptions(result) == {"satisfied": 1}


def test_only_customers_are_satisfied():
    result = buy(unseen(10, capacity="broker-dealer"), 30).run()
    assert linkage_orders(result, "AWAY") == []
    assert result.summary["trade_throughs"]["unseen"] == 1


def test_a_customer_who_came_after_the_trade_has_no_claim():
    market = buy(linked(away=0, AWAY={"latency": "50ms"}), 30)
    result = market.order("c1", "AWAY", "sell", 10, 1.00).run()
    assert (linkage_orders(result, "AWAY"), state(result, "c1")) == ([], ("open", 0, 10))


def test_nothing_is_owed_after_a_linkage_wait():
    market = linked(away=0).order("c1", "AWAY", "sell", 10, 1.00, firm="SAVER")
    result = buy(market.fault("crash", "OCC", for_="5s"), 30).run(5000)
    assert state(result, "c1") == ("open", 0, 10)
    assert exceptions(result) == {"linkage-wait": 1}


@pytest.mark.parametrize(("outage", "filled"), [("170s", 10), ("190s", 0)])
def test_a_claim_waits_for_the_hub_but_lapses_after_three_minutes(outage, filled):
    result = buy(unseen(10).fault("crash", "OCC", for_=outage), 30).run(200_000)
    assert row(result, "c1", "filled", "leaves") == (filled, 10 - filled)
    assert exceptions(result) == ({"satisfied": 1} if filled else {})


def test_a_late_satisfaction_is_broken_and_the_customer_is_not_filled_twice():
    market = buy(unseen(10).fault("partition", "HOME", peer="OCC", for_="6s"), 30)
    result = market.order("b2", "AWAY", "buy", 10, 1.00, at=5000).run(2000)
    assert fills(result) == [("HOME", 30, 1.10), ("AWAY", 10, 1.00)]
    assert state(result, "c1") == ("filled", 10, 0)
    assert exceptions(result) == {}


def test_an_exchange_on_the_plan_owes_no_satisfaction():
    result = buy(unseen(10, HOME={"plan": "order-protection"}), 30).run()
    assert (linkage_orders(result, "AWAY"), state(result, "c1")) == ([], ("open", 0, 10))
