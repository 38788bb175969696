"""An audit's result, for a person or a program."""

import json
from typing import Any

import typer

from intermarket.audit import Audit
from intermarket.cli.terminal import say
from protocol.durations import format_duration

MAX_LISTED = 10


def conclude(audit: Audit, summary: dict[str, Any], as_json: bool, footer: str = "") -> None:
    """Print the result, and exit with status 1 unless it is clean."""
    if as_json:
        print(json.dumps(summary))
    else:
        show(audit, summary)
        if footer:
            say(footer, "dim")
    if summary["violations"] or summary.get("failed_expectations"):
        raise typer.Exit(1)


def show(audit: Audit, summary: dict[str, Any]) -> None:
    say(f"{summary['trades']:,} trades, {summary['contracts']:,} contracts")
    throughs = summary["trade_throughs"]
    parts = {**throughs["by_exception"], **{k: throughs[k] for k in ("unseen", "unexcused")}}
    detail = ", ".join(f"{count:,} {name}" for name, count in parts.items() if count)
    say(f"{throughs['total']:,} trade-throughs" + (f": {detail}" if detail else ""))
    for warning in summary["warnings"]:
        say(f"Warning: {warning}", "yellow")
    for finding in audit.violations[:MAX_LISTED]:
        where = f"{format_duration(finding.time)} {finding.exchange}"
        say(f"  {where} {finding.kind}: {finding.detail}", "red")
    for failure in summary.get("failed_expectations", ()):
        say(f"Failed expectation: {failure}", "red")
    count = summary["violations"]
    say(f"Audit: {count:,} violations" if count else "Audit: clean", "red" if count else "green")
