"""Live networks for tests."""

import asyncio

import tomli_w

import intermarket
from tests.market import CALL50

SERIES = {"CALL50": CALL50, "CALL55": {"symbol": "XYZ   090919C00055000"}}


def write_scenario(folder, *exchanges, **tables):
    data = {
        "duration": "1s",
        "series": SERIES,
        "exchanges": {name: {"profile": name.lower()} for name in exchanges},
    }
    path = folder / "scenario.toml"
    path.write_text(tomli_w.dumps(data | tables))
    return path


def serve(folder, *exchanges, **tables):
    return intermarket.serve(write_scenario(folder, *exchanges, **tables), out=folder / "run")


async def until(feed, condition):
    """Follow a feed until `condition(feed)` holds."""
    async with asyncio.timeout(60):
        while not condition(feed):
            await anext(feed)


def shows(exchange, bid, ask, series="CALL50"):
    def condition(feed):
        quote = feed.quotes.get((exchange, series))
        return quote is not None and (quote.bid, quote.ask) == (round(bid * 1e4), round(ask * 1e4))

    return condition
