"""Reads a plan: a table, an OPLINK list of `<trx> <freq>`, or a COST 259 assignment."""

import logging
import re
from os import PathLike
from pathlib import Path

import polars as pl

from fapflow.formats.cost259_assignment import is_assignment, parse_assignment
from fapflow.formats.findings import Findings
from fapflow.formats.table import TABLE_SUFFIXES, Table, read_table
from fapflow.formats.text import read_text
from fapflow.network.bsic_notation import with_decimal_bsic
from fapflow.network.layouts import layout
from fapflow.network.settings import Settings
from fapflow.network.validation import validated
from fapflow_schemas.inputs import PlanFile

log = logging.getLogger(__name__)

_OPLINK_ROW = re.compile(r"\s*(<trx>\s+<freq>|[^\s,;]+[ \t]+[0-9]+)[ \t]*(\n|$)", re.IGNORECASE)


def read_plan(path: str | PathLike[str], settings: Settings) -> pl.DataFrame:
    """Columns: row, trx_id, channel, and bsic if the file has any. An assignment adds sector_id and trx_nr.

    A plan's BSICs are decimal, as fapflow writes them, whatever the network's notation. Raises InputError.
    """
    path, file, findings = Path(path), str(path), Findings()
    text = ""
    if path.suffix.lower() not in TABLE_SUFFIXES:
        text = read_text(path, file, Findings(), settings.encoding)
        if is_assignment(text):
            return parse_assignment(text, file)
    if _OPLINK_ROW.match(text):
        table = _oplink_table(text, file)
    else:
        table = read_table(path, file, layout("plan", settings), findings, settings.encoding)
    rows = validated(table, PlanFile.to_schema(), findings)
    rows = with_decimal_bsic(rows, "decimal", file, findings, "write them in decimal, or as ncc and bcc")
    findings.raise_errors()
    for finding in findings:
        log.warning("%s", finding)
    return rows.select("row", "trx_id", "channel", *(["bsic"] if rows["bsic"].count() else []))


def _oplink_table(text: str, file: str) -> Table:
    lines = pl.DataFrame({"line": text.split("\n")}).with_row_index("row", 1)
    cells = pl.col("line").str.extract_groups(r"^\s*(?<trx_id>\S+)\s*(?<channel>\S.*?)?\s*$")
    rows = lines.select("row", cells).unnest("line")
    return Table(file, rows.filter(pl.col("trx_id").str.to_lowercase() != "<trx>"))
