"""One period's rows as shares of the victim's reports, whatever form the table gave them in."""

from dataclasses import dataclass

import polars as pl

from fapflow.interference.reports.derive import COUNTED, Reported, counted_limits
from fapflow.radio.c_over_i import near_miss_share, probability_below
from fapflow.settings.radio import ModelSettings

# A row that states no samples is taken at its word.
TRUSTED_REPORTS = 1e6
# Samples with their levels say as much as these many times more that are only counted.
NEAR_MISS_WORTH = 1.4
# Near misses over harmed samples, until the table shows its own ratio.
_USUAL_NEAR_MISS_RATIO = 1.5
# From about this many harmed samples on, they speak for themselves.
_ENOUGH_HARMED = 20


@dataclass(frozen=True, eq=False)
class Table:
    """One period. Sectors are rows of `Network.sectors`."""

    # victim, interferer and the values of `fapflow_schemas.inputs.Period`.
    rows: pl.DataFrame
    # What raw reports add: they were made under the live plan, and say what they could not tell.
    reported: Reported | None = None
    # Whether it is from measurements/.
    is_newest: bool = False
    # Its key in `Estimate.scans`, if that is to have it.
    name: str | None = None


def harm_in(table: Table, model: ModelSettings) -> pl.DataFrame:
    """The rows with harm and adjacent_harm as shares of `reports`, and what each report is `worth`."""
    # A weight above 1 is no share of the reports. It is put back on the estimate.
    rows, samples, weight = (
        table.rows.with_columns(pl.col("weight").clip(0, 1)),
        pl.col("samples"),
        pl.col("weight"),
    )
    mean, std = rows["mean_db"].to_numpy(), rows["std_db"].to_numpy()
    is_counted = pl.col("co_probability").is_not_null()
    of_victim = pl.when((samples > 0) & weight.is_between(0, 1, "right")).then(samples / weight)
    rows = rows.with_columns(
        harm=weight
        * pl.coalesce(
            "co_probability", pl.Series(probability_below(model.threshold_db, mean, std)).fill_nan(None)
        ),
        adjacent_harm=weight
        * pl.when(is_counted)
        .then(pl.col("adjacent_probability").fill_null(0))
        .otherwise(
            pl.Series(
                probability_below(model.threshold_db - model.adjacent_rejection_db, mean, std)
            ).fill_nan(None)
        ),
        near=weight
        * pl.when(~is_counted & (samples > 0)).then(
            pl.Series(near_miss_share(model.threshold_db, mean, std)).fill_nan(None)
        ),
        reports=pl.coalesce(
            "scanned_reports", of_victim, samples.cast(pl.Float64).replace(0, None), TRUSTED_REPORTS
        ),
    )
    if table.reported:
        rows = rows.with_columns(table.reported.counted)
    if COUNTED[0] in rows.columns:
        # Counted, where a normal distribution would invent a tail.
        holds = pl.all_horizontal(pl.col(name) == limit for name, limit in counted_limits(model).items())
        names = zip(["harm", "adjacent_harm", "near"], COUNTED, strict=True)
        rows = rows.with_columns(
            pl.coalesce(pl.when(holds).then(weight * pl.col(share)), name).alias(name)
            for name, share in names
        )
        rows = rows.drop(*COUNTED, *counted_limits(model))
    harm, near, reports = pl.col("harm").clip(0, 1), pl.col("near").clip(0, 1), pl.col("reports").clip(0, 1e9)
    rows = rows.with_columns(
        harm,
        near,
        pl.col("adjacent_harm").clip(0, 1),
        pl.when(harm.is_not_null()).then(reports).alias("reports"),
    )
    is_weak = near * reports < _ENOUGH_HARMED
    ratio = ((near * reports).filter(is_weak).sum() + _ENOUGH_HARMED * _USUAL_NEAR_MISS_RATIO) / (
        (harm * reports).filter(is_weak).sum() + _ENOUGH_HARMED
    )
    # The ratio is one of odds, so that a pair that always harms stays so.
    hinted = near / (ratio - (ratio - 1) * near)
    own_say = (near * reports) ** 2 / ((near * reports) ** 2 + _ENOUGH_HARMED**2)
    has_levels = rows["near"].count() > 0
    return rows.with_columns(
        harm=pl.coalesce(own_say * harm + (1 - own_say) * hinted, harm),
        is_heard=(samples > 0).fill_null(False) | (harm > 0),
        worth=pl.when(near.is_not_null() | (samples.eq_missing(0) & has_levels))
        .then(NEAR_MISS_WORTH)
        .otherwise(1.0),
    ).drop("mean_db", "std_db", "co_probability", "adjacent_probability")
