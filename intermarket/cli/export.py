"""`export`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from intermarket.cli.options import FolderArgument


def export(
    folder: FolderArgument,
    name: Annotated[
        Literal["trades", "quotes", "orders", "findings"],
        Argument(metavar="trades|quotes|orders|findings", case_sensitive=False),
    ],
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write a .csv or .parquet file instead.")
    ] = None,
) -> None:
    """Print one of a run's tables as CSV."""
    from intermarket.folder import RunFolder
    from intermarket.tables import table

    frame = table(RunFolder.open(folder), name)
    if out is not None and out.suffix.lower() == ".parquet":
        frame.write_parquet(out)
    elif out is not None:
        frame.write_csv(out)
    else:
        sys.stdout.write(frame.write_csv())
