"""Sectors that a mobile or a base station cannot tell apart, as they have one BSIC on one channel."""

import numpy as np
import polars as pl

from fapflow.interference.live import handovers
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


def nccs_for_new_bsics(network: Network) -> list[int]:
    """Those of the setting, or else those in use: mobiles do not report a cell whose NCC is not permitted."""
    settings, in_use = network.settings.bsic, network.sectors["bsic"].drop_nulls() // BCCS
    if "nccs" in settings.model_fields_set or in_use.is_empty():
        return settings.nccs
    return in_use.unique().sort().to_list()


@once
def heard_sectors(prepared: Prepared) -> pl.DataFrame:
    """What a mobile in each sector can hear: heard_in, sector_id and listed (the sector itself or a
    handover neighbour in either direction, and not just an interferer). There is one row per pair.

    Sectors are rows of `network.sectors`.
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


def tchs_on_bcchs(network: Network, plan: pl.DataFrame, *equal: str) -> pl.DataFrame:
    """The TCHs on the BCCH channel of a handover neighbour or of another sector of their site.

    Columns: sector_id (the TCH's), other_sector_id, channel, and the plan's columns that must be `equal`.
    """
    key = ["channel", *equal]
    tchs = per_channel(plan.filter(role="TCH")).select("sector_id", "site_id", *key)
    bcchs = plan.filter(role="BCCH").select("site_id", *key, other_sector_id="sector_id")
    one_way = network.relations.filter("handover").select("sector_id", other_sector_id="neighbour_id")
    neighbours = pl.concat(
        [one_way, one_way.select(sector_id="other_sector_id", other_sector_id="sector_id")]
    )
    cases = [
        tchs.join(bcchs, on=["site_id", *key]),
        neighbours.join(bcchs, on="other_sector_id").join(tchs, on=["sector_id", *key]),
    ]
    found = pl.concat(table.select(*_PAIR, *key) for table in cases)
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
    overheard = tchs_on_bcchs(network, plan, "bsic").with_columns(
        rule=pl.lit(TCH_ON_BCCH),
        heard_in="other_sector_id",
        locked=pl.all_horizontal(pl.col(_PAIR).is_in(locked)),
    )
    cases = [heard, on_one_site, foreign.with_columns(rule=pl.lit("ncc")), overheard]
    return pl.concat(cases, how="diagonal").sort(IS_WARNING, *_PAIR, "heard_in")


def _heard_alike(prepared: Prepared, beacons: pl.DataFrame) -> pl.DataFrame:
    ids = prepared.network.sectors["sector_id"]
    known = beacons.with_columns(pl.col("sector_id").cast(sector_ids(prepared.network)).to_physical())
    heard, codes = heard_sectors(prepared), np.full(len(ids), -1)
    codes[known["sector_id"].to_numpy()] = known["channel"] * BSICS + known["bsic"] % BSICS
    # As one number, because finding the few repeats among millions of rows is most of the work.
    code = codes[heard["sector_id"].to_numpy()]
    place_and_code = heard["heard_in"].to_numpy().astype(np.int64) * ((MAX_CHANNEL + 1) * BSICS) + code
    # The stable sort profits from the order that the places already have.
    ordered = np.sort(place_and_code[code >= 0], kind="stable")
    repeats = pl.Series(ordered[1:][ordered[1:] == ordered[:-1]])
    heard = heard.filter(pl.Series(place_and_code).is_in(repeats.implode()))
    heard = heard.join(known.cast({"sector_id": pl.Int32}), on="sector_id")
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
