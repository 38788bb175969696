"""One pass over a run's journals."""

from intermarket.audit.findings import Audit, Finding
from intermarket.folder import RunFolder
from protocol.journal import SENT
from protocol.orders import Report
from protocol.records import Trade


def audit_run(folder: RunFolder) -> Audit:
    audit = Audit(digest=folder.digest())
    for node, entry in folder.entries():
        body = entry.body
        if isinstance(body, Trade):
            audit.trades += 1
            audit.contracts += body.size
        elif isinstance(body, Report) and entry.kind == SENT and body.filled > max(body.qty, 0):
            detail = f"{body.filled} filled of {body.qty}"
            audit.findings.append(
                Finding(
                    entry.time, "overfill", node, "", body.series, body.price, body.filled,
                    "violation", "", body.firm, body.id, detail,
                )
            )  # fmt: skip
    return audit
