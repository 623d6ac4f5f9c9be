"""`fapflow derive`"""

import logging
from pathlib import Path
from typing import Annotated

import typer

from fapflow.findings import input_error

log = logging.getLogger(__name__)


def command(
    network: Annotated[Path, typer.Argument(metavar="NETWORK", help="The network's folder.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The table to create: NAME.csv or NAME.parquet.")],
) -> None:
    """Save the interference table that a network's raw reports give, to keep it past a retune."""
    from fapflow.cli.table_file import check_table_name, save_table
    from fapflow.interference.archive import period_of
    from fapflow.rollout.published import read_live_network

    check_table_name(out)
    if out.exists():
        raise input_error("file_exists", out, "it exists already, and is not overwritten", "Name a new file.")
    read = read_live_network(network)
    if read.measured is None:
        raise input_error("no_reports", network, "there are no raw reports", "Put them in measurements/.")
    for finding in read.findings:
        log.warning("%s", finding)
    period = period_of(read.measured, read.estimate.knowledge if read.estimate else None)
    save_table(period, out)
    zeros = period.filter(samples=0, co_probability=0).height
    print(f"Wrote {out}: {read.measured.table.height:,} measured pairs, and {zeros:,} measured zeros.")
    print("Once it is in interference/, move the raw reports away, or they count twice.")
