"""The work that a plan asks for: what differs from the live network."""

import polars as pl

from fapflow.model.hops import HOPS_CHANGED
from fapflow.network.live_state import IS_BSIC_ROW
from fapflow.radio.hopping import HOPS, has_hopping


def change_list(plan: pl.DataFrame) -> pl.DataFrame:
    """The rows of a `plan_table` that need work, in the plan's order, or by batch if it has those.

    Columns: trx_id, sector_id, site_id, role, change (new, channel, bsic, or channel and bsic),
    previous_channel, channel; then previous_bsic and bsic, where the plan has them. A BSIC belongs to
    the sector, so its change is listed once, on the BCCH. With hopping, `HOPS` follow, each after its
    previous value, and a change to them is called hopping in place of channel. Last comes batch.
    """
    bsics = ["previous_bsic", "bsic"] if "bsic" in plan.columns else []
    new_bsic = pl.lit(False)
    if bsics:
        new_bsic = IS_BSIC_ROW & pl.col("bsic").ne_missing(pl.col("previous_bsic"))
    hops = [f"{age}{name}" for name in HOPS for age in ("previous_", "")] if has_hopping(plan) else []
    retune = pl.when(HOPS_CHANGED if hops else False).then(pl.lit("hopping")).otherwise(pl.lit("channel"))
    change = (
        pl.when(pl.col("previous_channel").is_null() & pl.col("channel").is_not_null())
        .then(pl.lit("new"))
        .when(pl.col("changed") & new_bsic)
        .then(retune + " and bsic")
        .when("changed")
        .then(retune)
        .when(new_bsic)
        .then(pl.lit("bsic"))
    )
    names = ["trx_id", "sector_id", "site_id", "role"]
    changes = plan.select(*names, change.alias("change"), "previous_channel", "channel", *bsics, *hops)
    if "batch" in plan.columns:
        changes = changes.with_columns(plan["batch"]).sort("batch", maintain_order=True)
    return changes.drop_nulls("change")
