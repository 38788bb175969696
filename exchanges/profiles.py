"""An exchange's settings, and the profiles: sets of defaults that a scenario overrides by key."""

from collections import Counter
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Annotated, Final, Literal

from exchanges.allocation.plugin import PluggedRule
from protocol.durations import MICROSECOND, SECOND
from protocol.errors import InputError, suggest
from protocol.fees import Fees
from protocol.plugins import split_plugin
from protocol.prices import DOLLAR
from protocol.settings import Count, Duration, Plugin, Price, Settings, Share, Text, number

Plan = Literal["order-protection", "linkage"]
Profile = Literal["phlx", "cboe", "ise", "nom", "arca", "nyse"]

ALLOCATIONS: Final = ("time", "pro-rata", "blend", "largest-first", "parity")
LEAST_WIDTH_MULTIPLE: Final = 1.5  # [F] SR-CBOE-2008-83
WidthMultiple = Annotated[Fraction, number(LEAST_WIDTH_MULTIPLE, 100)]


@dataclass(frozen=True)
class PriceChecks(Settings):
    """The checks on complex orders. Widths are multiples of the standard width."""

    market_width: bool = False
    credit_to_debit: bool = False
    vertical: bool = False
    leg_width: WidthMultiple = Fraction(2)
    net_width: WidthMultiple = Fraction(3, 2)


@dataclass(frozen=True)
class ExchangeSettings(Settings):
    profile: Profile = "nom"
    plan: Plan | None = None  # None: the scenario's
    latency: Duration = 500 * MICROSECOND
    jitter: Duration = 0
    flicker: bool = False
    fees: Fees = field(default_factory=Fees)

    allocation: Plugin = "time"
    equal_weight: Share = Fraction(1, 2)  # of the blend
    equal_weights: dict[Text, Share] = field(default_factory=dict)  # by root, where it differs
    customer_priority: bool = False
    market_maker_priority: bool = False
    affiliates: dict[Text, tuple[Text, ...]] = field(default_factory=dict)
    specialist: Text | None = None
    entitlement: tuple[Share, ...] = ()  # against one other, two, and so on; the last repeats
    small_order: Count = 0
    split_prices: bool = True
    reentry: Duration = SECOND  # of what is left, without split prices

    flash: Duration = 0
    attributable: bool = False
    improvement_auction: Duration = SECOND
    complex_orders: bool = True
    price_checks: PriceChecks = field(default_factory=PriceChecks)
    stop_election: Literal["whole", "by-size"] = "whole"
    stop_guarantee: bool = False
    cap_di: bool = False

    opens_at: Duration = 0
    collar: Price = DOLLAR  # the greater of these two applies
    collar_share: Share = Fraction(1, 10)

    def __post_init__(self) -> None:
        _check_allocation(self.allocation)
        if self.collar < 0:
            raise ValueError("collar cannot be negative")
        listed = Counter(firm for firms in self.affiliates.values() for firm in firms)
        for firm, times in listed.items():
            if times > 1:
                raise ValueError(f"affiliates: {firm} is listed twice")

    @property
    def by_time(self) -> bool:
        """Whether the size at a price goes to the oldest order rather than being shared."""
        return self.allocation in ("time", "parity")


def _check_allocation(rule: str) -> None:
    try:
        if plugin := split_plugin(rule):
            PluggedRule(*plugin)
        elif rule not in ALLOCATIONS:
            raise InputError(f"no rule {rule!r}; {suggest(rule, [*ALLOCATIONS, 'FILE.py:NAME'])}")
    except InputError as error:
        raise ValueError(f"allocation: {error}") from None


def _fees(*dollars: float) -> dict[str, float]:
    """[A] Illustrative only. To make, then to take: customers, broker-dealers, market makers."""
    return {key.name: fee for key, fee in zip(fields(Fees), dollars, strict=True)}


# Spelled as in a scenario file.
PROFILES: dict[str, dict[str, object]] = {
    "phlx": {
        "allocation": "blend",
        "customer_priority": True,
        "market_maker_priority": True,
        "entitlement": ["60%", "40%", "30%"],
        "small_order": 5,
        "split_prices": False,
        "fees": _fees(0, 0, 0.45, 0.45, 0.22, 0.22),
    },
    "cboe": {
        "allocation": "blend",
        "customer_priority": True,
        "entitlement": ["50%", "40%", "30%"],
        "flash": "150ms",
        "attributable": True,
        "price_checks": {"market_width": True, "credit_to_debit": True, "vertical": True},
        "fees": _fees(0, 0, 0.45, 0.45, 0.20, 0.20),
    },
    "ise": {
        "allocation": "largest-first",
        "customer_priority": True,
        "entitlement": ["60%", "40%", "30%"],
        "small_order": 5,
        "fees": _fees(0, 0, 0.20, 0.20, 0.18, 0.18),
    },
    "nom": {"attributable": True, "fees": _fees(-0.25, 0.35, -0.25, 0.45, -0.30, 0.45)},
    "arca": {"fees": _fees(-0.25, 0.45, -0.25, 0.45, -0.30, 0.45)},
    "nyse": {
        "allocation": "parity",
        "customer_priority": True,
        "stop_election": "by-size",
        "stop_guarantee": True,
        "cap_di": True,
        "fees": _fees(0, 0.0008, 0, 0.0008, 0, 0),
    },
}
