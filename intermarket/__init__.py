"""Intermarket: the US options market as a network. Everything public is imported from here."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from intermarket.running import Result, run
    from protocol.errors import InputError
    from router.strategy import ChildOrder, Market, ParentOrder, Strategy, Venue
    from router.sweep import ProtectedQuote

# Loaded on first use, so that a node's process and `--help` pay only for what they need.
_HOMES = {
    "ChildOrder": "router.strategy",
    "InputError": "protocol.errors",
    "Market": "router.strategy",
    "ParentOrder": "router.strategy",
    "ProtectedQuote": "router.sweep",
    "Result": "intermarket.running",
    "Strategy": "router.strategy",
    "Venue": "router.strategy",
    "run": "intermarket.running",
}

__all__ = [
    "ChildOrder",
    "InputError",
    "Market",
    "ParentOrder",
    "ProtectedQuote",
    "Result",
    "Strategy",
    "Venue",
    "run",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'intermarket' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
