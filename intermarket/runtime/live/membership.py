"""Who may log on to a node, and what is kept for each member between connections."""

from __future__ import annotations

from hmac import compare_digest
from typing import TYPE_CHECKING, Final

from intermarket.runtime.live.fix_wires import MAX_LOGON_BYTES, AcceptorWire
from intermarket.runtime.live.market_view import MarketView
from protocol.fix.gateway import Gateway
from protocol.fix.header import clock_is_off
from protocol.fix.parsing import Fields
from protocol.fix.sequence import Sequence
from protocol.fix.session import Session
from protocol.fix.tags import FIX42, FIX44
from protocol.node import RESERVED_NAMES
from protocol.orders import MAX_ID_CHARS, MassCancel
from protocol.records import SessionState, Spelling
from scenarios.schema import Member

if TYPE_CHECKING:
    from intermarket.runtime.live.host import LiveHost

MAX_SESSIONS: Final = 256  # of outside firms, logged on at once
MAX_FIRMS: Final = 10_000  # ever, in one run
MAX_HEARTBEAT_S: Final = 86_400


class Account:
    def __init__(self, membership: Membership, firm: str, version: str) -> None:
        host = self.host = membership.host
        self.firm = firm
        self.internal = firm in host.network.nodes
        self.terms = host.network.scenario.members.get(firm, Member())
        self.sequence = Sequence(version, host.name, firm)
        self.gateway = Gateway(membership.view, firm, version, self.internal, self._send)
        self.wire: AcceptorWire | None = None

    def _send(self, kind: str, body: str, keep: bool) -> None:
        host, wire = self.host, self.wire
        host.unsaved[self.sequence] = False
        if wire is not None and wire.session is not None and not wire.session.ended:
            wire.session.wall_ns = host.wall_ns
            wire.session.send(kind, body, keep)
            host.unflushed[wire] = None
        elif keep:
            self.sequence.number(kind, body, host.wall_ns, True)  # for its ResendRequest


class Membership:
    def __init__(self, host: LiveHost) -> None:
        self.host = host
        self.view = MarketView(host)
        self.accounts: dict[str, Account] = {}
        self.connected: dict[str, Account] = {}

    def account(self, firm: str, version: str) -> Account:
        """A firm that changes its FIX version starts a new session."""
        account = self.accounts.get(firm)
        if account is None or account.sequence.version != version:
            account = self.accounts[firm] = Account(self, firm, version)
        return account

    def restore(self, record: SessionState | Spelling) -> None:
        account = self.account(record.peer, record.version)
        if isinstance(record, Spelling):
            account.gateway.echo.spellings[record.series] = record
        else:
            account.sequence.restore(record)

    def log_on(self, wire: AcceptorWire, raw: bytes) -> None:
        """Take a connection's first message."""
        host = self.host
        version = FIX42 if raw.startswith(b"8=FIX.4.2\x01") else FIX44
        logon = host.parser(version, False).parse(raw) if len(raw) <= MAX_LOGON_BYTES else None
        if logon is None or logon.values[35] != "A":
            wire.refuse(
                None, f"its first message was not a Logon of at most {MAX_LOGON_BYTES} bytes"
            )
        elif refusal := self._refusal(logon):
            wire.refuse(logon, refusal)
        elif self._is_logged_on(logon.values[49]):
            # No Logout: it would carry a number that the real session has not reached.
            wire.refuse(None, f"{logon.values[49]} is already logged on")
        else:
            wire.peer = logon.values[49]
            wire.condition()
            if wire.open:
                self._open(wire, self.account(wire.peer, version), logon)

    def log_off(self, account: Account, reason: str) -> None:
        account.wire = None
        account.gateway.market_data.interests.clear()
        del self.connected[account.firm]
        self.host.outlet.interest_changed()
        if not account.internal:
            self.host.log(f"{account.firm} disconnected: {reason or 'the connection was lost'}")
        self.cancel_on_disconnect(account)

    def cancel_on_disconnect(self, account: Account) -> None:
        if account.terms.cancel_on_disconnect and not account.internal:
            request = MassCancel("", account.firm, reason="cancel on disconnect")
            self.host.feed(account.firm, request)

    def _is_logged_on(self, firm: str) -> bool:
        account = self.connected.get(firm)
        if account is not None and account.wire is not None:
            account.wire.make_way()
        return firm in self.connected

    def _open(self, wire: AcceptorWire, account: Account, logon: Fields) -> None:
        host = self.host
        parser = host.parser(account.sequence.version, account.internal)
        session = Session(account.sequence, parser, account.gateway.on_message, host.wall_ns)
        wire.attach(session)
        session.accept(logon, account.terms.reset_on_logon and not account.internal)
        if session.logged_on:
            wire.account, account.wire = account, wire
            self.connected[account.firm] = account

    def _refusal(self, logon: Fields) -> str:
        values, host = logon.values, self.host
        if values[8] not in (FIX42, FIX44):
            return f"Incorrect BeginString: use {FIX42} or {FIX44}"
        if logon.violation is not None:
            return f"Invalid Logon: {logon.violation}"
        if values[56] != host.name:
            return f"TargetCompID must be {host.name}"
        if clock_is_off(logon, host.wall_ns):
            return "SendingTime is more than two minutes from our clock"
        if int(values[98]) != 0 or not 0 <= int(values[108]) <= MAX_HEARTBEAT_S:
            return f"EncryptMethod must be 0, and HeartBtInt from 0 to {MAX_HEARTBEAT_S}"
        return self._turned_away(values[49], values.get(554) or values.get(96, ""))

    def _turned_away(self, firm: str, password: str) -> str:
        network = self.host.network
        members = network.scenario.members
        if compare_digest(password.encode(), self.host.token.encode()):
            return ""  # one of our own nodes, or the dashboard's order ticket
        if firm in network.nodes or firm in RESERVED_NAMES:
            return f"SenderCompID {firm} belongs to the simulation"
        expected = members.get(firm, Member()).password
        matches = compare_digest(password.encode(), (expected or "").encode())
        if (members and firm not in members) or (expected is not None and not matches):
            return "unknown firm or wrong password"
        if len(firm) > MAX_ID_CHARS or not firm.isprintable():
            return f"SenderCompID must be at most {MAX_ID_CHARS} printable characters"
        if sum(not account.internal for account in self.connected.values()) >= MAX_SESSIONS:
            return f"the limit is {MAX_SESSIONS} sessions at once"
        if len(self.accounts) >= MAX_FIRMS and firm not in self.accounts:
            return f"the limit is {MAX_FIRMS} firms in one run"
        return ""
