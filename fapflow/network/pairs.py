"""The network's interfering pairs: those that its tables and measurements give, and the estimate of all."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fapflow.findings import Finding, Findings
from fapflow.interference.archive import KNOWLEDGE
from fapflow.interference.measured import Measured
from fapflow.interference.periods import merge_periods
from fapflow.interference.prediction.estimate import Estimate, estimate_of
from fapflow.interference.prediction.table import Table
from fapflow.interference.unheard import unheard_pairs
from fapflow.radio.places import metres_of
from fapflow.settings import Settings

_TO_MEASURE = "an interference table, tables in interference/, or raw reports in measurements/"


@dataclass(frozen=True, eq=False)
class Periods:
    # Each table's file and rows, oldest first.
    tables: Sequence[tuple[str, pl.DataFrame]]
    # Whether they were measured under a plan that is known, and so have blind spots that can be told.
    # Accepting a first plan does not change that.
    have_known_plan: bool


def gather_pairs(
    earlier: Periods,
    measured: Measured | None,
    trxs: pl.DataFrame,
    sectors: pl.DataFrame,
    relations: pl.DataFrame,
    settings: Settings,
    findings: Findings,
    scan_of: Collection[str] = (),
) -> tuple[pl.DataFrame, Estimate | None]:
    """`Network.interference` and `.estimate`, with `Estimate.scans` for the files `scan_of`."""
    periods = earlier.tables
    tables = [heard_rows(rows) for _, rows in periods] + ([measured.table] if measured else [])
    interference = merge_periods(tables, settings)
    estimate, is_predicted = None, settings.prediction.enabled
    if is_predicted is None:
        has_rows = any(rows.height for _, rows in periods) or measured
        has_plan = earlier.have_known_plan or (measured and trxs["current_channel"].count())
        is_predicted = bool(has_plan if has_rows else _any_placed(sectors))
    if is_predicted:
        dated = [
            [replace(_table(rows, sectors), name=file if file in scan_of else None)]
            for file, rows in periods
            if rows.height
        ]
        dated += [measured_tables(measured, sectors)] if measured else []
        estimate = estimate_of(interference, dated, trxs, sectors, relations, settings)
    file = periods[0][0] if len(periods) == 1 and not measured else "interference"
    _warn_of_gaps(interference, estimate, sectors, settings, file, findings)
    is_merged = len(tables) > 1 or bool(measured)
    if is_merged or estimate:
        # A lone table may be a survey, in which a near pair with no row is harmless.
        close_km = settings.measurements.close_km if is_merged else 0
        findings.extend(unheard_pairs(trxs, sectors, relations, interference, close_km, bool(estimate)))
    return interference, estimate


def heard_rows(rows: pl.DataFrame) -> pl.DataFrame:
    """Less the rows in which `fapflow derive` says only that a pair was scanned, or shared a channel."""
    is_derived = pl.any_horizontal(False, pl.selectors.by_name(KNOWLEDGE, require_all=False).is_not_null())
    return rows.filter(
        ~is_derived | pl.col("samples").ne_missing(0),
        pl.any_horizontal(pl.col("mean_db", "co_probability").is_not_null()),
    )


def measured_tables(measured: Measured, sectors: pl.DataFrame) -> list[Table]:
    parts = [
        (measured.reported.table if measured.reported else None, measured.reported),
        (measured.recorded, None),
    ]
    return [
        replace(_table(rows, sectors), reported=reported, is_newest=True)
        for rows, reported in parts
        if rows is not None
    ]


def _table(rows: pl.DataFrame, sectors: pl.DataFrame) -> Table:
    numbers = pl.col("victim", "interferer").cast(pl.Enum(sectors["sector_id"])).to_physical().cast(pl.Int32)
    absent = (pl.lit(None, pl.Float64).alias(name) for name in KNOWLEDGE if name not in rows.columns)
    return Table(rows.with_columns(numbers, *absent))


def _any_placed(sectors: pl.DataFrame) -> bool:
    return not np.isnan(metres_of(sectors)[0]).all()


def check_predictable(sectors: pl.DataFrame | None, settings: Settings, findings: Findings) -> None:
    """For a network with no interference input at all. `sectors` is None if they could not be read."""
    if settings.prediction.enabled is False:
        message, remedy = "the table is missing, and prediction is off", f"Add {_TO_MEASURE}."
    elif sectors is not None and not _any_placed(sectors):
        message = "the table is missing, and no sector has a position to predict it from"
        remedy = (
            f"Add {_TO_MEASURE}. Or give each sector latitude and longitude, or x and y, and its azimuth."
        )
    else:
        return
    findings.append(Finding("error", "missing_table", "interference", message, remedy))


def _warn_of_gaps(
    interference: pl.DataFrame,
    estimate: Estimate | None,
    sectors: pl.DataFrame,
    settings: Settings,
    file: str,
    findings: Findings,
) -> None:
    """Data that the plan will have to do without."""
    is_placed = pl.Series(estimate.is_placed) if estimate else pl.repeat(False, sectors.height, eager=True)
    # A table with no rows has its own warning.
    if interference.height:
        is_measured = pl.col("sector_id").is_in(interference["victim"].unique().implode())
        rows = sectors.filter(~is_measured, ~is_placed).select("sector_id")
        message = "a sector has no measurements, so nothing seems to interfere with it"
        remedy = "Add rows with it as the victim, unless it stands alone."
        if estimate:
            message = (
                "a sector has no measurements and no position, so most of what interferes with it is unknown"
            )
            remedy = "Give its position and azimuth, or rows with it as the victim."
        elif settings.prediction.enabled is None and _any_placed(sectors):
            remedy += " Or set enabled = true under [prediction] in network.toml."
        findings.add("warning", "unmeasured_sector", file, rows, message, remedy)
    if is_placed.any():
        message = (
            "a sector has no position, so its unmeasured pairs are guessed from sites and relations alone"
        )
        rows = sectors.filter(~is_placed).select("sector_id")
        findings.add(
            "warning", "no_position", "sectors", rows, message, "Give its position, as for the others."
        )

    model = settings.model
    if model.bcch_threshold_db not in (None, model.threshold_db):
        rows = interference.filter(pl.any_horizontal(pl.col("mean_db", "std_db").is_null()))
        message = "bcch_threshold_db cannot apply to a pair that has probabilities but no mean and deviation"
        remedy = "Add mean_db and std_db, or favour BCCHs with bcch_weight."
        findings.add(
            "warning", "threshold_without_mean", file, rows.select("victim", "interferer"), message, remedy
        )
