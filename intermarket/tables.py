"""A run's four tables as data frames. Times are seconds from its start, and prices are dollars."""

from collections.abc import Iterable, Iterator
from typing import Any, Final, Literal

import polars as pl

from intermarket.audit import Finding, audit_run
from intermarket.folder import RunFolder
from intermarket.ledger import Ledger
from protocol.feed import Bbo, Update
from protocol.journal import PUBLISHED
from protocol.records import Break, Party, Trade

TableName = Literal["trades", "quotes", "orders", "findings"]

# Each column is text, unless it is named here.
_COUNTS: Final = {"size", "bid_size", "ask_size", "qty", "filled", "leaves", "number"}
_PRICES: Final = {"price", "bid", "ask", "buy_fee", "sell_fee", "fees", "average_price"}

COLUMNS: Final = {
    "trades": "time exchange series price size condition buy_firm sell_firm buy_order sell_order"
    " aggressor allocation buy_fee sell_fee number",
    "quotes": "time exchange series bid bid_size ask ask_size condition bid_firm ask_firm",
    "orders": "id firm to series side qty price filled leaves status reason parent"
    " time tif capacity average_price fees",
    "findings": "time kind exchange against series price size verdict exception firm order detail",
}


def table(folder: RunFolder, name: TableName) -> pl.DataFrame:
    if name == "findings":
        return findings_table(audit_run(folder).findings)
    rows = {"trades": _trades, "quotes": _quotes, "orders": _orders}[name]
    return _frame(name, rows(folder))


def findings_table(findings: Iterable[Finding]) -> pl.DataFrame:
    names = COLUMNS["findings"].split()
    return _frame("findings", (tuple(getattr(f, name) for name in names) for f in findings))


def _frame(name: str, rows: Iterable[tuple[Any, ...]]) -> pl.DataFrame:
    names = COLUMNS[name].split()
    numeric = _COUNTS | _PRICES | {"time"}
    schema = {column: pl.Int64 if column in numeric else pl.String for column in names}
    frame = pl.DataFrame(list(rows), schema=schema, orient="row")
    return frame.with_columns(
        _decimal("time", 9),
        *(_decimal(column, 4) for column in names if column in _PRICES),
        *(pl.col(column).replace("", None) for column in names if column not in numeric),
    )


def _decimal(column: str, places: int) -> pl.Expr:
    kind = pl.Decimal(38, places)
    return (pl.col(column).cast(kind) / pl.lit(10**places).cast(kind)).cast(kind).alias(column)


def _trades(folder: RunFolder) -> Iterator[tuple[Any, ...]]:
    """A trade that was broken is left out."""
    trades: dict[tuple[str, int], tuple[int, Trade]] = {}
    for node, entry in folder.entries(list(folder.manifest.exchanges)):
        if isinstance(entry.body, Trade):
            trades[node, entry.body.number] = entry.time, entry.body
        elif isinstance(entry.body, Break):
            trades.pop((node, entry.body.number), None)
    for (node, number), (time, trade) in trades.items():
        buyer, seller = trade.buyer, trade.seller
        yield (
            time, node, trade.series, trade.price, trade.size, trade.condition, buyer.firm,
            seller.firm, _order_id(buyer), _order_id(seller), trade.aggressor, trade.allocation,
            buyer.fee, seller.fee, number,
        )  # fmt: skip


def _order_id(party: Party) -> str:
    return "" if party.is_quote else party.id


def _quotes(folder: RunFolder) -> Iterator[tuple[Any, ...]]:
    for node, entry in folder.entries(list(folder.manifest.exchanges)):
        body = entry.body
        if entry.kind == PUBLISHED and isinstance(body, Update) and isinstance(body.item, Bbo):
            q = body.item
            yield (
                entry.time, node, q.series, q.bid or None, q.bid_size or None, q.ask or None,
                q.ask_size or None, q.condition, q.bid_firm, q.ask_firm,
            )  # fmt: skip


def _orders(folder: RunFolder) -> Iterator[tuple[Any, ...]]:
    for row in Ledger.of(folder).rows:
        request = row.request
        legs = " ".join(
            f"{'+' if leg.side == 'buy' else '-'}{leg.ratio}x{leg.series}" for leg in request.legs
        )
        yield (
            request.id, request.firm, row.to, request.series or f"({legs})" * bool(legs),
            request.side, row.qty, row.price, row.filled, row.leaves, row.final_status, row.reason,
            request.parent, row.time, request.tif, request.capacity, row.average_price, row.fees,
        )  # fmt: skip
