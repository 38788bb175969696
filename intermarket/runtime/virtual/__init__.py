"""The virtual runtime: one process, an event heap and simulated time, repeatable from a seed."""

from intermarket.runtime.virtual.loop import VirtualRuntime

__all__ = ["VirtualRuntime"]
