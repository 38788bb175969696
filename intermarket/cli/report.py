"""`report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument


def report(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="The folder of a run, a comparison or a chaos search.")
    ],
) -> None:
    """Write DIR/report.html, one page that works offline.

    It gives the verdict, and then the quotes, sweeps, allocations and findings of a run, the
    differences of a comparison, or the failures of a chaos search. A run may still be going.
    """
    from intermarket.cli.terminal import progress, say
    from intermarket.report import write_report

    with progress("Reading the journals", 100) as advance:
        path = write_report(folder, advance)
    say(str(path))
