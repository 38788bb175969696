import pytest

from protocol.errors import InputError
from tests.exchanges.linkage.markets import buy, exceptions, linkage_orders, linked, timed_fills
from tests.market import Market, fills, last_quote, row, state


@pytest.mark.parametrize(
    ("capacity", "kind"), [("customer", "P/A"), ("market-maker", "P"), ("broker-dealer", "P")]
)
def test_the_better_quote_is_taken_through_the_hub_before_the_rest_trades_at_home(capacity, kind):
    result = buy(linked(), 30, capacity=capacity).run()
    assert linkage_orders(result) == [(kind, "AWAY", 10)]
    assert fills(result) == [("AWAY", 10, 1.00), ("HOME", 20, 1.10)]
    assert state(result, "b1") == ("filled", 30, 0)
    assert row(result, "OCC-HOME-1", "to", "parent", "status") == ("AWAY", "HOME-1", "filled")
    assert result.summary["trade_throughs"]["total"] == 0


def test_a_sell_at_exactly_the_away_bid_is_sent():
    market = linked().quote("AWAY", 0.95, 1.00)
    result = market.order("s1", "HOME", "sell", 15, 0.95, route=True).run()
    assert fills(result) == [("AWAY", 10, 0.95)]
    assert last_quote(result, "HOME")[2:] == (0.95, 5)


def test_prices_are_taken_one_at_a_time_and_equal_prices_together():
    market = linked("SAME", "NEXT").quote("SAME", 0.80, 1.00, size=5).quote("NEXT", 0.80, 1.05)
    result = buy(market, 30).run()
    assert fills(result) == [
        ("AWAY", 10, 1.00),
        ("SAME", 5, 1.00),
        ("NEXT", 10, 1.05),
        ("HOME", 5, 1.10),
    ]
    assert len(linkage_orders(result)) == 3
    assert exceptions(result) == {}


def test_an_order_that_may_not_route_neither_routes_nor_trades_through():
    result = linked().order("b1", "HOME", "buy", 30, 1.10).run(4000)
    assert (linkage_orders(result), fills(result)) == ([], [])
    assert last_quote(result, "HOME")[:2] == (0.99, 30)


def test_what_is_above_the_firm_quote_size_is_filled_by_hand():
    result = buy(linked(away=50), 60).run(2000)
    assert timed_fills(result) == [
        (1.0, "AWAY", 10, 1.00),
        (2.0, "AWAY", 40, 1.00),
        (2.0, "HOME", 10, 1.10),
    ]


def test_or_fades_if_the_quote_has_moved_by_then():
    result = buy(linked(away=50), 50).quote("AWAY", 0.80, 1.20, at=1500).run(2000)
    assert timed_fills(result) == [(1.0, "AWAY", 10, 1.00), (2.0, "HOME", 40, 1.10)]
    assert "faded" in row(result, "HOME-1", "reason")[0]
    assert exceptions(result) == {}


@pytest.mark.parametrize(("capacity", "automatic"), [("customer", 30), ("market-maker", 15)])
def test_each_kind_of_order_has_its_own_firm_size(capacity, automatic):
    sizes = {"firm_customer_size": 30, "firm_principal_size": 15, "manual_delay": "200ms"}
    result = buy(linked(away=50, linkage=sizes), 50, capacity=capacity).run()
    assert timed_fills(result) == [
        (1.0, "AWAY", automatic, 1.00),
        (1.2, "AWAY", 50 - automatic, 1.00),
    ]


@pytest.mark.parametrize("keys", [{"firm_customer_size": 9}, {"wait": "0s"}, {"period": "0s"}])
def test_numbers_outside_the_rules_are_refused(keys):
    with pytest.raises(InputError, match=next(iter(keys))):
        linked(linkage=keys).run()


def test_there_are_no_isos():
    result = linked().order("b1", "HOME", "buy", 10, 1.10, iso=True).run()
    assert row(result, "b1", "status", "reason") == (
        "rejected",
        "HOME is under the Linkage, which has no ISOs",
    )


def test_there_is_no_exception_for_a_benchmark_cross():
    cross = {"to": "HOME", "id": "x", "firm": "B", "side": "buy", "qty": 5, "kind": "benchmark"}
    result = linked().step("cross", price=1.05, **cross).run()
    assert (state(result, "x"), fills(result)) == (("rejected", 0, 0), [])


def test_there_is_no_exception_for_a_crossed_market():
    market = linked("BAD").fault("bad-quote", "BAD")
    assert fills(market.order("b1", "HOME", "buy", 10, 1.10, tif="ioc").run()) == []


def test_a_non_firm_quote_is_passed_at_once():
    result = buy(linked().fault("non-firm", "AWAY"), 30).run()
    assert timed_fills(result) == [(1.0, "HOME", 30, 1.10)]
    assert exceptions(result) == {"non-firm": 1}


def test_the_router_goes_to_one_exchange_at_a_time():
    result = linked().order("b1", "ROUTER", "buy", 30, 1.10).run()
    assert fills(result) == [("AWAY", 10, 1.00), ("HOME", 20, 1.10)]
    assert exceptions(result) == {}


def mixed(home, away):
    market = Market(HOME={"plan": home}, AWAY={"plan": away})
    return market.quote("HOME", 0.80, 1.10, size=100).quote("AWAY", 0.80, 1.00, size=50)


def test_an_exchange_on_the_plan_still_takes_linkage_orders_and_fills_them_at_once():
    result = buy(mixed("linkage", "order-protection"), 60).run()
    assert linkage_orders(result) == [("P/A", "AWAY", 50)]
    assert timed_fills(result) == [(1.0, "AWAY", 50, 1.00), (1.0, "HOME", 10, 1.10)]


def test_an_exchange_on_the_plan_sweeps_one_that_is_not():
    result = buy(mixed("order-protection", "linkage"), 60).run()
    assert fills(result) == [("HOME", 10, 1.10), ("AWAY", 50, 1.00)]
    assert exceptions(result) == {"iso-routed": 1}


def test_but_its_iso_gives_a_linkage_exchange_no_leave_to_trade_through():
    market = Market(HOME={}, AWAY={"plan": "linkage"}, FAR={"latency": "20ms"})
    market.quote("AWAY", 0.80, 1.05).quote("FAR", 0.80, 1.00)
    result = buy(market, 20).run()
    assert fills(result) == [("FAR", 10, 1.00), ("AWAY", 10, 1.05)]
    assert exceptions(result) == {}
