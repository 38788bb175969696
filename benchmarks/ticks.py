"""The market that both simulators are given: a quote a tick, and what the trader does on each."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

VENUES = ("A", "B", "C")
TICK_NS = 5_000_000
POSTED_BEHIND_CENTS = 10
IOC_SHARE = 0.2


class Tick(NamedTuple):
    venue: str
    bid_cents: int
    ask_cents: int
    size: int
    ioc: str  # "buy", "sell", or "" to cancel and post instead


def ticks(count: int) -> Iterator[Tick]:
    """The price moves once a round of venues, and an IOC takes the side that is at the NBBO."""
    random, mid, move = Random(1), 200, 0
    for index in range(count):
        if index % len(VENUES) == 0:
            move = random.choice((-1, 1)) if 150 < mid < 250 else (1 if mid <= 150 else -1)
            mid += move
        ioc = ("sell" if move > 0 else "buy") if random.random() < IOC_SHARE else ""
        yield Tick(VENUES[index % len(VENUES)], mid - 2, mid + 2, 100, ioc)
