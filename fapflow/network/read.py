"""Reads a network folder."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from fapflow.findings import Finding, Findings
from fapflow.network.accepted.record import read_record
from fapflow.network.accepted.rivals import Proposed
from fapflow.network.build import Inputs, assemble
from fapflow.network.files import input_hash, list_folder
from fapflow.network.layouts import layout
from fapflow.network.network import Network
from fapflow.settings import Settings
from fapflow.settings.file import SETTINGS_FILE, checked_settings, parse_toml
from fapflow.tables.limits import MAX_SETTINGS_BYTES
from fapflow.tables.table import read_table
from fapflow.tables.text import file_size, read_text


def read_network(path: str | PathLike[str]) -> Network:
    """The validated network in the folder `path`. Its warnings are in `findings`.

    Raises InputError, which lists every problem in every file.
    """
    return assemble(*read_inputs(Path(path)))


def read_inputs(folder: Path, proposals: Sequence[Proposed] = ()) -> tuple[Inputs, str, str]:
    """The arguments of `assemble`. Raises InputError only for no folder, or a damaged record."""
    listing = list_folder(folder)
    findings, digest = listing.findings, ""
    # Hashed first: if a file changes while it is read, the next look at the folder sees a new input.
    try:
        digest = input_hash(folder)
    except OSError:
        for report in listing.reports:
            with findings.collecting():
                file_size(report, report.relative_to(folder).as_posix())
    settings = load_settings(listing.settings, findings)
    inputs = Inputs(
        settings, findings, reports=listing.reports, record=read_record(folder), proposals=proposals
    )
    for kind, table in [*listing.tables.items(), *(("interference", period) for period in listing.periods)]:
        with findings.collecting():
            file = table.relative_to(folder).as_posix()
            inputs.paths[file] = table
            known, reading = layout(kind, settings), inputs.new_reading(kind, file)
            inputs.add(kind, read_table(table, file, known, findings, settings.encoding, reading))

    if "trxs" not in listing.tables:
        remedy = "Add trxs.csv, trxs.tsv, trxs.xlsx or trxs.parquet."
        findings.append(
            Finding("error", "missing_table", "trxs", f"the table is missing from {folder}", remedy)
        )
    inputs.has_pairs = "interference" in listing.tables or bool(listing.periods or listing.reports)
    return inputs, folder.resolve().name, digest


def load_settings(path: Path | None, findings: Findings) -> Settings:
    """The settings in `path`, less the bad ones, which go to `findings`."""
    values: dict[str, Any] = {}
    if path is not None:
        with findings.collecting():
            values = parse_toml(read_text(path, SETTINGS_FILE, findings, limit=MAX_SETTINGS_BYTES))
    return checked_settings(values, findings)
