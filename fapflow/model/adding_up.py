"""The chance that a TRX's C/I is below the threshold, with its interferers' powers added."""

import math

import numpy as np
import polars as pl

from fapflow.arrays import Floats
from fapflow.model.blocks import in_blocks
from fapflow.model.clashes import clashes
from fapflow.model.prepared import Prepared, once
from fapflow.radio.c_over_i import adding_up, probability_below

# What a plan gains from the errors of the matrix that it was fitted to, as a share of the guessed harm.
# It grows, by up to the second figure, with the harm that RXQUAL shows beyond the prediction.
OPTIMISM, _MOST_SURPRISE = 0.25, 1.25
# With a larger deviation, one interferer at a time outweighs the rest.
STEADY_DB = 4
_LOG_PER_DB = math.log(10) / 10
_TRXS_AT_ONCE = 2**12


def spoiled_shares(prepared: Prepared, plan: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """Per TRX: trx and below_threshold.

    `pairs` are the plan's `clashes`.
    """
    trx = pairs["trx"].to_numpy()

    def of_trxs(block: slice) -> Floats:
        first, end = np.searchsorted(trx, np.array([block.start, block.stop], trx.dtype))
        return _by_chance(prepared, pairs[first:end], block)

    shares = np.concatenate(list(in_blocks(of_trxs, prepared.trxs.height, _TRXS_AT_ONCE)))
    return (
        pl.DataFrame({"by_chance": shares})
        .with_row_index("trx")
        .join(_by_power(prepared, plan), on="trx", how="left")
        .select("trx", below_threshold=pl.max_horizontal("by_chance", "by_power"))
    )


def _by_chance(prepared: Prepared, pairs: pl.DataFrame, trxs: slice) -> Floats:
    """For each of `trxs`, the chance that any of its `pairs` spoils it."""
    trx, load = pairs["trx"].to_numpy().astype(np.intp) - trxs.start, pairs["load"].to_numpy()

    def total(values: Floats) -> Floats:
        return np.bincount(trx, values, trxs.stop - trxs.start).astype(np.float64)

    # A pair's weight may exceed 1, and a probability may not.
    alone = np.minimum(pairs["probability"].to_numpy(), 1)
    felt = alone * load
    squares, square = total(felt**2), total(felt) ** 2
    if "share" in pairs.columns:
        # Hopping interferers are company only in the frames in which they come together.
        apart = total(felt**2 * (1 / pairs["share"].to_numpy() - 1))
        squares, square = squares + apart, square + apart
    estimate = prepared.estimate
    factor, surprise = (estimate.quality_factor, estimate.quality_surprise or 1) if estimate else (1, 1)
    with np.errstate(all="ignore"):
        # 0 for a lone interferer, and 1 from five equal ones on.
        company = np.nan_to_num(1.25 * (1 - squares / square)).clip(0, 1)
        harm = alone + company[trx] * (adding_up(alone) - alone)
        if "trust" in pairs.columns:
            optimism = OPTIMISM + min(max(surprise - 1, 0), _MOST_SURPRISE)
            harm += optimism * (alone * (1 - pairs["trust"].to_numpy()))
        return 1 - np.exp(total(np.log1p(-np.minimum(harm * factor, 1) * load)))


@once
def _steady_matrix(prepared: Prepared) -> pl.DataFrame:
    """The steady pairs, with their mean and deviation, as a matrix in which each interferes for certain."""
    table, given = prepared.network.interference, prepared.given_matrix
    mean, std = pl.col("mean_db"), pl.col("std_db")
    is_steady = (
        pl.col("co_probability").is_null() & (pl.col("weight") >= 1) & (std < STEADY_DB) & (mean.abs() < 100)
    )
    rows = table.with_columns(given["victim"], given["interferer"]).filter(is_steady)
    certain = dict.fromkeys(given.drop("victim", "interferer").columns, 1.0)
    return rows.select("victim", "interferer", mean, std, **certain)


def _by_power(prepared: Prepared, plan: pl.DataFrame) -> pl.DataFrame:
    """Steady interferers that never reach the threshold alone may always do so together.

    That shows in the rows whose mean and deviation hold for the whole sector. The sum of their powers is
    taken as lognormal with the same mean and variance (Fenton and Wilkinson).
    """
    model, matrix = prepared.network.settings.model, _steady_matrix(prepared)
    if matrix.is_empty():
        return pl.DataFrame(schema={"trx": pl.UInt32, "by_power": pl.Float64})
    mean, std = pl.col("mean_db"), pl.col("std_db")
    spread = (std * _LOG_PER_DB) ** 2
    power = (
        pl.col("load")
        * (spread / 2 - (mean + pl.col("is_adjacent") * model.adjacent_rejection_db) * _LOG_PER_DB).exp()
    )
    steady = clashes(prepared, plan, matrix)
    if "share" in steady.columns:
        steady = steady.filter(pl.col("share") > 1 - 1e-9)
    sums = (
        steady.filter(pl.len().over("trx") > 1)
        .group_by("trx")
        .agg(power=power.sum(), spread=((power**2 * (spread.exp() - 1)).sum() / power.sum() ** 2).log1p())
        .filter(pl.col("power") > 0)
    )
    total, spread_of_sum = sums["power"].to_numpy(), sums["spread"].to_numpy()
    on_bcch = model.threshold_db if model.bcch_threshold_db is None else model.bcch_threshold_db
    threshold_db = np.where(prepared.trxs["is_bcch"].gather(sums["trx"]), on_bcch, model.threshold_db)
    margin_db = (spread_of_sum / 2 - np.log(total)) / _LOG_PER_DB - threshold_db
    return sums.select(
        "trx", by_power=pl.Series(probability_below(0, margin_db, np.sqrt(spread_of_sum) / _LOG_PER_DB))
    )
