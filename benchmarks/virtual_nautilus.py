"""The same ticks in NautilusTrader, with its logging, risk checks and analysis off."""

import sys
from time import perf_counter
from typing import Any

from nautilus_trader.backtest.engine import BacktestEngine
from nautilus_trader.config import BacktestEngineConfig, LoggingConfig, RiskEngineConfig
from nautilus_trader.model import Money, Price, Quantity, QuoteTick, Venue
from nautilus_trader.model.currencies import USD
from nautilus_trader.model.enums import AccountType, OmsType, OrderSide, TimeInForce
from nautilus_trader.test_kit.providers import TestInstrumentProvider
from nautilus_trader.trading.strategy import Strategy

from benchmarks.probe import report
from benchmarks.ticks import POSTED_BEHIND_CENTS, TICK_NS, VENUES, Tick, ticks

ONE = Quantity.from_int(1)


class Trader(Strategy):
    def __init__(self, tape: list[Tick], instruments: list[Any]) -> None:
        super().__init__()
        self.tape = iter(tape)
        self.instruments = instruments
        self.requests = self.fills = 0
        self.resting: dict[str, Any] = {}

    def on_start(self) -> None:
        for instrument in self.instruments:
            self.subscribe_quote_ticks(instrument.id)

    def on_order_filled(self, event: Any) -> None:
        self.fills += 1

    def on_quote_tick(self, quote: QuoteTick) -> None:
        tick, limit = next(self.tape), self.order_factory.limit
        if tick.ioc == "buy":
            order = limit(quote.instrument_id, OrderSide.BUY, ONE, quote.ask_price, TimeInForce.IOC)
        elif tick.ioc:
            order = limit(
                quote.instrument_id, OrderSide.SELL, ONE, quote.bid_price, TimeInForce.IOC
            )
        else:
            if old := self.resting.get(tick.venue):
                self.cancel_order(old)
                self.requests += 1
            price = Price((tick.bid_cents - POSTED_BEHIND_CENTS) / 100, 2)
            order = self.resting[tick.venue] = limit(quote.instrument_id, OrderSide.BUY, ONE, price)
        self.submit_order(order)
        self.requests += 1


def main(count: int) -> None:
    config = BacktestEngineConfig(
        logging=LoggingConfig(bypass_logging=True),
        risk_engine=RiskEngineConfig(bypass=True, max_order_submit_rate="1000000/00:00:01"),
        run_analysis=False,
    )
    engine = BacktestEngine(config)
    instruments = {venue: TestInstrumentProvider.equity("XYZ", venue) for venue in VENUES}
    for venue, instrument in instruments.items():
        engine.add_venue(
            Venue(venue), OmsType.NETTING, AccountType.MARGIN, [Money(10**9, USD)], USD
        )
        engine.add_instrument(instrument)
    tape = list(ticks(count))
    quotes: dict[str, list[QuoteTick]] = {venue: [] for venue in VENUES}
    for index, tick in enumerate(tape):
        bid, ask = Price(tick.bid_cents / 100, 2), Price(tick.ask_cents / 100, 2)
        size, time = Quantity.from_int(tick.size), (index + 1) * TICK_NS
        quotes[tick.venue].append(
            QuoteTick(instruments[tick.venue].id, bid, ask, size, size, time, time)
        )
    for venue in VENUES:
        engine.add_data(quotes[venue])
    trader = Trader(tape, list(instruments.values()))
    engine.add_strategy(trader)
    started = perf_counter()
    engine.run()
    seconds = perf_counter() - started
    report(rate=trader.requests / seconds, requests=trader.requests, fills=trader.fills)


if __name__ == "__main__":
    main(int(sys.argv[1]))
