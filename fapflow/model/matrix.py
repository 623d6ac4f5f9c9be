"""The sector matrix: for each measured pair, how likely the C/I is to fall below the threshold."""

import math

import numpy as np
import polars as pl

from fapflow.arrays import Floats
from fapflow.interference.prediction.coverage import SPREAD_DB
from fapflow.interference.prediction.estimate import SOURCES, Estimate
from fapflow.model.blocks import in_blocks
from fapflow.network.network import Network
from fapflow.radio.c_over_i import probability_below
from fapflow.settings.radio import ModelSettings

_AS_GIVEN = 1e-3
_PAIR = ["victim", "interferer"]
# The working columns of a national network would take a gigabyte.
_PAIRS_AT_ONCE = 2**18


def sector_ids(network: Network) -> pl.Enum:
    """The type whose physical value is a sector's row in `network.sectors`."""
    return pl.Enum(network.sectors["sector_id"])


def share_below(threshold_db: float, table: pl.DataFrame) -> Floats:
    """For each row of an interference table, `probability_below` by its mean and deviation."""

    def of_rows(block: slice) -> Floats:
        return probability_below(
            threshold_db, *(table[name][block].to_numpy() for name in ("mean_db", "std_db"))
        )

    return np.concatenate(list(in_blocks(of_rows, table.height, _PAIRS_AT_ONCE)))


def sector_matrix(network: Network) -> pl.DataFrame:
    """One row per measured pair: victim, interferer, weight, then co_probability and
    adjacent_probability for a TCH victim and, prefixed with `bcch_`, for a BCCH victim."""
    model, table = network.settings.model, network.interference
    is_direct = table["co_probability"].is_not_null().to_numpy()
    columns = {}
    for name, rejection_db in ("co_probability", 0.0), ("adjacent_probability", model.adjacent_rejection_db):
        gaussian = share_below(model.threshold_db - rejection_db, table)
        probability = gaussian
        if is_direct.any():
            probability = np.where(is_direct, table[name].fill_null(0.0).to_numpy(), gaussian)
        columns[name] = columns[f"bcch_{name}"] = probability
        if model.bcch_threshold_db is not None:
            stricter = share_below(model.bcch_threshold_db - rejection_db, table)
            # A given probability holds for one threshold. Where the row has a mean too, that says how
            # much another threshold adds.
            shifted = np.clip(probability + np.nan_to_num(stricter - gaussian), 0, 1)
            columns[f"bcch_{name}"] = np.where(is_direct, shifted, stricter)
    return table.select(pl.col("victim", "interferer").cast(sector_ids(network)), "weight").with_columns(
        pl.Series(name, values, pl.Float64) for name, values in columns.items()
    )


def estimated_matrix(network: Network, estimate: Estimate, given: pl.DataFrame) -> pl.DataFrame:
    """As `sector_matrix`, which gave `given`, over every pair. It has the estimate's other columns too."""
    names = pl.lit(network.sectors["sector_id"].cast(sector_ids(network)))
    parts = []
    for start in range(0, estimate.pairs.height or 1, _PAIRS_AT_ONCE):
        some = estimate.pairs.slice(start, _PAIRS_AT_ONCE)
        is_near = pl.col("victim").to_physical().is_between(some["victim"].min(), some["victim"].max())
        some = some.with_columns(names.gather(pl.col(name)).alias(name) for name in _PAIR)
        parts.append(_with_given(some, given.filter(is_near), network.settings.model))
    return pl.concat(parts, rechunk=False)


def _with_given(estimated: pl.DataFrame, given: pl.DataFrame, model: ModelSettings) -> pl.DataFrame:
    weight = pl.col("weight")
    # Where most of a victim's rows have a weight above 1, as for its traffic, its other pairs do too.
    usual = given.group_by("victim").agg(
        usual=pl.when(pl.len() > 2).then(weight.clip(1).quantile(0.5, "lower"))
    )
    pairs = estimated.join(
        given.select(*_PAIR, weight, pl.col("^.*probability$").name.prefix("given_")),
        on=_PAIR,
        how="left",
        maintain_order="left",
    ).join(usual, on="victim", how="left", maintain_order="left")
    # A weight below 1 is a share of the reports, and is in the estimate. Any other is the planner's own.
    share = weight.clip(0, 1).replace(0, 1)
    co, given_co = pl.col("co_probability"), pl.col("given_co_probability")
    # A row that the estimate bears out stays as it was given, to the last digit.
    is_as_given = ((co - share * given_co).abs() <= _AS_GIVEN * co).fill_null(False)

    def odds(name: str) -> pl.Expr:
        return pl.col(name) / (1 - pl.col(name))

    # A BCCH's threshold raises a pair's odds as its row says, and else as the physical model does.
    stricter_db = 0 if model.bcch_threshold_db is None else model.bcch_threshold_db - model.threshold_db
    rise = odds("given_bcch_co_probability") / odds("given_co_probability")
    rise = (
        pl.when(rise.is_between(1e-3, 1e3))
        .then(rise)
        .otherwise(math.exp(np.clip(stricter_db / SPREAD_DB, -20, 20)))
    )
    columns = {}
    for name in "co_probability", "adjacent_probability":
        value = pl.col(name).cast(pl.Float64)
        for column, probability in {
            name: value,
            f"bcch_{name}": value * rise / (1 + value * (rise - 1)),
        }.items():
            columns[column] = (
                pl.when(is_as_given).then(share * pl.col(f"given_{column}")).otherwise(probability.clip(0, 1))
            )
    pairs = pairs.with_columns(
        **columns,
        trust=pl.when(is_as_given & (pl.col("trust") > 1 - _AS_GIVEN)).then(1.0).otherwise("trust"),
        weight=pl.coalesce(weight / share, "usual", 1.0),
    )
    return pairs.select(*given.columns, pl.exclude(*given.columns, "usual", "^given_.*$"))


def matrix_table(matrix: pl.DataFrame) -> pl.DataFrame:
    """A sector matrix as people read it, with the weight folded in."""
    source = pl.col("source") if "source" in matrix.columns else pl.lit("measured", SOURCES)
    shares = pl.col("co_probability", "adjacent_probability") * pl.col("weight")
    return matrix.select(
        pl.col("victim", "interferer").cast(pl.String), shares, source=source.cast(pl.String)
    )


def prediction_table(matrix: pl.DataFrame) -> pl.DataFrame:
    """The columns of `PredictedInterference`. A matrix with no prediction gives no rows."""
    if "predicted" not in matrix.columns:
        matrix = matrix.clear().with_columns(predicted=0.0, measured=0.0, source=pl.lit("", pl.String))
    return matrix.select(
        "victim",
        "interferer",
        pl.col("source").cast(pl.String),
        co_probability=pl.col("predicted").cast(pl.Float64),
        measured_probability=pl.col("measured").cast(pl.Float64),
    )
