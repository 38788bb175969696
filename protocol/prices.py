"""Prices are integers of $0.0001. This module reads them, writes them and knows the ticks."""

import re
from typing import Final, Literal

DOLLAR: Final = 10_000
PENNY: Final = 100
MAX_PRICE: Final = 1_000_000 * DOLLAR
TICK_BREAK: Final = 3 * DOLLAR

Ticks = Literal["standard", "penny", "all-penny"]

# [P] The increment below $3, and from $3.
INCREMENTS: Final[dict[str, tuple[int, int]]] = {
    "standard": (5 * PENNY, 10 * PENNY),
    "penny": (PENNY, 5 * PENNY),
    "all-penny": (PENNY, PENNY),
}

_DECIMAL: Final = re.compile(r"(-?)([0-9]{0,12})(?:\.([0-9]{0,20}))?")


def parse_price(text: str) -> int:
    """Read decimal dollars exactly. Raises ValueError rather than round."""
    match = _DECIMAL.fullmatch(text)
    if match is None or not (match[2] or match[3]):
        raise ValueError(f"{text!r} is not a price; write it like 1.05")
    fraction = (match[3] or "").rstrip("0")
    if len(fraction) > 4:
        raise ValueError(f"{text!r} is finer than $0.0001")
    price = int(match[2] or "0") * DOLLAR + int(fraction.ljust(4, "0"))
    return -price if match[1] else price


def format_price(price: int) -> str:
    """Decimal dollars, with two places unless more are needed."""
    dollars, fraction = divmod(abs(price), DOLLAR)
    places = f"{fraction:04d}".rstrip("0").ljust(2, "0")
    return f"{'-' if price < 0 else ''}{dollars}.{places}"


def tick_at(ticks: str, price: int) -> int:
    small, large = INCREMENTS[ticks]
    return small if price < TICK_BREAK else large


def round_down(ticks: str, price: int) -> int:
    return price - price % tick_at(ticks, price)


def round_up(ticks: str, price: int) -> int:
    return price + -price % tick_at(ticks, price)


def tick_behind(ticks: str, price: int, sign: int) -> int:
    """The next less aggressive price: lower for a bid (sign 1), higher for an offer (sign -1)."""
    return round_down(ticks, price - 1) if sign > 0 else round_up(ticks, price + 1)
