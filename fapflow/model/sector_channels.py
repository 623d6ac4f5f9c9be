"""A plan by sector, for maps."""

import polars as pl

from fapflow.radio.bands import band_of
from fapflow.radio.hopping import MA_CHANNELS, has_hopping


def sector_channels(sectors: pl.DataFrame, plan: pl.DataFrame, age: str = "") -> pl.DataFrame:
    """A row for each of `sectors`, from a `plan_table`. With `age` as `previous_`, from its live plan.

    Columns: bcch, then tchs (those that do not hop) and ma_list (the channels of all its lists) as sorted
    lists, and band (the BCCH's).
    """
    channel, is_bcch = pl.col("channel"), pl.col("role") == "BCCH"
    trxs = plan.select(
        "role",
        sector=pl.col("sector_id").cast(pl.Enum(sectors["sector_id"])).to_physical().cast(pl.UInt32),
        channel=f"{age}channel",
        ma_list=f"{age}ma_list" if has_hopping(plan) else pl.lit(None, pl.String),
    ).drop_nulls("channel")
    hopped = trxs.select("sector", "ma_list").drop_nulls().unique()
    parts = {
        "bcch": trxs.filter(is_bcch),
        "tchs": trxs.filter(~is_bcch, pl.col("ma_list").is_null()),
        "ma_list": hopped.select("sector", channel=MA_CHANNELS).explode("channel").unique(),
    }
    rows = pl.select(sector=pl.int_range(sectors.height, dtype=pl.UInt32))
    for name, part in parts.items():
        lists = (
            part.select("sector", channel)
            .sort("sector", "channel")
            .group_by("sector")
            .agg(channel.alias(name))
        )
        rows = rows.join(lists, on="sector", how="left", maintain_order="left")
    rows = rows.select(pl.col("bcch").list.first(), pl.col("tchs", "ma_list").fill_null([]))
    return rows.with_columns(band=band_of(pl.coalesce("bcch", pl.col("tchs", "ma_list").list.first())))
