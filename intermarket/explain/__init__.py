"""One order's story, rebuilt from the journals: as data, and in words."""

from intermarket.explain.gathering import stories
from intermarket.explain.lookup import orders_named
from intermarket.explain.story import Hop, Story

__all__ = ["Hop", "Story", "orders_named", "stories"]
