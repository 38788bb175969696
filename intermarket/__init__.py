"""Intermarket: the US options market as a network. Everything public is imported from here."""

import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from os.path import dirname
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from exchanges.allocation.rules import Interest as Interest
    from intermarket.clients.feed import FeedSubscriber as FeedSubscriber
    from intermarket.clients.fix import FixClient as FixClient
    from intermarket.running import Result as Result
    from intermarket.running import run as run
    from intermarket.serving import LiveNetwork as LiveNetwork
    from intermarket.serving import serve as serve
    from protocol.errors import InputError as InputError
    from protocol.feed import Bbo as Bbo
    from protocol.feed import Depth as Depth
    from protocol.feed import Flash as Flash
    from protocol.feed import Imbalance as Imbalance
    from protocol.feed import Nbbo as Nbbo
    from protocol.feed import Print as Print
    from protocol.fees import Fees as Fees
    from router.strategies.sweep import Sweep as Sweep
    from router.strategy import ChildOrder as ChildOrder
    from router.strategy import Market as Market
    from router.strategy import ParentOrder as ParentOrder
    from router.strategy import Strategy as Strategy
    from router.strategy import Venue as Venue
    from router.sweep import ProtectedQuote as ProtectedQuote

# Loaded on first use, so that a node's process and `--help` pay only for what they need.
_PUBLIC = {
    "exchanges.allocation.rules": "Interest",
    "intermarket.clients.feed": "FeedSubscriber",
    "intermarket.clients.fix": "FixClient",
    "intermarket.running": "Result run",
    "intermarket.serving": "LiveNetwork serve",
    "protocol.errors": "InputError",
    "protocol.feed": "Bbo Depth Flash Imbalance Nbbo Print",
    "protocol.fees": "Fees",
    "router.strategies.sweep": "Sweep",
    "router.strategy": "ChildOrder Market ParentOrder Strategy Venue",
    "router.sweep": "ProtectedQuote",
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names.split()}
if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'intermarket' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def _claim_packages() -> None:
    """Ours have everyday names, which a router.py or scenarios/ beside a script would shadow."""
    for name in ("protocol", "router", "exchanges", "scenarios"):
        spec = PathFinder.find_spec(name, [dirname(dirname(__file__))])
        if name not in sys.modules and spec is not None and spec.loader is not None:
            sys.modules[name] = module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])


_claim_packages()
