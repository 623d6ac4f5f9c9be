"""Types a table's cells and checks them against its pandera schema."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandera.backends.polars.builtin_checks  # noqa: F401 (it registers the checks for polars)
import pandera.polars as pa
import polars as pl
from pandera.api.polars.types import PolarsData
from pandera.backends.polars.checks import PolarsCheckBackend

from fapflow.findings import Findings, Severity
from fapflow.tables import cells
from fapflow.tables.limits import MAX_LISTED_NUMBERS, too_large
from fapflow.tables.table import Table

_DUPLICATES = {"trx_id": "duplicate_trx", "sector_id": "duplicate_sector"}


@dataclass(frozen=True)
class Fault:
    """One kind of bad value, and which of a table's rows have it."""

    code: str
    column: str | None
    message: str
    remedy: str
    is_in: pl.Series

    def report(self, table: Table, findings: Findings, severity: Severity = "error") -> None:
        rows = table.rows.filter(self.is_in)
        if self.column:
            ids = ("trx_id", "sector_id", "neighbour_id", "victim", "interferer")
            rows = rows.select(pl.selectors.by_name("row", *ids, self.column, require_all=False))
        findings.add(severity, self.code, table.file, rows, self.message, self.remedy, self.column)


def validated(
    table: Table, schema: pa.DataFrameSchema, findings: Findings, parse_list: cells.ListParser | None = None
) -> pl.DataFrame:
    """`row` and the schema's columns, typed, with `is_valid`. Faults go to `findings` as errors."""
    rows, faults = find_faults(table, schema, parse_list)
    for fault in faults:
        fault.report(table, findings)
    return rows.with_columns(is_valid=~pl.any_horizontal(False, *(fault.is_in for fault in faults)))


def find_faults(
    table: Table, schema: pa.DataFrameSchema, parse_list: cells.ListParser | None = None
) -> tuple[pl.DataFrame, list[Fault]]:
    """`row` and the schema's columns, typed, and what is wrong with them. An unreadable cell is null."""
    typed, faults = [table.rows["row"]], []
    for name, column in schema.columns.items():
        if name not in table.rows.columns:
            typed.append(pl.Series(name, dtype=column.dtype.type).extend_constant(None, table.rows.height))
            continue
        values, found = _typed(table, column, parse_list)
        typed.append(values.alias(name))
        faults += [fault for fault in found if fault.is_in.any()]
    rows = pl.DataFrame(typed)
    unreadable = list(faults)
    faults += _repeats(rows, list(schema.unique or ()))
    for column, check, fails in _failed_checks(rows, schema, table):
        # A cell that could not be read is null, and is not also missing.
        for fault in unreadable:
            if column is None or fault.column == column.name:
                fails &= ~fault.is_in
        if column is not None:
            faults.append(Fault(*_wording(column.name, check), f"Give {column.description}.", fails))
        elif check is not None:
            faults.append(Fault(check.name, None, check.error, check.description, fails))
    return rows, [fault for fault in faults if fault.is_in.any()]


def _failed_checks(
    rows: pl.DataFrame, schema: pa.DataFrameSchema, table: Table
) -> Iterator[tuple[Any, Any, pl.Series]]:
    """The column, the check and the rows that fail it. No column: the row's check. No check: an empty cell.

    The schema's checks are run together, and not by its `validate`, which takes many times as long on a
    small table, and which pandera's environment variables can turn off.
    """
    lazy = rows.lazy()
    runs: list[tuple[Any, Any, pl.LazyFrame]] = []
    for name, column in schema.columns.items():
        if not column.nullable:
            runs.append((column, None, lazy.select(pl.col(name).is_not_null())))
        for check in column.checks if name in table else ():
            runs.append((column, check, PolarsCheckBackend(check).apply(PolarsData(lazy, name))))
    runs += [(None, check, PolarsCheckBackend(check).apply(PolarsData(lazy, "*"))) for check in schema.checks]
    outcomes = pl.collect_all([passes for _, _, passes in runs], engine="in-memory")
    for (column, check, _), outcome in zip(runs, outcomes, strict=True):
        if not outcome.to_series().all():
            yield column, check, ~outcome.to_series().fill_null(True)


def _typed(
    table: Table, column: pa.Column, parse_list: cells.ListParser | None
) -> tuple[pl.Series, list[Fault]]:
    raw, dtype, remedy = table.rows[column.name], column.dtype.type, f"Give {column.description}."
    faults = []
    if dtype == pl.String:
        text = cells.as_id(raw)
        if column.nullable:
            text = text.set(text.is_in(cells.NO_ID), None)
        is_error = text.is_in(cells.FORMULA_ERRORS).fill_null(False)
        faults.append(Fault("formula_error", column.name, "a cell holds a formula's error", remedy, is_error))
        return (text.str.to_uppercase() if column.name == "role" else text), faults
    if dtype == pl.Boolean:
        values, code, message = cells.as_flags(raw), "bad_flag", "a value is neither yes nor no"
    elif dtype == pl.List:
        assert parse_list, "a schema with a list column needs its parser"
        try:
            values, causes = cells.as_lists(raw, parse_list)
        except OverflowError:
            raise too_large(table.file, f"over {MAX_LISTED_NUMBERS:,} numbers in {column.name}") from None
        cause = causes.filter(cells.has_value(raw)).drop_nulls().first()
        code, message = "bad_channels", f"a channel list cannot be read: {cause!s}"
    else:
        values, code, message = cells.as_numbers(raw), "not_a_number", "a value is not a number"
        if (column.metadata or {}).get("large") and raw.dtype == pl.String:
            values, is_ambiguous = _with_thousands(table, raw, values, dtype.is_integer())
            doubt = "a comma may mark the thousands or the decimals"
            faults.append(Fault("ambiguous_number", column.name, doubt, "Write 1234 or 1.234.", is_ambiguous))
    if values.null_count() > raw.null_count():
        faults.append(Fault(code, column.name, message, remedy, values.is_null() & cells.has_value(raw)))
    if dtype.is_integer():
        is_broken = (~values.is_finite() | (values != values.floor())).fill_null(False)
        faults.append(Fault("not_whole", column.name, "a value is not a whole number", remedy, is_broken))
        # Clipped, so that a huge value fails its range check and does not overflow into null.
        values = values.set(is_broken, None).clip(-(2**31), 2**31 - 1).cast(dtype)
    return values, faults


def _with_thousands(
    table: Table, raw: pl.Series, values: pl.Series, is_whole: bool
) -> tuple[pl.Series, pl.Series]:
    """Settles values like 1,234 by the marks in the table's other numbers, and says which stay in doubt."""
    in_doubt = cells.is_either_way(raw)
    if not in_doubt.any():
        return values, in_doubt
    texts = ("trx_id", "sector_id", "site_id", "victim", "interferer", "channels", "blocked_channels", "tchs")
    marks = cells.decimal_marks(table.rows.drop(texts, strict=False).get_columns())
    has_comma = raw.str.contains(",", literal=True)
    if is_whole:
        # Only 12.000 could be a whole number with decimals.
        is_decimal = raw.str.slice(-4).is_in([f"{mark}000" for mark in marks])
    else:
        is_decimal = (has_comma & ("," in marks)) | (~has_comma & (marks != {","}))
    values = (values * 1000).round().zip_with(in_doubt & ~is_decimal, values)
    return values, in_doubt & has_comma & (not is_whole and len(marks) != 1)


def _repeats(rows: pl.DataFrame, key: list[str]) -> list[Fault]:
    if not key:
        return []
    # Rows with different hashes differ. Comparing millions of texts themselves would take a gigabyte.
    hashes = rows.select(key).hash_rows()
    if hashes.n_unique() == rows.height:
        return []
    ordered = hashes.sort()
    is_repeated = hashes.is_in(ordered.filter(ordered == ordered.shift()).implode())
    is_repeated.scatter(is_repeated.arg_true(), rows.select(key).filter(is_repeated).is_duplicated())
    is_repeated &= rows.select(pl.all_horizontal(pl.col(key).is_not_null())).to_series()
    if len(key) > 1:
        message, remedy = (
            "a pair of sectors is listed more than once",
            f"Keep one row for each {' and '.join(key)}.",
        )
        return [Fault("duplicate_pair", key[1], message, remedy, is_repeated)]
    remedy = f"Keep one row for each {key[0]}, or give each row an id of its own."
    return [Fault(_DUPLICATES[key[0]], key[0], "an id is listed more than once", remedy, is_repeated)]


def _wording(name: str, check: Any) -> tuple[str, str, str]:
    """The code, the column and the message for a column's failed check."""
    if check is None:
        return "missing_value", name, "a cell is empty"
    match check.name:
        case "in_range":
            return (
                "out_of_range",
                name,
                "a value is outside {min_value} to {max_value}".format(**check.statistics),
            )
        case "greater_than_or_equal_to":
            return "negative_value", name, "a value is negative"
        case "isin":
            return "unknown_value", name, f"a value is not {' or '.join(check.statistics['allowed_values'])}"
    return check.name, name, check.error
