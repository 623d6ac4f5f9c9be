"""Keeps what the measurements gave as a period, which stays true when the live plan changes."""

import polars as pl

from fapflow.interference.measured import Measured
from fapflow.interference.periods import off_zero

KNOWLEDGE = ["scanned_reports", "audible_share", "shared_reports", "shared_probability"]
_PAIR = ["victim", "interferer"]


def period_of(measured: Measured, knowledge: pl.DataFrame | None) -> pl.DataFrame:
    """The heard pairs. With `Estimate.knowledge`, also what was counted, the zeros and what RXQUAL said."""
    table = measured.table.with_columns(off_zero(pl.col("mean_db")))
    if knowledge is None:
        return table
    if reported := measured.reported:
        counted = reported.table.select(_PAIR).hstack(reported.counted)
        # A pair that recordings have too is pooled, and states its probabilities.
        if measured.recorded is not None:
            counted = counted.join(measured.recorded.filter(pl.col("samples") > 0), on=_PAIR, how="anti")
        table = table.join(counted, on=_PAIR, how="left", maintain_order="left")
    return with_knowledge(table, knowledge)


def with_knowledge(table: pl.DataFrame, knowledge: pl.DataFrame) -> pl.DataFrame:
    """`table` with the columns `KNOWLEDGE`, and a row of no samples for each pair that only they tell of."""
    rows = table.drop(KNOWLEDGE, strict=False).with_columns(is_heard=True)
    rows = rows.join(knowledge, on=_PAIR, how="full", coalesce=True, maintain_order="left_right")
    is_added = pl.col("is_heard").is_null()
    is_zero = is_added & pl.col("scanned_reports").is_not_null()
    return rows.with_columns(
        pl.when(is_zero).then(0.0).otherwise(pl.col("co_probability", "adjacent_probability")).name.keep(),
        pl.col("weight").fill_null(1.0),
        samples=pl.when(is_added).then(0).otherwise("samples"),
    ).drop("is_heard")
