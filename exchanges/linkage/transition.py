"""An exchange that the hub can reach, whichever plan it is under."""

from __future__ import annotations

from collections.abc import Callable

from msgspec.structs import replace

from exchanges.exchange import Exchange
from exchanges.linkage.clearing import ObservedClearing
from exchanges.linkage.late_fills import LateFills
from exchanges.profiles import ExchangeSettings
from protocol.node import HUB, Io
from protocol.orders import NewOrder, Notice
from protocol.records import Trade
from protocol.series import Series
from router.self_help import SelfHelpSettings


class TransitionExchange(Exchange):
    """[F] On the Plan, but still taking P/A and P orders. [A] It executes them like any IOC."""

    def __init__(
        self,
        name: str,
        io: Io,
        listed: dict[str, Series],
        others: list[str],
        settings: ExchangeSettings,
        self_help: SelfHelpSettings,
    ) -> None:
        super().__init__(name, io, listed, others, settings, self_help)
        self.late_fills = LateFills(self)
        self.observers: list[Callable[[Trade], None]] = [self.late_fills.observe]
        self.clearing = ObservedClearing(self, self.observers)
        self.handlers[Notice] = self._on_notice

    def on_order(self, session: str, request: NewOrder) -> None:
        if request.linkage and session != HUB:
            request = replace(request, problem="a Linkage order must come through the hub")
        super().on_order(session, request)

    def _on_notice(self, source: str, notice: Notice) -> None:
        if source == HUB:
            self.late_fills.on_rejection(notice)
