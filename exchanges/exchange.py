"""An exchange: admit, protect, match, allocate, route, rest, publish."""

from exchanges.attribution import Attribution
from exchanges.auction.rotation import Rotation
from exchanges.book import Book
from exchanges.clearing import Clearing
from exchanges.complex.complex_book import ComplexBook
from exchanges.crosses import Crosses
from exchanges.display import Display
from exchanges.feature import Feature, is_special
from exchanges.flash import Flashing
from exchanges.locks import Locks
from exchanges.matching import Matcher
from exchanges.no_split import NoSplit
from exchanges.profiles import ExchangeSettings
from exchanges.protection import trade_claim
from exchanges.quoting import Quoting
from exchanges.routing import Routing
from exchanges.stops.cap_di import CapDi
from exchanges.stops.stop_orders import StopOrders
from protocol.feed import Resync
from protocol.message import Message
from protocol.node import Io
from protocol.orders import MassCancel, NewOrder, Probe, ProbeReply, Quote, Replace, Report
from protocol.series import Series
from protocol.signals import Control
from router.blotter import Order
from router.children import Child
from router.participant import PlanParticipant
from router.self_help import SelfHelpSettings
from router.validation import order_refusal


class Exchange(PlanParticipant):
    def __init__(
        self,
        name: str,
        io: Io,
        listed: dict[str, Series],
        others: list[str],
        settings: ExchangeSettings,
        self_help: SelfHelpSettings,
    ) -> None:
        super().__init__(name, io, listed, others, self_help, settings.flicker)
        self.settings = settings
        self.books = {key: Book(name, series, self.away[key]) for key, series in listed.items()}
        self._touched: list[Book] = []
        self.display = Display(self)
        self.clearing = Clearing(self)
        self.matcher = Matcher(self)
        self.routing = Routing(self)
        self.locks = Locks(self)
        self.quoting = Quoting(self)
        self.no_split, self.flashing, self.rotation = NoSplit(self), Flashing(self), Rotation(self)
        self.features: list[Feature] = [
            Attribution(self), self.no_split, self.flashing, Crosses(self), self.rotation,
            CapDi(self), StopOrders(self), ComplexBook(self),
        ]  # fmt: skip
        self.keepers: dict[int, list[Feature]] = {}  # by order number
        self.handlers[Quote] = self.quoting.on_quote
        self.handlers[Probe] = lambda source, probe: io.send(source, ProbeReply(probe.number))
        self.handlers[Resync] = self.display.on_resync
        self.handlers[Control] = self._on_control

    def handle(self, source: str, message: Message) -> None:
        handler = self.handlers.get(type(message))
        if handler is not None:
            handler(source, message)
            if self._touched:
                self._settle()

    def refusal(self, request: NewOrder) -> str:
        refusal = order_refusal(request, self.listed)
        for feature in self.features if is_special(request) else ():
            refusal = refusal or feature.refusal(request)
        return refusal

    def on_order(self, session: str, request: NewOrder) -> None:
        order = self.blotter.admit(session, request, self.refusal(request))
        if order is not None:
            self.enter(order)

    def enter(self, order: Order) -> None:
        if is_special(order.request) and any(feature.take(order) for feature in self.features):
            return
        book = self.books[order.series]
        if not (order.request.route and self.flashing.begin(order, book)):
            self.work(order, book)

    def work(self, order: Order, book: Book) -> None:
        """Take an order that is off the book as far as it can go."""
        self.touch(book)
        if book.watchers and self.intercepted(order, book):
            return
        request = order.request
        if request.tif == "fok" and not self.matcher.can_fill(order, book):
            self.cancel(order, "it could not be filled in full")
        elif book.reaches(order) and self.matcher.match(order, book):
            self.no_split.defer(order, book)
        elif order.pending or (request.route and self.routing.hold(order, book)):
            return
        elif order.available > 0:
            if order.price is not None and request.tif == "day":
                self.locks.rest(order, book, order.price)
            else:
                self._cancel_rest(order, book)

    def intercepted(self, order: Order, book: Book) -> bool:
        return any(feature.intercept(order, book) for feature in book.watchers)

    def trade_claim(self, order: Order, book: Book, price: int) -> str | None:
        """The exception that a trade needs: "" for none, and None if the Plan forbids it."""
        return trade_claim(order, book, price, self.io.now)

    def _cancel_rest(self, order: Order, book: Book) -> None:
        reason = "nothing more is available, and the order cannot rest"
        if better := self.protected_quotes(order):
            self.health.suspect(better[0].exchange)
            reason = f"{better[0].exchange} has a better protected quote"
        if order.dormant:  # the unelected part of a stop order stays
            self.blotter.decrement(order, order.available, reason)
        else:
            self.cancel(order, reason)

    def withdraw(self, order: Order) -> None:
        book = self.books.get(order.series)
        if book is not None:
            book.remove(order)
            self.touch(book)
            if order.request.route:
                self.routing.forget(order, book)
        if self.keepers:
            for feature in self.keepers.pop(order.number, []):
                feature.release(order)

    def apply_replace(self, order: Order, change: Replace) -> None:
        cut = 0 if change.qty is None else order.qty - change.qty
        if cut >= 0 and change.price in (None, order.price) and self._shrink(order, cut):
            self.blotter.amend(order, change)
            return
        self.withdraw(order)
        self.blotter.amend(order, change)
        if order.status == "open":
            self.enter(order)

    def _shrink(self, order: Order, cut: int) -> bool:
        """[P] Only a reduction in size keeps an order's place."""
        book = self.books.get(order.series)
        if book is not None:
            self.touch(book)
            if cut < order.resting:
                book.reduce(order, cut)
                return True
        keepers = self.keepers.get(order.number, [])
        return len(keepers) == 1 and keepers[0].shrink(order, cut)

    def cancel_quotes(self, session: str, request: MassCancel) -> int:
        return self.quoting.cancel(session, request)

    def on_child(self, child: Child, report: Report | None) -> None:
        order = child.parent
        if order.status != "open":
            self.withdraw(order)
        else:
            self.routing.resume(order, self.books[order.series])

    def on_quotes(self, series: str) -> None:
        book = self.books[series]
        if book.held_back:
            self.locks.follow(book)
        if book.routing:
            for order in list(book.routing.values()):
                self.routing.resume(order, book)
        own, away = book.published, book.away
        if own.bid >= away.ask or 0 < own.ask <= away.bid or book.watchers or self.display.faulty:
            self.touch(book)

    def on_start(self) -> None:
        super().on_start()
        self.rotation.start()

    def on_pulse(self) -> None:
        super().on_pulse()
        self.display.publisher.pulse()

    def on_restart(self) -> None:
        self.quoting.purge()
        super().on_restart()

    def touch(self, book: Book) -> None:
        """Have the book settled and published at the end of this step."""
        if not book.touched:
            book.touched = True
            self._touched.append(book)

    def _settle(self) -> None:
        while self._touched:
            book = self._touched.pop(0)
            book.touched = False
            for feature in book.watchers:
                feature.settle(book)
            if not book.touched and book.phase == "open":
                self.locks.settle(book)
            if not book.touched:
                self.display.publish(book)

    def _on_control(self, _: str, control: Control) -> None:
        if control.kind == "halt":
            self.rotation.set_halted(control.on)
        elif control.kind == "non-firm":
            self.display.non_firm = control.on
        elif control.kind == "bad-quote":
            self.display.set_wrong(control.on)
        for book in self.books.values():
            self.touch(book)
