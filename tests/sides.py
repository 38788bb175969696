"""Writing a test once, for a buyer, and running it for a seller too, mirrored about 1.00."""

import pytest


class Side:
    def __init__(self, name):
        self.name = name
        self.other = "sell" if name == "buy" else "buy"

    def __call__(self, price):
        return price if self.name == "buy" else round(2 - price, 4)

    def show(self, market, exchange, price, **keys):
        """A market maker's quote that this side could trade with."""
        return market.quote(
            exchange, **{"ask" if self.name == "buy" else "bid": self(price)}, **keys
        )

    def post(self, market, exchange, price, **keys):
        """A market maker's quote on this side."""
        return market.quote(
            exchange, **{"bid" if self.name == "buy" else "ask": self(price)}, **keys
        )


both_sides = pytest.mark.parametrize("side", [Side("buy"), Side("sell")], ids=["buy", "sell"])
