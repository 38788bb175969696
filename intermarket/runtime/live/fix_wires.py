"""Both ends of a FIX session's TCP connection."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from intermarket.runtime.live.wire import Wire
from protocol.durations import SECOND
from protocol.fix.framing import MAX_MESSAGE_BYTES, Framer, fields
from protocol.fix.internal import read_response, write_request
from protocol.fix.parsing import Fields
from protocol.fix.sequence import Sequence
from protocol.fix.session import Session
from protocol.fix.tags import FIX44
from protocol.fix.timestamps import format_timestamp
from protocol.message import Message
from protocol.signals import LinkDown, LinkUp

if TYPE_CHECKING:
    from intermarket.runtime.live.host import LiveHost
    from intermarket.runtime.live.membership import Account

MAX_STRANGERS: Final = 128  # connections that have not logged on
MAX_LOGON_BYTES: Final = 16 * 2**10
LOGON_TIMEOUT_NS: Final = 10 * SECOND
INTERNAL_HEARTBEAT_S: Final = 30


class FixWire(Wire):
    def __init__(self, host: LiveHost, peer: str = "") -> None:
        super().__init__(host, peer)
        self.session: Session | None = None
        self.framer = Framer()
        self.opened_at = 0

    def attach(self, session: Session) -> None:
        self.session, session.output = session, self.output

    def after_input(self, session: Session) -> None:
        self.host.unflushed[self] = None
        self.host.unsaved[session.sequence] = not self.accepted
        if session.ended:
            self.close()

    def tick(self, wall_ns: int) -> None:
        session = self.session
        if session is not None and session.logged_on:
            session.tick(wall_ns)
            if self.output:
                self.after_input(session)
        elif wall_ns - self.opened_at > LOGON_TIMEOUT_NS:
            self.drop(f"no Logon within {LOGON_TIMEOUT_NS // SECOND} seconds")

    def say_goodbye(self, text: str) -> None:
        if self.session is not None and self.session.logged_on:
            self.session.end(text)
            self.after_input(self.session)


class AcceptorWire(FixWire):
    accepted = True

    def __init__(self, host: LiveHost) -> None:
        super().__init__(host)
        self.account: Account | None = None

    def on_open(self) -> None:
        self.opened_at = self.host.wall_ns
        strangers = [w for w in self.host.wires if isinstance(w, AcceptorWire) and not w.account]
        if len(strangers) > MAX_STRANGERS:
            # The oldest goes, so that idle connections cannot keep members out.
            strangers[0].drop(f"over {MAX_STRANGERS} connections are waiting to log on")

    def on_bytes(self, data: bytes) -> None:
        messages = self.framer.feed(data)
        if self.session is None and messages:
            self.host.membership.log_on(self, messages.pop(0))
        session = self.session
        if session is not None:
            session.receive(messages, self.host.wall_ns)
            if self.framer.oversized:
                session.end(f"a message may have at most {MAX_MESSAGE_BYTES} bytes")
            self.after_input(session)
            if self.account is not None and not self.account.internal:
                self.host.vigil.answered()
        elif self.framer.oversized or self.framer.buffered > MAX_LOGON_BYTES:
            self.refuse(None, f"a Logon may have at most {MAX_LOGON_BYTES} bytes")

    def refuse(self, logon: Fields | None, text: str) -> None:
        """With a `logon`, say why in a Logout that belongs to no session."""
        self.host.log(f"refused a connection: {text}")
        if logon is not None:
            values = logon.values
            stray = Sequence(values[8], values.get(56) or self.host.name, values.get(49) or "?")
            self.output.append(stray.number("5", fields((58, text)), self.host.wall_ns, False))
        self.close()

    def on_close(self) -> None:
        if self.account is not None:
            self.host.membership.log_off(self.account, self.session.ended if self.session else "")


class InitiatorWire(FixWire):
    """This node as another's client. Requests are resent within a connection, never after it."""

    def __init__(self, host: LiveHost, peer: str) -> None:
        super().__init__(host, peer)
        self.sequence = host.dialled.setdefault(peer, Sequence(FIX44, host.name, peer))

    def on_open(self) -> None:
        host = self.host
        self.opened_at = host.wall_ns
        self.sequence.forget()
        session = Session(self.sequence, host.parser(FIX44, True), self._deliver, host.wall_ns)
        self.attach(session)
        session.log_on(INTERNAL_HEARTBEAT_S, False, host.token)
        self.after_input(session)

    def on_bytes(self, data: bytes) -> None:
        session = self.session
        assert session is not None
        messages = self.framer.feed(data)
        if messages and not session.logged_on:
            session.receive([messages.pop(0)], self.host.wall_ns)
            if session.logged_on:
                self.host.sessions[self.peer] = self
                self.host.link_changed(self.peer, LinkUp())
        session.receive(messages, self.host.wall_ns)
        self.after_input(session)

    def send(self, request: Message) -> None:
        session = self.session
        if session is not None and not session.ended:
            session.wall_ns = self.host.wall_ns
            session.send(*write_request(request, format_timestamp(session.wall_ns)), True)
            self.after_input(session)

    def _deliver(self, message: Fields) -> None:
        response = read_response(message.values)
        if response is None:
            self.host.log(f"{self.peer} refused a message: {message.values.get(58)}")
        else:
            self.host.feed(self.peer, response)

    def on_close(self) -> None:
        if self.host.sessions.pop(self.peer, None):
            self.host.link_changed(self.peer, LinkDown())
