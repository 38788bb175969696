"""An exchange's settings, and the profiles: sets of defaults that a scenario overrides by key."""

from dataclasses import dataclass, field
from typing import Literal

from protocol.durations import MICROSECOND
from protocol.fees import Fees
from protocol.settings import Duration, Settings, Text

Plan = Literal["order-protection", "linkage"]
Profile = Literal["phlx", "cboe", "ise", "nom", "arca", "nyse"]


@dataclass(frozen=True)
class ExchangeSettings(Settings):
    profile: Profile = "nom"
    plan: Plan | None = None  # None: the scenario's
    latency: Duration = 500 * MICROSECOND
    jitter: Duration = 0
    opens_at: Duration = 0
    specialist: Text | None = None
    flicker: bool = False
    customer_priority: bool = False
    fees: Fees = field(default_factory=Fees)

    @property
    def by_time(self) -> bool:
        """Whether the size at a price goes to the oldest order rather than being shared."""
        return True


# Spelled as in a scenario file.
PROFILES: dict[str, dict[str, object]] = {
    "phlx": {},
    "cboe": {},
    "ise": {},
    "nom": {},
    "arca": {},
    "nyse": {},
}
