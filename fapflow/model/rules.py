"""Separation rules, and the places where a plan breaks them."""

import polars as pl

from fapflow.model.close_pairs import close_pairs
from fapflow.model.matrix import sector_ids
from fapflow.network.network import Network
from fapflow.radio.bands import band_of
from fapflow_schemas.limits import MAX_SEPARATION

TRX_PAIR = ["sector", "is_bcch", "other_sector", "other_is_bcch"]
# In the order of the `handover` setting.
_ROLE_PAIRS = {"is_bcch": [True, True, False, False], "other_is_bcch": [True, False, True, False]}

_LEFT_ITS_LOCK = pl.col("locked") & ~pl.col("held")
_BANDS, _BAND = pl.col("channels").list.eval(band_of(pl.element())), band_of(pl.col("channel"))
# The rule that a TRX breaks with a channel that it may not use.
FORBIDDEN = (
    pl.when(_LEFT_ITS_LOCK)
    .then(pl.lit("lock"))
    .when(_BAND.is_not_null() & ~_BANDS.list.contains(_BAND) & (_BANDS.list.drop_nulls().list.len() > 0))
    .then(pl.lit("band"))
    .otherwise(pl.lit("channel"))
)


def layer(side: str = "") -> pl.Expr:
    """One number for a sector and a role. `side` is the prefix of their columns."""
    # An Enum's physical type is only just wide enough for the number of sectors.
    sector = pl.col(f"{side}sector").to_physical().cast(pl.Int64)
    return (2 * sector + pl.col(f"{side}is_bcch")).alias(f"{side}layer")


def separations(network: Network) -> pl.DataFrame:
    """The largest separation above 0 between each pair of (sector, role), in both directions.

    Columns: sector, is_bcch, other_sector, other_is_bcch, separation, and the rule that asks for it:
    sector, site, handover or explicit.
    """
    settings, ids = network.settings.separation, sector_ids(network)
    roles = pl.DataFrame(_ROLE_PAIRS | {"handover_separation": settings.handover})
    sectors = network.sectors.select("site_id", "separation", sector=pl.col("sector_id").cast(ids))
    relations = network.relations.with_columns(
        sector=pl.col("sector_id").cast(ids), other_sector=pl.col("neighbour_id").cast(ids)
    )
    in_site = sectors if settings.site else sectors.clear()
    rules = {
        "sector": (
            sectors.with_columns(other_sector="sector"),
            pl.col("separation").fill_null(settings.sector),
        ),
        "site": (
            in_site.join(in_site.select("site_id", other_sector="sector"), on="site_id").filter(
                pl.col("sector") != pl.col("other_sector")
            ),
            pl.lit(settings.site),
        ),
        "handover": (relations.filter("handover"), pl.col("handover_separation")),
        "explicit": (relations.drop_nulls("min_separation"), pl.col("min_separation")),
    }
    rule_names = pl.Enum(list(rules))
    one_way = pl.concat(
        pairs.lazy()
        .join(roles.lazy(), how="cross")
        .select(*TRX_PAIR, separation=separation.cast(pl.Int32), rule=pl.lit(rule, rule_names))
        .filter(pl.col("separation") > 0)
        .collect(engine="in-memory")
        for rule, (pairs, separation) in rules.items()
    )
    back = one_way.rename(dict(zip(TRX_PAIR, TRX_PAIR[2:] + TRX_PAIR[:2], strict=True))).select(
        one_way.columns
    )
    # As single numbers, which sort several times as fast as their columns.
    pair = layer() * (2 * sectors.height) + layer("other_")
    rank = (MAX_SEPARATION - pl.col("separation")) * len(rules) + pl.col("rule").to_physical()
    both = pl.concat([one_way, back]).sort(pair * ((MAX_SEPARATION + 1) * len(rules)) + rank)
    return both.filter(pair.diff().ne_missing(0))


def broken_rules(rules: pl.DataFrame, trxs: pl.DataFrame) -> pl.DataFrame:
    """One row per unordered TRX pair that is too close, and per TRX on a channel that it may not use.

    `rules` are the `separations`, and `trxs` is `on_air(...)`.

    Columns: rule (a separation rule, channel, band or lock), trx_id, sector_id,
    channel, other_trx_id, other_sector_id, other_channel, separation (the one required) and locked
    (true where every TRX involved is held by its lock, so that no plan can mend it).
    """
    is_held = pl.col("locked") & (pl.col("channel") == pl.col("current_channel"))
    trxs = trxs.with_columns(held=is_held)
    rules = rules.filter(pl.col("sector").to_physical() <= pl.col("other_sector").to_physical())
    side, reach = trxs.select("trx", "position"), int(rules["separation"].to_numpy().max(initial=1)) - 1
    rule, one, other = close_pairs(
        trxs.select(layer()).to_series(), side["position"], rules.select(layer(), layer("other_")), reach
    )
    too_close = (
        rules[rule]
        .with_columns(*side[one], *side[other].select(pl.all().name.prefix("other_")))
        .filter(
            (pl.col("position") - pl.col("other_position")).abs() < pl.col("separation"),
            (pl.col("sector") != pl.col("other_sector")) | (pl.col("trx") < pl.col("other_trx")),
        )
        .select(pl.col("rule").cast(pl.String), "trx", "other_trx", "separation")
    )
    forbidden = trxs.filter(_LEFT_ITS_LOCK | ~pl.col("channels").list.contains(pl.col("channel")))
    return named_faults(pl.concat([too_close, forbidden.select("trx", rule=FORBIDDEN)], how="diagonal"), trxs)


def named_faults(faults: pl.DataFrame, trxs: pl.DataFrame) -> pl.DataFrame:
    """`broken_rules` from rule, trx, other_trx and separation. A fault may name its own channels."""
    names = ["trx_id", "sector_id", "channel"]
    named = trxs.select("trx", "held", *names)
    others = named.select(pl.all().name.prefix("other_"))
    found = faults.join(named, on="trx", suffix="_own").join(
        others, on="other_trx", how="left", suffix="_own"
    )
    channels = [name for name in ("channel", "other_channel") if name in faults.columns]
    return (
        found.with_columns(pl.coalesce(name, f"{name}_own") for name in channels)
        .sort("trx", "other_trx", "rule")
        .select(
            "rule",
            *names,
            *(f"other_{name}" for name in names),
            "separation",
            locked=pl.col("held") & pl.col("other_held").fill_null(True),
        )
    )
