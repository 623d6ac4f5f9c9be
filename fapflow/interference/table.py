"""One interference table: the rows that count, and those that are set aside with their reason."""

from dataclasses import replace

import polars as pl

from fapflow.findings import Finding, Findings
from fapflow.interference.sector_ids import unknown_sectors
from fapflow.settings import Settings
from fapflow.tables.cells import as_text
from fapflow.tables.table import Table, is_in_per_cent
from fapflow.tables.validation import Fault, find_faults
from fapflow_schemas.inputs import Period
from fapflow_schemas.outputs import RejectedRows

# A GSM receiver reports levels over a range of 63 dB, so no real C/I or deviation comes near this.
MAX_PLAUSIBLE_DB = 100
# Below this, a value that is not 0 is a stray bit pattern and no measurement.
MIN_PLAUSIBLE_DB = 1e-20

_COUNTS = (
    "below_share",
    "adjacent_below_share",
    "near_miss_share",
    "counted_below_db",
    "adjacent_counted_below_db",
)
_PAIR = ["victim", "interferer"]
_REJECTED = pl.Schema({name: column.dtype.type for name, column in RejectedRows.to_schema().columns.items()})


def rejected_rows(*parts: pl.DataFrame) -> pl.DataFrame:
    """`parts` as one table with all the columns of `RejectedRows`."""
    rows = pl.concat([pl.DataFrame(schema=_REJECTED), *parts], how="diagonal_relaxed")
    return rows.select(_REJECTED.names()).cast(_REJECTED)


def read_interference(
    table: Table, known: pl.Series | None, settings: Settings, findings: Findings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """As `Network.interference` and `.rejected`. `known` is the inventory's sectors, if it could be read."""
    rows, faults = find_faults(table, Period.to_schema())
    if rows.is_empty():
        message = "the table has no rows, so it says nothing about interference"
        remedy = "Add measured pairs. With none at all, a plan only keeps the separation rules."
        findings.append(Finding("warning", "empty_table", table.file, message, remedy))
    reasons = _Reasons(table)
    # Duplicates come last: of a pair's rows, the first that is otherwise valid stays.
    for fault in sorted(faults, key=lambda fault: fault.code == "duplicate_pair"):
        if fault.code == "out_of_range" and not is_in_per_cent(table.reading.column(str(fault.column))):
            place = "the grid's corner" if table.reading.is_grid else "the header"
            fault = replace(fault, remedy=f"{fault.remedy} If all are in per cent, put (%) in {place}.")
        if settings.validation.on_invalid == "stop":
            remedy = f'{fault.remedy} Or set on_invalid = "set_aside" under [validation] in network.toml.'
            replace(fault, remedy=remedy).report(table, findings)
            reasons.add(fault.is_in, fault.message)
            continue
        if fault.code == "duplicate_pair":
            is_first = rows.select(pl.struct(*_PAIR, kept=reasons.is_kept).is_first_distinct()).to_series()
            fault = replace(fault, is_in=fault.is_in & ~is_first & reasons.is_kept)
        replace(fault, message=f"{fault.message}, and the row is set aside").report(
            table, findings, "warning"
        )
        reasons.add(fault.is_in, f"{fault.column}: {fault.message}" if fault.column else fault.message)
    if rows.height and not reasons.is_kept.any() and settings.validation.on_invalid == "set_aside":
        message, remedy = "every row is invalid, so none would count", "Mend the faults that are listed."
        findings.append(Finding("error", "no_valid_rows", table.file, message, remedy))

    if known is not None:
        reasons.add(unknown_sectors(rows, _PAIR, known, table.file, findings), "a sector has no TRX")
    for fault in _left_out(rows, reasons, settings):
        replace(fault, message=f"{fault.message}, and the row is set aside").report(
            table, findings, "warning"
        )
        reasons.add(fault.is_in, fault.message)

    rows = rows.filter(reasons.is_kept)
    _warn_of_implausible(rows, table.file, findings)
    # A national table has millions of rows, and few tables have these columns.
    uncounted = () if rows["below_share"].count() else _COUNTS
    return rows.drop("row", *uncounted).with_columns(pl.col("weight").fill_null(1.0)), reasons.rejected()


class _Reasons:
    """For each row of a table, the first reason to set it aside."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._parts: list[pl.DataFrame] = []
        self.is_kept = pl.repeat(True, table.rows.height, eager=True)

    def add(self, applies: pl.Series, reason: str) -> None:
        rows = self._table.rows.filter(applies & self.is_kept)
        rows = rows.with_columns(as_text(column) for column in rows.drop("row"))
        self._parts.append(rows.with_columns(file=pl.lit(self._table.file), reason=pl.lit(reason)))
        self.is_kept &= ~applies

    def rejected(self) -> pl.DataFrame:
        return rejected_rows(*self._parts).sort("row")


def _left_out(rows: pl.DataFrame, reasons: _Reasons, settings: Settings) -> list[Fault]:
    is_self = (rows["victim"] == rows["interferer"]).fill_null(False) & reasons.is_kept
    remedy = "Delete the row: the separation within a sector keeps its TRXs apart."
    faults = [Fault("self_pair", "interferer", "a sector is its own interferer", remedy, is_self)]
    if settings.model.zero_mean == "ignore":
        is_zero = (rows["mean_db"] == 0).fill_null(False) & rows["co_probability"].is_null()
        remedy = 'If it is a real C/I of 0 dB, set zero_mean = "count" under [model] in network.toml.'
        message = "a mean of exactly 0 is taken as no data"
        faults.append(Fault("zero_mean", "mean_db", message, remedy, is_zero & reasons.is_kept & ~is_self))
    return faults


def _warn_of_implausible(rows: pl.DataFrame, file: str, findings: Findings) -> None:
    size = pl.col("mean_db", "std_db").abs()
    is_odd = pl.any_horizontal((size > MAX_PLAUSIBLE_DB) | size.is_between(0, MIN_PLAUSIBLE_DB, "none"))
    odd = rows.filter(is_odd).select("row", *_PAIR, "mean_db", "std_db")
    message = f"a mean or a deviation is implausible (over {MAX_PLAUSIBLE_DB} dB, or all but 0), and is kept"
    findings.add("warning", "implausible_value", file, odd, message, "Check the export, or delete the rows.")

    lone = rows.filter(pl.col("co_probability").is_null(), pl.col("adjacent_probability").is_not_null())
    message = "a row has adjacent_probability but no co_probability, so its mean and deviation count instead"
    remedy = "Give both probabilities, or neither."
    findings.add("warning", "lone_adjacent", file, lone.select("row", *_PAIR), message, remedy)
