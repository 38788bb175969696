"""What an audit finds."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal

Verdict = Literal["excused", "unseen", "violation"]


@dataclass(frozen=True, slots=True)
class Finding:
    time: int
    kind: str  # "trade-through", "lock", "cross", "unswept-iso", "overfill", …
    exchange: str
    against: str
    series: str
    price: int | None
    size: int | None
    verdict: Verdict
    exception: str = ""
    firm: str = ""
    order: str = ""
    detail: str = ""  # the evidence, in words


@dataclass
class Audit:
    trades: int = 0
    contracts: int = 0
    findings: list[Finding] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    digest: str | None = None

    @property
    def violations(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.verdict == "violation"]

    def summary(self) -> dict[str, Any]:
        throughs = [finding for finding in self.findings if finding.kind == "trade-through"]
        summary = {
            "trades": self.trades,
            "contracts": self.contracts,
            "violations": len(self.violations),
            "trade_throughs": {
                "total": len(throughs),
                "by_exception": dict(Counter(f.exception for f in throughs if f.exception)),
                "unseen": sum(f.verdict == "unseen" for f in throughs),
                "unexcused": sum(f.verdict == "violation" for f in throughs),
            },
            "warnings": self.warnings,
        }
        return summary | ({"digest": self.digest} if self.digest else {})
