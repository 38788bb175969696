import pytest

from tests.exchanges.linkage.markets import buy, linkage_orders, linked
from tests.market import state


def after_a_period(with_customers):
    """In the first two seconds MM-HOME takes 10 through the Linkage, and trades with a customer."""
    market = linked(linkage={"period": "2s"})
    principal(market, "p1", at=100).order("c1", "HOME", "buy", with_customers, 1.10, at=200)
    return market.quote("AWAY", 0.80, 1.00)


def principal(market, id, at, firm="MM-HOME"):
    return buy(market, 10, id, 1.00, at, firm=firm, capacity="market-maker", tif="ioc")


@pytest.mark.parametrize(("with_customers", "filled"), [(40, 0), (41, 10)])
def test_the_bar_falls_at_a_fifth_of_the_last_period_s_volume(with_customers, filled):
    result = principal(after_a_period(with_customers), "p2", at=2500).run()
    assert state(result, "p2")[1] == filled
    assert len(linkage_orders(result)) == 1 + bool(filled)


@pytest.mark.parametrize("at", [1500, 4500])
def test_it_holds_for_the_next_period_only(at):
    assert state(principal(after_a_period(1), "p2", at).run(), "p2") == ("filled", 10, 0)


def test_it_bars_neither_other_market_makers_nor_the_firm_s_customers():
    market = principal(after_a_period(1), "p2", 2500, firm="OTHER").quote(
        "AWAY", 0.80, 1.00, at=2600
    )
    result = buy(market, 10, at=2700, firm="MM-HOME").run()
    assert [kind for kind, _, _ in linkage_orders(result)] == ["P", "P", "P/A"]
