"""`fapflow matrix`"""

import logging
from pathlib import Path
from typing import Annotated

import typer

from fapflow.findings import input_error

log = logging.getLogger(__name__)


def command(
    folder: Annotated[Path, typer.Argument(metavar="NETWORK", help="The network's folder.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The table to write: NAME.csv or NAME.parquet.")],
) -> None:
    """Write the interference matrix that the search uses, measured and predicted."""
    from fapflow.cli.table_file import check_table_name, save_table
    from fapflow.model.matrix import matrix_table
    from fapflow.model.prepared import Prepared
    from fapflow.network.files import TABLES, input_files
    from fapflow.rollout.published import read_live_network

    check_table_name(out)
    network, home, place = read_live_network(folder), folder.resolve(), out.resolve().parent
    is_table = place == home and out.stem.lower() in TABLES
    in_subfolder = place.parent == home and place.name.lower() in ("interference", "measurements")
    if is_table or in_subfolder or (out.exists() and any(map(out.samefile, input_files(folder)))):
        message = (
            "the matrix would become the network's input, and its predictions would pass for measurements"
        )
        raise input_error("output_is_input", out, message, "Name a file outside the network's folder.")
    for finding in network.findings:
        log.warning("%s", finding)
    table = matrix_table(Prepared(network).matrix)
    save_table(table, out)
    counts = dict(table["source"].value_counts().sort("source").iter_rows())
    sources = "".join(f", {count:,} {source}" for source, count in counts.items())
    print(f"Wrote {out}: {table.height:,} pairs{sources}.")
