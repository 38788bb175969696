"""The checks that span a scenario's tables: every name it mentions must be one that it defines."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Final, TypeVar

from protocol.durations import format_duration
from protocol.errors import InputError, suggest
from protocol.node import HUB, OPRA, RESERVED_NAMES, ROUTER, SCRIPT
from protocol.series import parse_series
from router.strategies import load_strategy
from scenarios.faults import fault_of, fault_problem
from scenarios.schema import Expectation, Scenario
from scenarios.spelling import KeyProblem
from scenarios.steps import (
    CancelStep,
    CrossStep,
    FaultStep,
    OrderStep,
    QuoteStep,
    ReliefStep,
    ReplaceStep,
    Step,
)

MAX_EXCHANGES: Final = 32
MAX_SERIES: Final = 10_000
MAX_PARTICIPANTS: Final = 200

Amendment = TypeVar("Amendment", CancelStep, ReplaceStep)


def named(word: str, defined: Iterable[str], key: str, what: str) -> str:
    """The defined name that `word` means, in any letter case."""
    if word in defined:
        return word
    alike = [name for name in defined if name.lower() == word.lower()]
    if len(alike) != 1:
        raise KeyProblem(key, f"no {what} {word!r}; {suggest(word, defined)}")
    return alike[0]


def resolve(scenario: Scenario) -> Scenario:
    """Check a scenario, and return it with every reference exact and every default filled in."""
    _check_tables(scenario)
    try:
        load_strategy(scenario.router.strategy)
    except InputError as error:
        raise KeyProblem("router.strategy", str(error)) from None
    steps = _Steps(scenario)
    return replace(
        _resolve_participants(scenario),
        steps=steps.resolved(),
        expect=tuple(
            _expectation(expect, scenario, f"expect[{i}]")
            for i, expect in enumerate(scenario.expect)
        ),
    )


def faultable(scenario: Scenario) -> list[str]:
    """The nodes that have a process and a journal of their own."""
    linkage = any(scenario.plan_of(name) == "linkage" for name in scenario.exchanges)
    return [*scenario.exchanges, ROUTER, OPRA, *([HUB] if linkage else [])]


def _check_tables(scenario: Scenario) -> None:
    participants = [*scenario.market_makers, *scenario.customers]
    for key, count, least, most in (
        ("exchanges", len(scenario.exchanges), 1, MAX_EXCHANGES),
        ("series", len(scenario.series), 1, MAX_SERIES),
        ("market_makers and customers", len(participants), 0, MAX_PARTICIPANTS),
    ):
        if not least <= count <= most:
            raise KeyProblem(key, f"there are {count:,}; the limit is {least} to {most:,}")
    taken = {name.lower() for name in RESERVED_NAMES}
    for table in ("exchanges", "market_makers", "customers"):
        for name in getattr(scenario, table):
            if name.lower() in taken:
                raise KeyProblem(f"{table}.{name}", "another node has this name")
            taken.add(name.lower())
    symbols: dict[str, str] = {}
    for name, series in scenario.series.items():
        try:
            symbol = parse_series(name, series.symbol).symbol
        except ValueError as error:
            raise KeyProblem(f"series.{name}.symbol", str(error)) from None
        if symbols.setdefault(symbol, name) != name:
            raise KeyProblem(f"series.{name}.symbol", f"series.{symbols[symbol]} has it too")


def _resolve_participants(scenario: Scenario) -> Scenario:
    def every(
        words: tuple[str, ...], defined: Iterable[str], key: str, what: str
    ) -> tuple[str, ...]:
        return tuple(named(word, defined, key, what) for word in words or defined)

    roots = {series.root for series in scenario.listed().values()}
    nodes = [*faultable(scenario), *scenario.market_makers, *scenario.customers, SCRIPT]
    venues = [*scenario.exchanges, ROUTER]
    return replace(
        scenario,
        underlyings={
            named(root, roots, f"underlyings.{root}", "series with the root"): settings
            for root, settings in scenario.underlyings.items()
        },
        market_makers={
            name: replace(
                maker,
                to=every(maker.to, scenario.exchanges, f"market_makers.{name}.to", "exchange"),
                series=every(
                    maker.series, scenario.series, f"market_makers.{name}.series", "series"
                ),
            )
            for name, maker in scenario.market_makers.items()
        },
        customers={
            name: replace(
                flow,
                to=every(flow.to or (ROUTER,), venues, f"customers.{name}.to", "exchange"),
                series=every(flow.series, scenario.series, f"customers.{name}.series", "series"),
            )
            for name, flow in scenario.customers.items()
        },
        links=tuple(
            replace(
                link,
                between=(
                    named(link.between[0], nodes, f"links[{i}].between", "node"),
                    named(link.between[1], nodes, f"links[{i}].between", "node"),
                ),
            )
            for i, link in enumerate(scenario.links)
        ),
    )


def _expectation(expect: Expectation, scenario: Scenario, key: str) -> Expectation:
    subjects = {
        "order": {"firm", "status", "filled", "average_price", "reason", "fills"},
        "firm": {"side", "exchange", "filled"},
        "exception": {"count"},
        "": {"trades", "contracts", "trade_throughs"},
    }
    given = {name for name, value in vars(expect).items() if value is not None}
    subject = next(name for name in subjects if name in given or not name)
    if strays := sorted(given - {subject} - subjects[subject]):
        raise KeyProblem(f"{key}.{strays[0]}", f"does not go with {subject or 'the whole run'}")
    if not given - {"order", "firm", "side", "exchange"}:
        raise KeyProblem(key, "says nothing to check")
    exchanges = scenario.exchanges
    return replace(
        expect,
        exchange=expect.exchange
        and named(expect.exchange, exchanges, f"{key}.exchange", "exchange"),
        fills=expect.fills
        and {named(x, exchanges, f"{key}.fills", "exchange"): n for x, n in expect.fills.items()},
    )


class _Steps:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.venues = [*scenario.exchanges, ROUTER]
        self.orders: dict[str, list[OrderStep | CrossStep]] = {}

    def resolved(self) -> tuple[Step, ...]:
        """In order of time, with equal times in the file's order."""
        steps = [self._entry(step, f"steps[{i}]") for i, step in enumerate(self.scenario.steps)]
        for i, step in enumerate(steps):
            if isinstance(step, CancelStep):
                steps[i] = self._amendment(step, f"steps[{i}]")
            elif isinstance(step, ReplaceStep):
                if step.qty is None and step.price is None:
                    raise KeyProblem(f"steps[{i}]", "a replace needs a new qty, price or both")
                steps[i] = self._amendment(step, f"steps[{i}]")
        return tuple(sorted(steps, key=lambda step: step.at))

    def _entry(self, step: Step, key: str) -> Step:
        if isinstance(step, FaultStep):
            return self._fault(step, key)
        if isinstance(step, ReliefStep):
            return replace(step, to=self._exchange(step.to, f"{key}.to"))
        if isinstance(step, QuoteStep):
            for side, price, size in (
                ("bid", step.bid, step.bid_size),
                ("ask", step.ask, step.ask_size),
            ):
                if price is not None and size is None:
                    raise KeyProblem(f"{key}.{side}_size", f"this key is required with {side}")
                if price is None and size:
                    raise KeyProblem(f"{key}.{side}", f"this key is required with {side}_size")
            to = self._exchange(step.to, f"{key}.to")
            return replace(step, to=to, series=self._series(step.series, key))
        if isinstance(step, CrossStep):
            to = self._exchange(step.to, f"{key}.to")
            step = replace(step, to=to, series=self._series(step.series, key))
        elif isinstance(step, OrderStep):
            step = self._order(step, key)
        else:
            return step
        self.orders.setdefault(step.id, []).append(step)
        return step

    def _order(self, step: OrderStep, key: str) -> OrderStep:
        step = replace(step, to=named(step.to, self.venues, f"{key}.to", "exchange"))
        if step.destination:
            step = replace(step, destination=self._exchange(step.destination, f"{key}.destination"))
        if not step.legs:
            if step.side is None:
                raise KeyProblem(f"{key}.side", "this key is required")
            return replace(step, series=self._series(step.series, key))
        if step.series or step.side:
            raise KeyProblem(f"{key}.legs", "legs stand in place of series and side")
        legs = tuple(
            replace(leg, series=self._series(leg.series, f"{key}.legs[{i}]"))
            for i, leg in enumerate(step.legs)
        )
        return replace(step, legs=legs)

    def _amendment(self, step: Amendment, key: str) -> Amendment:
        if step.id not in self.orders:
            raise KeyProblem(f"{key}.id", f"no order {step.id!r}; {suggest(step.id, self.orders)}")
        to = step.to and named(step.to, self.venues, f"{key}.to", "exchange")
        owners = {
            (order.firm, order.to)
            for order in self.orders[step.id]
            if step.firm in (None, order.firm) and to in (None, order.to)
        }
        if len(owners) != 1:
            problem = "several orders have this id; add firm or to" if owners else "no such order"
            raise KeyProblem(f"{key}.id", problem)
        firm, to = owners.pop()
        return replace(step, firm=firm, to=to)

    def _fault(self, step: FaultStep, key: str) -> FaultStep:
        nodes = faultable(self.scenario)
        target = named(step.target, nodes, f"{key}.target", "node")
        peer = step.peer and named(step.peer, nodes, f"{key}.peer", "node")
        step = replace(step, target=target, peer=peer)
        if problem := fault_problem(fault_of(step)):
            raise KeyProblem(key, f"{problem} (at {format_duration(step.at)})")
        return step

    def _exchange(self, word: str, key: str) -> str:
        return named(word, self.scenario.exchanges, key, "exchange")

    def _series(self, word: str | None, key: str) -> str:
        if word is not None:
            return named(word, self.scenario.series, f"{key}.series", "series")
        if len(self.scenario.series) > 1:
            raise KeyProblem(f"{key}.series", "this key is required where there are several series")
        return next(iter(self.scenario.series))
