"""The lines that Osmocom's meas_json prints: one measurement report each.

They name subscribers, in `imsi` and `name`. Only the numbers in `_REPORT` leave this module, and no
message quotes a line.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import chain, pairwise
from pathlib import Path

import polars as pl

from fapflow.findings import Finding, Findings
from fapflow.tables.cells import as_text
from fapflow.tables.streams import stream_text
from fapflow.tables.table import Table

# Our columns, and the fields that they come from.
FIELDS = {
    "sector_id": "chan_info.bts_nr",
    "serving_dbm": "meas_rep.DL_MEAS.RXL-FULL",
    "neighbour_dbm": "meas_rep.NEIGH.POWER",
    "bcch": "meas_rep.NEIGH.ARFCN",
    "bsic": "meas_rep.NEIGH.BSIC",
    "rxqual": "meas_rep.DL_MEAS.RXQ-FULL",
}

_NEIGHBOUR = pl.Struct({"ARFCN": pl.Float64, "BSIC": pl.Float64, "POWER": pl.Float64})
_DOWNLINK = pl.Struct(dict.fromkeys(["RXL-FULL", "RXL-SUB", "RXQ-FULL", "RXQ-SUB"], pl.Float64))
_LEVELS = pl.Struct(
    {"DTXd": pl.Boolean, "BS_POWER": pl.Float64, "DL_MEAS": _DOWNLINK, "NEIGH": pl.List(_NEIGHBOUR)}
)
_REPORT = pl.Struct(
    {"chan_info": pl.Struct({"bts_nr": pl.Float64, "trx_nr": pl.Float64}), "meas_rep": _LEVELS}
)
# meas_json does not escape a name, so a quote or a backslash in one breaks the line's JSON.
_SUBSCRIBER = r'"imsi":"[^"]*", "name":"[^{]*", "chan_info":'
_POWER_STEP_DB = 2
_MAX_POWER_STEPS = 15
# Few enough for the decoder's working memory to stay in the processor's cache.
_LINES_PER_TASK = 500


def is_meas_json(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix in (".parquet", ".xlsx"):
        return False
    with suppress(OSError), path.open("rb") as stream:
        # Less its zero bytes, UTF-16 reads as ASCII.
        if b'"meas_rep"' in stream.read(2**12).replace(b"\0", b""):
            return True
    return suffix in (".json", ".jsonl", ".ndjson", ".log")


def stream_meas_json(path: Path, file: str, findings: Findings) -> Iterator[tuple[Table, pl.DataFrame]]:
    """Blocks of reports as one row per neighbour, each with the `row` numbers of its damaged lines.

    A report's id is its line number. One with no downlink level says nothing of C/I, and is left out.
    Beside the columns of a report table there are trx_nr, and turned_down_db for the power control.
    """
    # Only names can be outside ASCII, so their encoding does not matter.
    blocks, done = stream_text(path, file, findings, "latin-1", errors="replace"), 0
    for text, following in pairwise(chain(blocks, [""])):
        lines = pl.Series("line", text.split("\n")).to_frame().with_row_index("row", done + 1)
        done += lines.height - 1
        lines = lines.with_columns(pl.col("line").str.strip_chars()).filter(pl.col("line") != "")
        reports = _reports(lines)
        broken = lines.select("row").filter(~pl.col("row").is_in(reports["row"].implode()))
        if not following and broken.height and broken["row"][-1] == lines["row"][-1]:
            row, last = lines.row(-1)
            if last.count("{") > last.count("}"):
                message, remedy = "the last line is cut off, and is left out", "Nothing else is lost."
                findings.append(
                    Finding("warning", "cut_off_line", file, message, remedy, rows=({"row": row},))
                )
                broken = broken.head(-1)
        yield Table(file, _neighbour_rows(reports)), broken


def _reports(lines: pl.DataFrame) -> pl.DataFrame:
    """`row` and the fields, for each line that is a report."""
    line = pl.col("line")
    lines = lines.filter(line.str.contains('"meas_rep"', literal=True), line.str.ends_with("}"))
    lines = lines.with_columns(line.str.replace(_SUBSCRIBER, '"chan_info":'))
    tasks = (lines["line"].slice(start, _LINES_PER_TASK) for start in range(0, lines.height, _LINES_PER_TASK))
    # polars decodes a column on one thread.
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        decoded = pl.concat([pl.Series("line", dtype=_REPORT), *pool.map(_decoded, tasks)], rechunk=True)
    reports = lines.with_columns(decoded).unnest("line")
    reports = reports.filter(pl.col("meas_rep").is_not_null()).unnest("chan_info", "meas_rep")
    reports = reports.with_columns(pl.col("BS_POWER").fill_null(0))
    return reports.filter(pl.col("BS_POWER").is_between(0, _MAX_POWER_STEPS))


def _decoded(lines: pl.Series) -> pl.Series:
    """Null for a line that is not JSON of the right shape. It fails a whole call, so halve to find it."""
    with suppress(pl.exceptions.PolarsError):
        reports = lines.str.json_decode(_REPORT)
        if len(reports) == len(lines):
            return reports
    if half := len(lines) // 2:
        return pl.concat([_decoded(lines[:half]), _decoded(lines[half:])])
    return pl.Series(lines.name, [None], _REPORT)


def _neighbour_rows(reports: pl.DataFrame) -> pl.DataFrame:
    def downlink(quantity: str) -> pl.Expr:
        # Under DTX the FULL value averages in the frames in which nothing was sent.
        full, sub = (pl.col("DL_MEAS").struct[f"{quantity}-{frames}"] for frames in ("FULL", "SUB"))
        return pl.when("DTXd").then(sub).otherwise(full)

    reports = reports.filter(pl.col("DL_MEAS").is_not_null())
    rows = reports.select(
        pl.col("row").cast(pl.Int64),
        "NEIGH",
        report_id=pl.col("row").cast(pl.String),
        sector_id=as_text(reports["bts_nr"]),
        serving_dbm=downlink("RXL"),
        rxqual=downlink("RXQ"),
        trx_nr=pl.col("trx_nr").cast(pl.Int32, strict=False),
        turned_down_db=_POWER_STEP_DB * pl.col("BS_POWER"),
    )
    names = {"ARFCN": "bcch", "BSIC": "bsic", "POWER": "neighbour_dbm"}
    return rows.explode("NEIGH", empty_as_null=True, keep_nulls=True).unnest("NEIGH").rename(names)
