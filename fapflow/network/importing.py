"""Turns another tool's files into a network folder."""

from collections.abc import Callable
from pathlib import Path

from fapflow.formats import oplink
from fapflow.formats.cost259_scenario import read_scenario
from fapflow.formats.findings import input_error
from fapflow.formats.imported import Imported
from fapflow.formats.osmo_bsc_network import read_osmo_bsc
from fapflow.network.write import write_network

_READERS: dict[str, Callable[[Path], Imported]] = {
    oplink.SUFFIX: oplink.read_oplink,
    ".scen": read_scenario,
    ".cfg": read_osmo_bsc,
}


def import_network(source: Path, folder: Path) -> Imported:
    """Writes `folder` as CSV tables and `network.toml`. On an InputError nothing is written."""
    for suffix, read in _READERS.items():
        if source.name.lower().endswith(suffix):
            imported = read(source)
            write_network(folder, imported.tables, imported.settings, table_format="csv")
            return imported
    remedy = "Name NAME.trx.txt (OPLINK), NAME.scen (COST 259) or NAME.cfg (osmo-bsc)."
    raise input_error("unknown_format", source, "the name does not tell the format", remedy)
