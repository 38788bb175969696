"""An exchange under the old Linkage: no ISOs, no self-help, and fewer exceptions."""

from __future__ import annotations

from msgspec.structs import replace

from exchanges.book import Book
from exchanges.linkage.eighty_twenty import EightyTwenty
from exchanges.linkage.firm_quotes import FirmQuotes
from exchanges.linkage.outbox import Outbox
from exchanges.linkage.routing import LinkageRouting
from exchanges.linkage.satisfaction import Complaints, Satisfying
from exchanges.linkage.transition import TransitionExchange
from exchanges.profiles import ExchangeSettings
from protocol.feed import Print, Update
from protocol.node import HUB, Io
from protocol.orders import NewOrder, Report
from protocol.series import Series
from protocol.signals import LinkUp
from router.blotter import Order
from router.linkage.no_self_help import NoSelfHelp
from router.linkage.settings import LinkageSettings
from router.quotes import facing
from router.self_help import SelfHelpSettings


class LinkageExchange(TransitionExchange):
    def __init__(
        self,
        name: str,
        io: Io,
        listed: dict[str, Series],
        others: list[str],
        settings: ExchangeSettings,
        linkage: LinkageSettings,
        on_linkage: list[str],
    ) -> None:
        patience = SelfHelpSettings(timeout=linkage.wait)
        super().__init__(name, io, listed, others, settings, patience)
        self.health = self.children.health = NoSelfHelp(io, [*others, HUB], patience, lambda: None)
        self._on_plan = [other for other in others if other not in on_linkage]
        self.outbox = Outbox(self, linkage.wait)
        self.eighty_twenty = EightyTwenty(io, listed, linkage)
        self.routing = self.linkage_routing = LinkageRouting(self, self.outbox, self.eighty_twenty)
        self.complaints = Complaints(self, self.outbox, [x for x in on_linkage if x != name])
        satisfying = Satisfying(self, linkage.satisfaction_window)
        self.features[:0] = [satisfying, FirmQuotes(self, linkage)]
        self.observers += [satisfying.observe, self.eighty_twenty.observe]
        self.handlers[Report] = self._on_linkage_report

    def on_order(self, session: str, request: NewOrder) -> None:
        if request.iso and session in self._on_plan:
            # [A] An exchange on the Plan gets its IOC, with no leave to trade through.
            request = replace(request, iso=False)
        super().on_order(session, request)

    def refusal(self, request: NewOrder) -> str:
        if request.iso:
            return f"{self.name} is under the Linkage, which has no ISOs"
        if request.cross:
            return f"{self.name} is under the Linkage, which has no exception for such a cross"
        return super().refusal(request)

    def trade_claim(self, order: Order, book: Book, price: int) -> str | None:
        away = book.away
        if away.bid <= price <= away.ask:
            return super().trade_claim(order, book, price)
        passed = [
            quote.exchange
            for sign in (1, -1)
            for quote in away.protected(sign)
            if (price - facing(quote, sign)[0]) * sign > 0
        ]
        waited = all(self.linkage_routing.waited_out(order, exchange) for exchange in passed)
        return "linkage-wait" if waited else None

    def _on_linkage_report(self, source: str, report: Report) -> None:
        child = self.children.live.get(report.id)
        if child is not None and report.event == "fill":
            if child.request.capacity == "market-maker":
                self.eighty_twenty.on_principal_fill(child.parent, report.last_qty)
        self.outbox.on_report(source, report)

    def _on_update(self, source: str, update: Update) -> None:
        super()._on_update(source, update)
        if isinstance(update.item, Print):
            self.complaints.on_print(update.item)

    def _on_link_up(self, source: str, signal: LinkUp) -> None:
        super()._on_link_up(source, signal)
        if source == HUB:
            self.outbox.reconcile()
            self.complaints.send_unsent()
