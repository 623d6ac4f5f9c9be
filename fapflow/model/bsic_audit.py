"""Sectors that a mobile or a base station cannot tell apart, as they have one BSIC on one channel."""

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from fapflow.interference.live import handovers
from fapflow.model.close_pairs import close_pairs
from fapflow.model.matrix import sector_ids
from fapflow.model.prepared import Prepared, once
from fapflow.network.network import Network
from fapflow.radio.bsic import BCCS, BSICS
from fapflow.radio.hopping import per_channel
from fapflow_schemas.limits import MAX_CHANNEL

TCH_ON_BCCH = "tch_on_bcch"
# Such a case wastes signalling channels but misdirects no call, so it does not keep a plan off the air.
IS_WARNING = pl.col("rule") == TCH_ON_BCCH

_PAIR = ["sector_id", "other_sector_id"]
_CODES = (MAX_CHANNEL + 1) * BSICS


def nccs_for_new_bsics(network: Network) -> list[int]:
    """Those of the setting, or else those in use: mobiles do not report a cell whose NCC is not permitted."""
    settings, in_use = network.settings.bsic, network.sectors["bsic"].drop_nulls() // BCCS
    if "nccs" in settings.model_fields_set or in_use.is_empty():
        return settings.nccs
    return in_use.unique().sort().to_list()


@once
def heard_sectors(prepared: Prepared) -> pl.DataFrame:
    """What a mobile in each sector can hear: heard_in, sector_id and listed (the sector itself or a
    handover neighbour in either direction, and not just an interferer).

    Sectors are rows of `network.sectors`. There is one row per pair, in their order.
    """
    network = prepared.network
    count, neighbours = network.sectors.height, handovers(network.relations, network.sectors)
    # A row with a C/I was heard, however weakly. One with only zeros says that it was not.
    probability = pl.max_horizontal("co_probability", "adjacent_probability")
    is_heard = network.interference.select(pl.col("mean_db").is_not_null() | (probability > 0)).to_series()
    interferers = prepared.given_matrix.select(pl.col("victim", "interferer").to_physical()).filter(is_heard)
    itself = np.arange(count)
    # As single numbers, which sort fast, with the listed one of a repeated pair first.
    numbers = [
        2 * (np.asarray(where, np.int64) * count + np.asarray(who)) + (not listed)
        for where, who, listed in [
            (itself, itself, True),
            (neighbours["victim"], neighbours["interferer"], True),
            (neighbours["interferer"], neighbours["victim"], True),
            (interferers["victim"], interferers["interferer"], False),
        ]
    ]
    pair = pl.col("number") // 2
    return (
        pl.DataFrame({"number": np.sort(np.concatenate(numbers), kind="stable")})
        .filter(pair.diff().ne_missing(0))
        .select(
            heard_in=(pair // count).cast(pl.Int32),
            sector_id=(pair % count).cast(pl.Int32),
            listed=pl.col("number") % 2 == 0,
        )
    )


def _number(network: Network, column: str) -> pl.Expr:
    return pl.col(column).cast(sector_ids(network)).to_physical().cast(pl.Int32)


def tchs_on_bcchs(prepared: Prepared, plan: pl.DataFrame, *equal: str) -> pl.DataFrame:
    """The TCHs on the BCCH channel of a handover neighbour or of another sector of their site.

    Columns: sector_id (the TCH's), other_sector_id, channel, and the plan's columns that must be `equal`.
    """
    key, is_bcch = ["channel", *equal], pl.col("role") == "BCCH"
    tchs = per_channel(plan.filter(role="TCH")).select("sector_id", "site_id", "role", *key)
    bcchs = plan.filter(is_bcch).select(tchs.columns)
    on_site = tchs.join(bcchs.select("site_id", *key, other_sector_id="sector_id"), on=["site_id", *key])

    trxs = pl.concat([tchs, bcchs]).drop_nulls(key)
    owners = trxs.select(2 * _number(prepared.network, "sector_id") + is_bcch).to_series()
    listed = (
        heard_sectors(prepared).filter("listed").select(pl.col("heard_in") * 2, pl.col("sector_id") * 2 + 1)
    )
    _, tch, bcch = close_pairs(owners, trxs["channel"], listed, reach=0)
    theirs = trxs.select("sector_id", *key)[bcch]
    across = trxs.select("sector_id", *key)[tch].with_columns(other_sector_id=theirs["sector_id"])
    across = across.filter(pl.col(name) == theirs[name] for name in key)

    found = pl.concat(table.select(*_PAIR, *key) for table in (on_site, across))
    return found.filter(pl.col("sector_id") != pl.col("other_sector_id")).unique()


def bsic_conflicts(prepared: Prepared, plan: pl.DataFrame) -> pl.DataFrame:
    """One row per pair of sectors that must differ in BSIC and do not, and per sector where it shows.

    Columns: rule (neighbours, shared_neighbour, heard_together or same_site), sector_id, other_sector_id,
    heard_in, channel, bsic, locked (both BCCHs are locked, so the plan may not mend it).
    A BSIC outside the permitted NCCs has a row too, with the rule ncc and no other sector. So has a TCH on
    the other sector's BCCH, with the rule tch_on_bcch, which `IS_WARNING`.
    """
    network = prepared.network
    if "bsic" not in plan.columns:
        plan = plan.clear().with_columns(bsic=pl.lit(None, pl.Int32))
    beacons = plan.filter(role="BCCH").select("sector_id", "site_id", "channel", "bsic", "locked")
    heard = _heard_alike(prepared, beacons.drop("site_id").drop_nulls())
    on_one_site = (
        beacons.join(beacons, on=["site_id", "channel", "bsic"])
        .filter(pl.col("sector_id") < pl.col("sector_id_right"))
        .select(
            *("sector_id", "channel", "bsic"),
            rule=pl.lit("same_site"),
            other_sector_id="sector_id_right",
            heard_in="sector_id",
            locked=pl.col("locked") & pl.col("locked_right"),
        )
        .join(heard, on=_PAIR, how="anti")
    )
    foreign = beacons.drop("site_id").filter(~(pl.col("bsic") // BCCS).is_in(network.settings.bsic.nccs))
    locked = beacons.filter("locked")["sector_id"].implode()
    overheard = tchs_on_bcchs(prepared, plan, "bsic").with_columns(
        rule=pl.lit(TCH_ON_BCCH),
        heard_in="other_sector_id",
        locked=pl.all_horizontal(pl.col(_PAIR).is_in(locked)),
    )
    cases = [heard, on_one_site, foreign.with_columns(rule=pl.lit("ncc")), overheard]
    return pl.concat(cases, how="diagonal").sort(IS_WARNING, *_PAIR, "heard_in")


def _heard_alike(prepared: Prepared, beacons: pl.DataFrame) -> pl.DataFrame:
    """`beacons` may have several rows for a sector, such as its BCCH before and after a change."""
    ids, heard = prepared.network.sectors["sector_id"], heard_sectors(prepared)
    known = beacons.unique().with_columns(_number(prepared.network, "sector_id"))
    # Finding the few repeats among millions of rows is most of the work, and a product counts them at once.
    starts = np.searchsorted(heard["heard_in"].to_numpy(), np.arange(len(ids) + 1, dtype=np.int32))
    entries = np.ones(heard.height, np.int32), heard["sector_id"].to_numpy(), starts.astype(np.int32)
    hears = csr_array(entries, (len(ids), len(ids)))
    code = (pl.col("channel") * BSICS + pl.col("bsic") % BSICS).cast(pl.Int32).alias("code")
    sector, codes = (column.to_numpy() for column in known.select("sector_id", code))
    sends = csr_array((np.ones(known.height, np.int32), (sector, codes)), (len(ids), _CODES))
    counts = hears @ sends
    repeated = np.flatnonzero(counts.data > 1)
    places = np.searchsorted(counts.indptr, repeated, "right") - 1
    repeats = pl.DataFrame({"heard_in": places, "code": counts.indices[repeated]}).cast(pl.Int32)
    heard = heard.filter(pl.col("heard_in").is_in(repeats["heard_in"].implode()))
    heard = heard.join(known.with_columns(code), on="sector_id").join(repeats, on=repeats.columns, how="semi")
    heard = heard.with_columns(ids.gather(heard[name]).alias(name) for name in ("heard_in", "sector_id"))
    heard_in, one, other = pl.col("heard_in"), pl.col("sector_id"), pl.col("sector_id_right")
    return (
        heard.join(heard, on=["heard_in", "channel", "bsic"])
        .filter(one < other)
        .select(
            rule=pl.when(~(pl.col("listed") & pl.col("listed_right")))
            .then(pl.lit("heard_together"))
            .when((heard_in == one) | (heard_in == other))
            .then(pl.lit("neighbours"))
            .otherwise(pl.lit("shared_neighbour")),
            sector_id=one,
            other_sector_id=other,
            heard_in=heard_in,
            channel="channel",
            bsic="bsic",
            locked=pl.col("locked") & pl.col("locked_right"),
        )
    )
