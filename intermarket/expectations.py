"""Checking a run against what its scenario expects."""

from collections.abc import Iterator, Sequence
from typing import Any

from intermarket.folder import RunFolder
from intermarket.ledger import Ledger
from protocol.prices import format_price
from protocol.records import Trade
from scenarios.schema import Expectation


def unmet(expect: Sequence[Expectation], folder: RunFolder, summary: dict[str, Any]) -> list[str]:
    """One sentence for each thing that did not happen."""
    if not expect:
        return []
    ledger = Ledger()
    trades: list[tuple[str, Trade]] = []
    for node, entry in folder.entries():
        ledger.read(node, entry)
        if isinstance(entry.body, Trade):
            trades.append((node, entry.body))
    return [
        f"{subject}: expected {what} {wanted}, got {got}"
        for one in expect
        for subject, what, wanted, got in _comparisons(one, ledger, trades, summary)
        if wanted is not None and wanted != got
    ]


def _comparisons(
    expect: Expectation, ledger: Ledger, trades: list[tuple[str, Trade]], summary: dict[str, Any]
) -> Iterator[tuple[str, str, object, object]]:
    throughs = summary["trade_throughs"]
    if expect.order is not None:
        yield from _order(expect, ledger)
    elif expect.firm is not None:
        filled = sum(
            trade.size
            for exchange, trade in trades
            for side, party in (("buy", trade.buyer), ("sell", trade.seller))
            if party.firm == expect.firm
            and expect.side in (None, side)
            and expect.exchange in (None, exchange)
        )
        yield f"firm {expect.firm}", "filled", expect.filled, filled
    elif expect.exception is not None:
        count = throughs["by_exception"].get(expect.exception, 0)
        wanted = max(count, 1) if expect.count is None else expect.count
        yield f"exception {expect.exception}", "trade-throughs", wanted, count
    else:
        yield "the run", "trades", expect.trades, summary["trades"]
        yield "the run", "contracts", expect.contracts, summary["contracts"]
        yield "the run", "trade-throughs", expect.trade_throughs, throughs["total"]


def _order(expect: Expectation, ledger: Ledger) -> Iterator[tuple[str, str, object, object]]:
    subject = f"order {expect.order}"
    rows = [
        row
        for row in ledger.rows
        if row.request.id == expect.order and expect.firm in (None, row.request.firm)
    ]
    if not rows:
        yield subject, "it", "to be sent", "no such order"
        return
    row = rows[0]
    yield subject, "status", expect.status, row.final_status
    yield subject, "filled", expect.filled, row.filled
    yield subject, "average price", _dollars(expect.average_price), _dollars(row.average_price)
    yield subject, "fills", expect.fills, {name: qty for name, qty in row.fills.items() if qty}
    if expect.reason is not None and expect.reason not in row.reason:
        yield subject, "a reason with", repr(expect.reason), repr(row.reason)


def _dollars(price: int | None) -> str | None:
    return None if price is None else format_price(price)
