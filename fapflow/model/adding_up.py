"""The chance that a TRX's C/I is below the threshold, with its interferers' powers added."""

import math

import numpy as np
import polars as pl

from fapflow.model.clashes import clashes
from fapflow.model.prepared import Prepared, once
from fapflow.radio.c_over_i import adding_up, probability_below

# What a plan gains from the errors of the matrix that it was fitted to, as a share of the guessed harm.
# It grows, by up to the second figure, with the harm that RXQUAL shows beyond the prediction.
OPTIMISM, _MOST_SURPRISE = 0.25, 1.25
# With a larger deviation, one interferer at a time outweighs the rest.
STEADY_DB = 4
_LOG_PER_DB = math.log(10) / 10


def spoiled_shares(prepared: Prepared, plan: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """Per TRX that suffers: trx and below_threshold.

    `pairs` are the plan's `clashes`.
    """
    # A pair's weight may exceed 1, and a probability may not.
    pairs = pairs.with_columns(pl.col("probability").clip(upper_bound=1))
    alone, load = pl.col("probability"), pl.col("load")
    pairs = pairs.with_columns(together=adding_up(pairs["probability"].to_numpy()))
    # 0 for a lone interferer, and 1 from five equal ones on.
    squares, square = ((alone * load) ** 2).sum(), (alone * load).sum() ** 2
    if "share" in pairs.columns:
        # Hopping interferers are company only in the frames in which they come together.
        apart = ((alone * load) ** 2 * (1 / pl.col("share") - 1)).sum()
        squares, square = squares + apart, square + apart
    company = (1.25 * (1 - squares / square)).fill_nan(0).clip(0, 1)
    guessed = alone * (1 - pl.col("trust")) if "trust" in pairs.columns else 0
    estimate = prepared.estimate
    factor, surprise = (estimate.quality_factor, estimate.quality_surprise or 1) if estimate else (1, 1)
    optimism = OPTIMISM + min(max(surprise - 1, 0), _MOST_SURPRISE)
    harm = alone + company * (pl.col("together") - alone) + optimism * guessed
    shares = pairs.group_by("trx").agg(below_threshold=_any(harm * factor, load))
    shares = shares.join(_by_power(prepared, plan), on="trx", how="full", coalesce=True)
    return shares.select("trx", below_threshold=pl.max_horizontal("below_threshold", "by_power"))


def _any(chance: pl.Expr, load: pl.Expr) -> pl.Expr:
    return 1 - (-chance.clip(upper_bound=1) * load).log1p().sum().exp()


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
