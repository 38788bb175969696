"""`export`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from intermarket.cli.options import FolderArgument


def export(
    folder: FolderArgument,
    name: Annotated[
        Literal["trades", "quotes", "orders", "findings", "parents"],
        Argument(
            metavar="trades|quotes|orders|findings|parents", case_sensitive=False, help="The table."
        ),
    ],
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write a .csv, .csv.gz or .parquet file instead."),
    ] = None,
) -> None:
    """Print one of a run's tables as CSV.

    Times are seconds from the run's start and prices are exact dollars. In CSV, text that a
    spreadsheet would run as a formula gets an apostrophe in front.
    """
    from intermarket.cli.terminal import printable
    from intermarket.exporting import csv_pieces, write_table
    from intermarket.folder import RunFolder
    from intermarket.tables import batches

    table = batches(RunFolder.open(folder), name)
    if out is not None:
        write_table(table, out)
        return
    for piece in csv_pieces(table):
        if sys.stdout.isatty():
            sys.stdout.write(printable(piece))
        else:
            sys.stdout.buffer.write(piece.encode())  # UTF-8, whatever the locale
    sys.stdout.flush()
