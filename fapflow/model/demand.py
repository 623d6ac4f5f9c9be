"""The TRXs that a plan has to place, and the channels that are left for them."""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
import polars as pl
from scipy.sparse import csr_array

from fapflow.arrays import Int64s
from fapflow.model.prepared import Prepared
from fapflow.model.rules import layer
from fapflow.radio.channels import position
from fapflow_schemas.limits import MAX_CHANNEL


@dataclass(frozen=True)
class Demand:
    """One entry per group: the unlocked TRXs of a sector that have the same role and channel list."""

    sector: Int64s
    site: Int64s
    trx_count: Int64s
    # Within a group, and between two groups.
    own_separation: Int64s
    separation: csr_array
    # Groups × `channels`, less the channels that are too close to a locked TRX.
    allowed: npt.NDArray[np.bool_]
    # In order of frequency.
    channels: Int64s


def demand_of(prepared: Prepared) -> Demand:
    trxs = prepared.trxs.with_columns(pl.col("sector").to_physical(), site=pl.col("site_id").rank("dense"))
    pools = trxs.filter(~pl.col("locked")).group_by("channels", maintain_order=True).agg("trx")
    pools = pools.with_row_index("pool")
    groups = (
        trxs.join(pools.select("pool", "trx").explode("trx"), on="trx", maintain_order="left")
        .group_by("sector", "site", "is_bcch", "pool", maintain_order=True)
        .len("trx_count")
        .with_row_index("group")
    )
    listed = pools.select("pool", "channels").explode("channels").drop_nulls()
    in_pool = np.zeros((pools.height, MAX_CHANNEL + 1), bool)
    in_pool[listed["pool"].to_numpy(), listed["channels"].to_numpy()] = True
    channels = np.flatnonzero(in_pool.any(axis=0))
    channels = channels[np.argsort(position(channels))]
    allowed = in_pool[:, channels][groups["pool"].to_numpy()]

    rules = prepared.separations.select(layer(), layer("other_"), "separation")
    rules = rules.join(groups.select(layer(), "group"), on="layer")
    locked = trxs.filter("locked").select(other_layer=layer(), at=position(pl.col("current_channel")))
    group, at, separation = rules.join(locked, on="other_layer")["group", "at", "separation"].to_numpy().T
    first, end = (
        np.searchsorted(position(channels), edge) for edge in (at - separation + 1, at + separation)
    )
    for offset in range((end - first).max(initial=0)):
        inside = first + offset < end
        allowed[group[inside], first[inside] + offset] = False

    pairs = rules.join(groups.select(other_layer=layer(), other="group"), on="other_layer")
    group, other, separation = pairs["group", "other", "separation"].to_numpy().T
    between = csr_array((separation, (group, other)), shape=(groups.height, groups.height))
    own_separation = between.diagonal()
    between.data[between.indices == np.repeat(np.arange(groups.height), np.diff(between.indptr))] = 0
    between.eliminate_zeros()
    sector, site, trx_count = groups["sector", "site", "trx_count"].to_numpy().astype(np.int64).T
    return Demand(sector, site, trx_count, own_separation, between, allowed, channels)
